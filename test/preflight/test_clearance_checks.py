"""`check` clears nothing that the map cannot vouch for."""

import json
import re

import pytest

from support.city_files import FRAME, feature, geojson, osm, osm_relation, osm_way, ring, square
from uav_relay_search.fence import Fence
from uav_relay_search.mission import mission_from_dict
from uav_relay_search.mission.file import load_city
from uav_relay_search.preflight.check import check_mission
from uav_relay_search.preflight.clearance import check_clearance
from uav_relay_search.preflight.findings import Preflight
from uav_relay_search.preflight.summary import summary

# The search area is the disc of 240 m about (200, 0).
ENDS = {'base_station.position': [400, 0, 45], 'user.position': [0, 0, 0]}
ORIGIN = {'origin': {'latitude': FRAME.latitude, 'longitude': FRAME.longitude}}
HOUSE, TOWER = {'building': 'yes', 'height': 15}, {'building': 'yes', 'height': 120}
LOTS = [(east, north) for east in range(-170, 600, 80) for north in range(-350, 350, 80)]
# The disc begins 60 m north of this square.
BESIDE = square(190, -320)


def town(*more, lots=LOTS):
    return geojson(*(feature(square(*lot), **HOUSE) for lot in lots), *more)


def osm_town(*more, lots=LOTS):
    return osm(*more, *(osm_way(100 + i, square(*lot), HOUSE) for i, lot in enumerate(lots)))


def box(west, south, east, north):
    return [*ring((west, south))[0], *ring((east, north))[0]]


def bounds(*sides):
    return '<bounds minlon="{}" minlat="{}" maxlon="{}" maxlat="{}"/>'.format(*box(*sides))


def clipped(way):
    """The way without its third node."""
    lines = way.splitlines()
    return '\n'.join(lines[:3] + lines[4:])


def node(east, north, **tags):
    longitude, latitude = ring((east, north))[0]
    listed = ''.join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
    return f'<node id="1" lat="{latitude}" lon="{longitude}">{listed}</node>'


@pytest.fixture
def check(tmp_path):
    def check(text, packed=False, **changes):
        path = tmp_path / 'town.osm.pbf'
        if packed:
            pack(text, path)
        else:
            path.write_text(text)
        city, mission = load_city(path, mission_from_dict({**ENDS, **ORIGIN, **changes}))
        found = Preflight()
        check_clearance(found, mission, Fence(mission), city)
        return found

    return check


def pack(text, path):
    osmium = pytest.importorskip('osmium', reason='needs the "pbf" extra')
    ids = {}
    text = re.sub(r'"\d{12,}"', lambda m: f'"{ids.setdefault(m[0], len(ids) + 2)}"', text)
    elements = osmium.FileProcessor(osmium.io.FileBuffer(text.encode(), 'osm'))
    with osmium.SimpleWriter(str(path), header=elements.header, overwrite=True) as writer:
        for element in elements:
            writer.add(element)


def assert_not_cleared(found, words):
    result = json.loads(json.dumps(found.as_json()))
    assert result['cleared'] is False and result['not_cleared'] and 'clearance_m' not in result
    assert summary(found).splitlines()[-1].startswith('Not cleared: ')
    assert any('not checked' in line and words in line for line in result['warnings'])


def assert_cleared(found, clearance=35.0):
    result = found.as_json()
    assert (result['cleared'], result['clearance_m']) == (True, clearance)
    assert summary(found).splitlines()[-1].startswith('No problems.')


def test_a_whole_map_is_cleared_without_a_word(check):
    for found in (check(town()), check(osm_town())):
        assert_cleared(found)
        assert found.warnings == []


