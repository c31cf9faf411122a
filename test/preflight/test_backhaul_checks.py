import re

import pytest

from support.flying import street_city
from uav_relay_search.preflight.check import check_mission
from uav_relay_search.preflight.summary import summary

TRIPOD = {'base_station.position': (300.0, 80.0, 2.0), 'user.position': (0.0, 0.0, 0.0)}


@pytest.mark.parametrize(
    ('height', 'source', 'in_the_city', 'without_one'),
    [
        (45.0, 'model', False, False),
        (35.0, 'model', False, True),
        (2.0, 'model', True, True),
        (2.0, 'topic', False, False),
    ],
)
def test_an_unmeasured_backhaul_under_the_roofs_is_warned_of(
    make_mission, height, source, in_the_city, without_one
):
    changes = {'base_station.position': (300.0, 80.0, height), 'backhaul.source': source}
    mission = make_mission(**TRIPOD).updated(changes)
    for city, warned in ((street_city(), in_the_city), (None, without_one)):
        assert ('backhaul' in ' '.join(check_mission(mission, city).warnings)) == warned


def test_a_base_station_indoors_is_warned_of(make_mission):
    mission = make_mission(**TRIPOD).updated({'base_station.position': (300.0, 30.0, 2.0)})
    warnings = ' '.join(check_mission(mission, street_city()).warnings)
    assert 'the base station at east 300 m, north 30 m is inside a building' in warnings


def test_altitudes_that_clear_the_roofs_are_compared(make_mission):
    found = check_mission(make_mission(**TRIPOD, altitude=60.0), street_city())
    rates = {row['altitude']: row['rate'] for row in found.as_json()['rate_by_altitude']}
    assert list(rates) == [35.0, 50.0, 60.0, 80.0, 100.0, 120.0]
    assert rates[120.0] > 1.2 * rates[35.0]
    assert found.figures['rate_above_user'] < 0.3 * rates[60.0]
    spare_db = {row['altitude']: row['margin_db'] for row in found.as_json()['rate_by_altitude']}
    assert re.search(rf'120 m +{spare_db[120.0]:.0f} dB to spare', summary(found))
    assert re.match(rf'the user +{spare_db[60.0]:.0f} dB to spare by the map', summary(found))
