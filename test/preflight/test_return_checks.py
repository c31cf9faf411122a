"""`check` on the return: rally points, the ceiling and the wind; and on open country."""

import json

import numpy as np
import pytest

from support.hills import hill_mission
from uav_relay_search.errors import InputError
from uav_relay_search.fence import Fence
from uav_relay_search.preflight.check import check_mission

SAFE = {'return_height': 100.0, 'endurance': 2000.0}


def knoll(east, north):
    return 200.0 * np.exp(-((east - 600.0) ** 2 + (north - 330.0) ** 2) / 90.0**2)


def warnings_of(mission):
    return ' '.join(check_mission(mission, None).warnings)


@pytest.mark.parametrize('kind', ['plan', 'waypoints'])
def test_a_rally_point_behind_a_hill_closes_the_ground_that_would_return_to_it(tmp_path, kind):
    mission = hill_mission(knoll, safety=SAFE)
    latitude, longitude = mission.frame.to_geodetic(600.0, 550.0)
    plan = {'fileType': 'Plan', 'rallyPoints': {'points': [[latitude, longitude, 50]]}}
    rows = f'QGC WPL 110\n0\t0\t3\t5100\t0\t0\t0\t0\t{latitude}\t{longitude}\t50\t1\n'
    (tmp_path / 'site').write_text(json.dumps(plan) if kind == 'plan' else rows)
    rallied = mission.updated({'fence.plan': str(tmp_path / 'site')})
    assert rallied.rally_points == [pytest.approx((600.0, 550.0, 50.0))]
    assert Fence(mission).allows(600.0, 0.0, 0.0)
    assert not Fence(rallied).allows(600.0, 0.0, 0.0)
    assert Fence(rallied.updated({'safety.rally_limit': 300.0})).allows(600.0, 0.0, 0.0)
    assert 'the way to one is not clear' in warnings_of(rallied)


@pytest.mark.parametrize('points', [[[46.5, 8.5]], [[460.5, 8.5, 0]], [None], 7])
def test_a_damaged_rally_point_is_refused(tmp_path, points):
    plan = {'fileType': 'Plan', 'rallyPoints': {'points': points}}
    (tmp_path / 'site.plan').write_text(json.dumps(plan))
    with pytest.raises(InputError, match=r'site\.plan: a rally point is damaged; save it again'):
        hill_mission().updated({'fence.plan': str(tmp_path / 'site.plan')})


def test_a_return_height_above_the_ceiling_is_a_warning():
    assert 'PX4' in warnings_of(hill_mission(safety={'return_height': 150.0, 'ceiling': 120.0}))
    assert 'PX4' not in warnings_of(hill_mission(safety={'return_height': 100.0, 'ceiling': 120.0}))


def test_the_forecast_costs_time_on_station_and_a_gale_forbids_the_flight():
    def checked(*wind):
        return check_mission(hill_mission(safety={**SAFE, 'wind': wind}), None)

    calm, headwind, tailwind = (
        checked(*w).figures['on_station_s'] for w in ((0, 0), (8, 270), (4, 90))
    )
    # A wind that helps it home slows the way out, and every hover leans into it.
    assert headwind < calm - 100.0 and calm - 30.0 < tailwind < calm
    assert 'cannot come home against safety.wind' in checked(10, 270).problems[0]
    with pytest.raises(InputError, match='give the speed first'):
        checked(270, 6)


@pytest.mark.parametrize(('tallest', 'is_cleared'), [(None, False), (25.0, True)])
def test_a_wilderness_is_cleared_on_the_operators_word(tallest, is_cleared):
    found = check_mission(hill_mission(safety=SAFE, map={'tallest_obstacle': tallest}), None)
    assert found.as_json()['cleared'] == is_cleared


def test_an_altitude_under_the_tallest_obstacle_is_refused():
    with pytest.raises(InputError, match='fly above 65 m'):
        hill_mission(map={'tallest_obstacle': 55.0})