MULTIPOLYGON = {'type': 'multipolygon', **TOWER}
OSM_FAULTS = {
    'a corner': (clipped(osm_way(1, square(200, 0), TOWER)), 'way 1'),
    'a corner and a height': (clipped(osm_way(1, BESIDE, {'building': 'yes'})), 'unknown height'),
    'a corner of a part': (
        osm_way(1, square(200, 0), HOUSE)
        + clipped(osm_way(2, square(205, 5, 9), {'building:part': 'yes', 'height': 120})),
        'way 2',
    ),
    'a corner, with only a height': (clipped(osm_way(1, BESIDE, {'height': 120})), 'way 1'),
    'every corner': (osm_way(1, square(200, 0), TOWER).splitlines()[0], 'way 1, 120 m tall'),
    'the last walls': (osm_way(1, BESIDE[:3], TOWER), 'does not close'),
    'a piece of a ring': (
        osm_way(1, square(200, 0)[:3]) + osm_relation(1, [(1, 'outer'), (2, '')], MULTIPOLYGON),
        'relation 1',
    ),
    'a wing': (
        osm_way(1, BESIDE) + osm_relation(1, [(1, 'outer'), (2, 'outer')], MULTIPOLYGON),
        'relation 1',
    ),
    'every member': (osm_relation(1, [(1, 'outer')], MULTIPOLYGON), 'relation 1'),
    'a part': (
        osm_way(1, square(200, 0), HOUSE)
        + osm_relation(1, [(1, 'outline'), (2, 'part')], {'type': 'building'}),
        'lacks one of its parts',
    ),
    'an area': (node(200, 0, man_made='mast', height=120), 'node 1'),
}


@pytest.mark.parametrize('packed', [False, True])
@pytest.mark.parametrize('lacking', OSM_FAULTS)
def test_an_osm_tower_that_lacks_something_is_not_cleared(check, lacking, packed):
    elements, words = OSM_FAULTS[lacking]
    assert_not_cleared(check(osm_town(elements), packed), words)


GEOJSON_FAULTS = {
    'two corners': feature(square(200, 0)[:2], **TOWER),
    'no geometry': {'type': 'Feature', 'properties': TOWER, 'geometry': None},
    'flat': feature(ring((200, 0), (200, 0), (200, 0)), **TOWER),
    'a wing': feature([square(900, 0)], [square(200, 0)[:2]], kind='MultiPolygon', **TOWER),
    'a point': feature(*square(200, 0)[0], kind='Point', **TOWER),
    'lines': feature(square(200, 0), kind='MultiLineString', building='yes'),
    'an open line': feature(*BESIDE[:3], kind='LineString', **TOWER),
    'a stray corner': feature([[0.0, 0.0], *square(200, 0)], **TOWER),
    'tainted': feature(BESIDE, tainted=True, **TOWER),
    # Its lobes pass on either side of the disc, and the ground between them does not.
    'crossed': feature(ring((-400, -230), (800, -500), (800, -230), (-400, -500)), **TOWER),
}


@pytest.mark.parametrize('fault', GEOJSON_FAULTS)
def test_a_geojson_tower_without_a_sure_footprint_is_not_cleared(check, fault):
    assert_not_cleared(check(town(GEOJSON_FAULTS[fault])), f'feature {len(LOTS) + 1}')


@pytest.mark.parametrize(
    ('elements', 'clearance'),
    [
        (clipped(osm_way(1, square(700, 0), TOWER)), 35.0),
        (clipped(osm_way(1, square(200, 0), {**HOUSE, 'height': 30})), 20.0),
        (clipped(osm_way(1, square(200, 0), {**TOWER, 'location': 'underground'})), 35.0),
        (node(200, 0, building='entrance'), 35.0),
        (
            osm_way(1, square(200, 0))
            + osm_relation(1, [(1, 'outer'), (2, 'inner')], {'type': 'multipolygon', **HOUSE}),
            35.0,
        ),
    ],
    ids=['far', 'low', 'underground', 'a door', 'a courtyard'],
)
def test_a_fault_that_cannot_matter_is_cleared(check, elements, clearance):
    assert_cleared(check(osm_town(elements)), clearance)


@pytest.mark.parametrize(
    ('kept', 'words'),
    [
        (lambda east, north: east < -100, 'beyond the edge of the map'),
        (lambda east, north: north < 150, 'beyond the edge of the map'),
        (lambda east, north: east < 150 or north < -50, 'from the nearest building'),
        (lambda east, north: max(abs(east - 200), abs(north)) > 200, 'from the nearest building'),
    ],
    ids=['beside', 'short', 'a corner', 'a hole'],
)
def test_a_map_that_ends_short_is_not_cleared(check, kept, words):
    assert_not_cleared(check(town(lots=[lot for lot in LOTS if kept(*lot)])), words)


