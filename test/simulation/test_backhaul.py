"""Buildings shadow a low base station, and the score knows it."""

import math

import numpy as np
import pytest

from support.flying import STREET, street_city
from uav_relay_search.channel.model import SegmentModel
from uav_relay_search.channel.objective import LinkBudget
from uav_relay_search.errors import InputError
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.preflight.check import check_mission
from uav_relay_search.simulation.conditions import CONDITIONS
from uav_relay_search.simulation.flight import hovering_rate
from uav_relay_search.simulation.invented.town import default_city
from uav_relay_search.simulation.scenario import Scenario, load_scenario

# The tripod stands behind the northern block of the user's street.
TRIPOD = {**STREET, 'base_station.position': (300.0, 80.0, 2.0)}
MEASURED = {'backhaul.source': 'topic'}
SEEN, HIDDEN = (300.0, 200.0, 50.0), (0.0, 0.0, 50.0)


@pytest.fixture
def street(make_mission):
    def street(conditions='field', **changes):
        return Scenario(make_mission(**changes), street_city(), CONDITIONS[conditions])

    return street


def heard(scenario, position, peer):
    radio = scenario.radio()
    readings = (reading for tick in range(2000) for reading in radio.poll(tick / 20, position))
    return np.array([gain_db for sender, gain_db in readings if sender == peer])


@pytest.mark.parametrize(('position', 'segment'), [(SEEN, 1), (HIDDEN, 2)])
def test_a_low_base_station_has_the_users_segments(street, position, segment):
    scenario = street('ideal', **TRIPOD)
    distance = math.dist(position, scenario.mission.base_enu)
    expected = SegmentModel.of(scenario.mission).gain_db(segment, distance)
    assert scenario.truth.true_gain_db(position, BACKHAUL) == pytest.approx(expected)


def test_above_the_roofs_the_backhaul_is_equation_1(street):
    scenario = street(**STREET, **MEASURED)
    budget = LinkBudget(scenario.mission)
    snrs = budget.measured_backhaul_snr(heard(scenario, HIDDEN, BACKHAUL))
    assert snrs == pytest.approx(np.full(2000, budget.backhaul_snr(*HIDDEN[:2])))
    assert scenario.start == (500.0, 340.0, 50.0)


def test_an_unmeasured_backhaul_is_silent_but_still_limits_the_rate(street):
    tripod, mast = street('ideal', **TRIPOD), {**TRIPOD, 'base_station.position': (300, 80, 31)}
    assert not len(heard(tripod, HIDDEN, BACKHAUL))
    assert hovering_rate(tripod) < 0.2 * hovering_rate(street('ideal', **mast))


@pytest.mark.parametrize(('position', 'spread'), [(SEEN, 2.26), (HIDDEN, 5.57)])
def test_the_backhaul_fades_apart_from_the_user(street, position, spread):
    scenario = street(**TRIPOD, **MEASURED)
    backhaul, user = (heard(scenario, position, peer) for peer in (BACKHAUL, 0))
    assert backhaul.std() == pytest.approx(spread, rel=0.08)
    assert abs(np.corrcoef(backhaul, user)[0, 1]) < 0.1
    assert (user == heard(street(**STREET), position, 0)).all()


def test_a_cheap_radio_loses_the_backhaul_at_the_base_stations_own_power(street):
    weak = street('cheap', **TRIPOD, **MEASURED, **{'base_station.power_dbm': -20.0})
    assert len(heard(street('cheap', **TRIPOD, **MEASURED), SEEN, BACKHAUL)) == 200
    assert not len(heard(weak, SEEN, BACKHAUL))


@pytest.mark.parametrize('peer', [0, BACKHAUL])
def test_a_shadow_stays_3_db_under_line_of_sight(street, peer):
    scenario = street(**TRIPOD, **{'segments.sigma_db': (3.0, 20.0)})
    antenna = scenario.mission.base_enu if peer == BACKHAUL else scenario.mission.user_enu
    model, points = SegmentModel.of(scenario.mission), [(e, -100.0, 50.0) for e in range(500)]
    losses = [
        model.gain_db(1, math.dist(point, antenna)) - scenario.truth.true_gain_db(point, peer)
        for point in points
    ]
    assert min(losses) == pytest.approx(3.0)
    assert np.std(losses) > 10.0