def test_a_fence_keeps_the_flight_on_a_short_map(check):
    fence = {'east': [-50, 450, 450, -50], 'north': [-100, -100, 60, 60]}
    assert_cleared(check(town(lots=[lot for lot in LOTS if lot[1] < 150]), fence=fence))


@pytest.mark.parametrize('kind', ['geojson', 'osm', 'pbf'])
def test_stated_bounds_decide_where_a_map_ends(check, kind):
    def stated(sides, lots):
        if kind == 'geojson':
            return check(json.dumps({**json.loads(town(lots=lots)), 'bbox': box(*sides)}))
        return check(osm_town(bounds(*sides), lots=lots), packed=kind == 'pbf')

    assert_not_cleared(stated((-100, -300, 340, 300), LOTS), '100 m beyond the bounds')
    assert_not_cleared(stated((5e5, 0, 6e5, 1e5), LOTS), 'outside the bounds')
    farm = stated((-100, -300, 500, 300), [(200, 0)])
    assert_cleared(farm)
    assert 'open, not unmapped' in farm.warnings[0]
    assert_not_cleared(stated((-5e4, -5e4, 5e4, 5e4), [(200, 0)]), 'beyond the edge')


def test_a_mission_that_the_map_had_to_place_is_not_cleared(check):
    around = {'base_station.position': [100, 0, 45], 'user.position': [-100, 0, 30]}
    assert_not_cleared(check(town(), origin={}, **around), 'origin.latitude')


def test_without_a_map_nothing_is_cleared(make_mission):
    found = check_mission(make_mission(), None)
    assert_not_cleared(found, '--city')
    assert any('a user who moves leads the vehicle beyond' in line for line in found.warnings)
    assert any('battery lasts is not checked' in line for line in found.warnings)


@pytest.mark.parametrize('packed', [False, True])
def test_a_tower_anywhere_in_the_fence_is_warned_of(check, packed):
    text = osm_town(osm_way(1, square(-1200, 0), {**TOWER, 'height': 80}))
    found = check(text, packed, fence={'radius': 1700})
    assert_cleared(found)
    tower, uncovered = found.warnings
    assert '80 m tall and reaches the altitude of 50 m inside the fence' in tower
    assert 'the map does not cover the fence' in uncovered
    assert check(text, packed, fence={'radius': 300, 'centre': [200, 0]}).warnings == []


@pytest.mark.parametrize(
    ('way', 'words'),
    [
        (clipped(osm_way(1, square(570, 0), TOWER)), 'may stand inside the fence'),
        (osm_way(1, square(500, 0), {**HOUSE, 'height': 48}), 'only 2.0 m below'),
        (osm_way(1, square(500, 0), {'building': 'yes'}), 'other heights are assumed'),
    ],
    ids=['clipped', 'close', 'unmeasured'],
)
def test_the_rest_of_the_fence_gets_the_same_checks(check, way, words):
    (warning,) = check(osm_town(way), fence={'radius': 330, 'centre': [200, 0]}).warnings
    assert words in warning


@pytest.mark.parametrize(
    ('name', 'base', 'user', 'altitude'),
    [
        ('copenhagen_indre_by.geojson', (55.683437, 12.579272), (55.67828, 12.568568), 50),
        ('berlin_mitte.osm', (52.5335, 13.39), (52.53, 13.384), 80),
        ('new_york_financial_district.osm', (40.7055, -74.009), (40.7035, -74.013), 320),
        ('los_angeles_hollywood_overpass.geojson', (34.1025, -118.323), (34.1005, -118.328), 110),
    ],
)
def test_real_maps_clear_a_mission_inside_them(shared_data, name, base, user, altitude):
    ends = {'base_station': base, 'user': user}
    places = {end: {'latitude': at[0], 'longitude': at[1]} for end, at in ends.items()}
    mission = mission_from_dict({**places, 'altitude': altitude})
    city, found = load_city(shared_data / 'cities' / name, mission)[0], Preflight()
    check_clearance(found, mission, Fence(mission), city)
    assert found.not_cleared == [] and found.figures['clearance_m'] > 5.0