def test_the_optimum_has_the_shadows_of_both_hops(street):
    scenario = street('ideal', **TRIPOD)
    grid = [(e, n, 50.0) for e in range(-40, 340, 4) for n in np.arange(-60.0, 120.0, 1.0).tolist()]
    best = max(scenario.truth.true_score(point)[0] for point in grid)
    assert best <= scenario.optimum_rate < 1.01 * best
    assert scenario.truth.true_score(scenario.optimum.position)[0] == pytest.approx(
        scenario.optimum_rate
    )
    assert street('field', **TRIPOD).optimum_rate == scenario.optimum_rate


def test_the_default_city_surrounds_a_distant_tripod(make_mission):
    city = default_city(make_mission(**{'base_station.position': (5010.0, 410.0, 2.0)}))
    assert city.building_at(5010.0, 410.0) is None
    assert city.on_street(np.array([[5010.0, 410.0]])).all()


def test_a_backhaul_map_must_fit_the_base_station(make_mission, tmp_path):
    grid = {'east': [0, 3], 'north': [0, 3], 'altitude': 50.0}
    user, base = tmp_path / 'user.npz', tmp_path / 'base.npz'
    np.savez(user, **grid, gain_db=np.full((2, 2), -80.0), user=[310.0, 405.0, 0.0])
    np.savez(base, **grid, gain_db=np.full((2, 2), -95.0), user=[20.0, 0.0, 2.0])
    with pytest.raises(InputError, match=r'base\.npz: .*base_station\.position to \[20.0, 0.0, 2'):
        load_scenario(make_mission(), None, user, backhaul_map_path=base)
    mission = make_mission(**{'base_station.position': (20.0, 0.0, 2.0)})
    with pytest.raises(InputError, match=r'base\.npz: .*give both'):
        load_scenario(mission, backhaul_map_path=base)
    scenario = load_scenario(mission, None, user, backhaul_map_path=base)
    assert scenario.truth.true_gain_db((1.0, 1.0, 50.0), BACKHAUL) == -95.0
    assert scenario.optimum_rate == pytest.approx(math.log2(1.0 + 10.0**1.8))


@pytest.mark.parametrize(
    'change',
    [
        {'base_station.log10_beta': -5.85},
        {'base_station.alpha': 2.9},
        {'segments.log10_beta': (-5.69, -5.84)},
    ],
)
def test_a_low_base_station_has_the_line_that_the_search_is_told(street, change):
    scenario = street('ideal', **TRIPOD, **MEASURED, **change)
    model = SegmentModel.of_backhaul(scenario.mission)
    for segment, position in enumerate((SEEN, HIDDEN), start=1):
        expected = model.gain_db(segment, math.dist(position, scenario.mission.base_enu))
        assert dict(scenario.radio().poll(0.0, position))[BACKHAUL] == pytest.approx(expected)
    at_the_optimum = scenario.truth.true_score(scenario.optimum.position)[0]
    assert at_the_optimum == pytest.approx(scenario.optimum_rate)


def test_a_weaker_base_station_lowers_the_ceiling_and_the_rates_of_check(street):
    def rates(**change):
        scenario = street('ideal', **TRIPOD, **change)
        found = check_mission(scenario.mission, scenario.city)
        above_user, at_50_m = found.figures['rate_above_user'], found.by_altitude[50.0].rate
        return np.array([scenario.ceiling_rate, above_user, at_50_m])

    assert (rates(**{'base_station.log10_beta': -5.85}) < 0.7 * rates()).all()


@pytest.mark.parametrize('frequency', [915.0, 2000.0, 5800.0])
def test_with_default_lines_a_tripod_is_like_the_user_to_the_last_bit(make_mission, frequency):
    mission = make_mission(**TRIPOD, link={'frequency_mhz': frequency})
    assert SegmentModel.of_low_base(mission) == SegmentModel.of(mission)
