import bz2
import gzip
import json

import pytest

from support.city_files import FRAME, feature, geojson, osm, osm_relation, osm_way, ring, square
from uav_relay_search.errors import InputError
from uav_relay_search.fence.obstacles import city_problems
from uav_relay_search.frames import LocalFrame
from uav_relay_search.geo.files.city import source, tags
from uav_relay_search.geo.files.city.load import read_city
from uav_relay_search.mission.file import load_city

HOUSE = {'building': 'yes', 'height': '12'}
PLAIN = geojson(feature(square(0, 0), height=12))
PLAIN_OSM = osm(osm_way(1, square(0, 0), HOUSE))


@pytest.fixture
def mission(make_mission):
    return make_mission(
        base_station={'position': [300, 0, 45]}, user={'position': [-20, 0, 0]}
    ).anchored(FRAME.latitude, FRAME.longitude)


@pytest.fixture
def read(tmp_path, mission):
    def read(content, mission=mission):
        path = tmp_path / 'town'
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_city(path, mission)[0]

    return read


def prisms(city):
    """(area, height) of each building."""
    return sorted((round(b.footprint.area), round(b.height, 2)) for b in city.buildings)


@pytest.mark.parametrize(
    ('properties', 'metres'),
    [
        ({'height': 12}, 12.0),
        ({'height': '12 m'}, 12.0),
        ({'HEIGHT ': ' 12\u00a0Metres'}, 12.0),
        ({'height': '12,5'}, 12.5),
        ({'height': '12,500'}, 12.5),
        ({'height': '1.25E+01'}, 12.5),
        ({'height': "40'"}, 12.192),
        ({'height': '40\u2032 6\u2033'}, 12.3444),
        ({'height': '40\' 6"'}, 12.3444),
        ({'height': '1,250 ft'}, 381.0),
        ({'height': '30-40 ft'}, 12.192),
        ({'height': '20;40 ft'}, 12.192),
        ({'height_ft': 40}, 12.192),
        ({'height': '3;4'}, 4.0),
        ({'height': '10 - 12'}, 12.0),
        ({'building:levels': '3;4'}, 12.0),
        ({'building:levels': '2,4'}, 12.0),
        ({'building:levels': 2.5, 'roof:levels': 1}, 10.5),
        ({'height': None, 'building:levels': 2}, 6.0),
        ({'height': 'tall', 'building:levels': 2}, 6.0),
        ({'height': '0.0', 'building:levels': '30'}, 90.0),
        ({'height': 0, 'render_height': 70}, 70.0),
        ({'height': 20, 'est_height': 70}, 70.0),
        ({'levels': 0, 'num_floors': 9}, 27.0),
        ({'height': 3, 'building:levels': 30}, 90.0),
        ({'height': 12, 'building:levels': 5}, 12.0),
        ({'height': 12, 'building:levels': 0}, 12.0),
        ({'HEIGHT_ROOF': '400.0'}, 121.92),
        ({'height': 'tall', 'building:levels': 0}, None),
        ({'height': -9999}, None),
        ({'height': 9999}, None),
        ({'height': float('inf')}, None),
        ({'height': '12 storeys'}, None),
        ({'height': True}, None),
        ({'building:levels': '-1'}, None),
    ],
)
def test_heights_as_people_write_them(properties, metres):
    assert tags.height(tags.normalised(properties)).metres == pytest.approx(metres)


@pytest.mark.parametrize('text', [PLAIN, PLAIN_OSM])
@pytest.mark.parametrize('encoding', ['utf-8-sig', 'utf-16', 'utf-16-be', 'utf-32', 'cp1252'])
def test_any_encoding_and_line_end_gives_the_same_city(read, text, encoding):
    assert (
        read(('\n' + text).replace('\n', '\r\n').encode(encoding)).buildings == read(text).buildings
    )
    assert prisms(read(text)) == [(400, 12.0)]


@pytest.mark.parametrize(
    'content',
    [
        feature(square(0, 0), height=12),
        [feature(square(0, 0), height=12)],
        feature(square(0, 0)[:-1], height=12),
        feature(square(0, 0)[::-1], height=12),
        feature([[*corner, 170.0] for corner in square(0, 0)], height=12),
        feature(*square(0, 0), kind='LineString', **HOUSE),
        feature(square(0, 0), tags=HOUSE),
        feature(square(0, 0), height=12, landuse='residential'),
        feature(square(0, 0), other_tags='"building"=>"yes","height"=>"12"'),
    ],
)
def test_geojson_as_tools_write_it(read, content):
    assert prisms(read(json.dumps(content))) == [(400, 12.0)]


@pytest.mark.parametrize('text', [PLAIN, PLAIN_OSM])
@pytest.mark.parametrize('pack', [gzip.compress, bz2.compress])
def test_a_packed_file_gives_the_same_city(read, text, pack):
    assert read(pack(text.encode('utf-16'))).buildings == read(text).buildings


def test_a_small_file_may_not_unpack_past_the_limit(read, monkeypatch):
    monkeypatch.setattr('uav_relay_search.geo.files.city.load.MAX_BYTES', 2**20)
    with pytest.raises(InputError, match='unpacked, it is over the limit of 1 MiB'):
        read(gzip.compress(bytes(2**21)))


def test_geojson_with_a_feature_to_a_line(read):
    lines = [json.dumps(feature(square(east, 0), height=9)) for east in (0, 50)]
    assert prisms(read(''.join(f'\x1e{line}\n' for line in lines))) == [(400, 9.0)] * 2


def test_only_buildings_count_in_a_general_map(read):
    city = read(
        geojson(
            feature(square(0, 0), **HOUSE),
            feature(square(-50, -50, 200), leisure='park'),
            feature(square(-50, -50, 200), barrier='fence', height=2),
            feature(square(50, 0), building='no', height=5),
            feature(square(80, 0), building=None),
            feature(square(110, 0), building='yes', location='underground'),
            feature(*square(0, 0), kind='LineString', highway='service'),
            feature(16.37, 48.2, kind='Point', amenity='cafe'),
        )
    )
    assert prisms(city) == [(400, 12.0)]


def test_multipolygons_courtyards_and_self_crossing_rings(read):
    city = read(
        geojson(
            feature(
                [square(0, 0), square(5, 5, 10)], [square(50, 0)], kind='MultiPolygon', height=9
            ),
            feature(ring((100, 0), (120, 20), (120, 0), (100, 20)), height=7),
            feature(square(150, 0), square(200, 0), height=5),
        )
    )
    assert prisms(city) == [(100, 7.0), (100, 7.0), (300, 9.0), (400, 5.0), (400, 9.0)]
    assert city.building_at(10, 10) is None
    assert '2 mended' in city.notes[1]


def test_parts_replace_what_they_cover_of_their_outline(read):
    part = {'building:part': 'yes'}
    city = read(
        geojson(
            feature(square(0, 0), building='yes', height=90),
            feature(square(0, 0), height=10, **part),
            feature(square(5, 5, 10), height=90, min_height=10, **part),
            feature(square(50, 0), building='yes', height=15),
            feature(square(50, 0, 10), height=40, **part),
            feature(square(60, 10, 10), **part),
        )
    )
    heights = [city.building_at(*at).height for at in [(2, 2), (10, 10), (55, 5), (65, 15)]]
    assert heights == [10.0, 90.0, 40.0, 15.0]


def test_a_tower_without_a_height_is_not_lost_to_its_podium(read):
    part = {'building:part': 'yes'}
    city = read(
        geojson(
            feature(square(0, 0), building='yes', height=90),
            feature(square(0, 0), height=10, **part),
            feature(square(5, 5, 10), **part),
        )
    )
    assert [city.building_at(*at).height for at in [(2, 2), (10, 10)]] == [10.0, 90.0]


@pytest.mark.parametrize(('part_m', 'whole_m'), [(0, 90.0), (10, 90.0), (95, 95.0)])
def test_a_low_part_does_not_hide_its_building(read, part_m, whole_m):
    part = feature(square(0, 0), height=part_m, **{'building:part': 'yes'})
    city = read(geojson(feature(square(0, 0), building='yes', height=90), part))
    assert city.building_at(10, 10).height == whole_m


def test_every_assumption_is_noted(read):
    properties = [
        {'height': 8},
        {'height': 16},
        {'levels': 4},
        {},
        {'height': 'high'},
        {'height': 0},
    ]
    features = [feature(square(30 * i, 0), **given) for i, given in enumerate(properties)]
    far = feature(square(0, 0, frame=LocalFrame(0.0, 0.0)), height=12)
    city = read(geojson(*features, {'type': 'Feature', 'geometry': None}, far))
    assert [building.height for building in city.buildings] == [8, 16, 12, 12, 12]
    assert city.notes == [
        '7 buildings; 1 with a height from levels of 3 m; 2 with the height missing, 12 m assumed',
        '1 left out, over 200 km away (feature 8)',
        '1 left out, for want of a whole outline (feature 7)',
        "1 with an unreadable height, taken as missing (feature 5: 'high')",
        '1 left out, being 0 m tall (feature 6)',
        'the user is 20 m outside the map, where the ground is taken to be open',
    ]


def test_degrees_and_names_are_kept(read):
    (building,) = read(geojson(feature(square(0, 0), height=5, degree=2, name='<b>&"'))).buildings
    assert (building.degree, building.name) == (2, '<b>&"')


@pytest.mark.parametrize(
    ('way_tags', 'relation_tags'), [({}, HOUSE), (HOUSE, {}), (HOUSE, {'building': 'yes'})]
)
def test_an_osm_courtyard_stays_open_wherever_the_tags_are(read, way_tags, relation_tags):
    members = [(1, 'outer'), (2, 'inner')]
    text = osm(
        osm_relation(1, members, {'type': 'multipolygon', **relation_tags}),
        osm_way(1, square(0, 0), way_tags),
        osm_way(2, square(5, 5, 10)),
    )
    assert prisms(read(text)) == [(300, 12.0)]


def test_osm_rings_in_pieces_and_an_island_in_a_courtyard(read):
    outer = square(0, 0, 50)
    lines = [outer[:3], outer[2:][::-1], square(10, 10, 30), square(20, 20, 10)]
    members = [(0, 'outer'), (1, ''), (2, 'inner'), (3, 'outer')]
    ways = [osm_way(number, line) for number, line in enumerate(lines)]
    text = osm(*ways, osm_relation(1, members, {'type': 'multipolygon', **HOUSE}))
    assert prisms(read(text)) == [(100, 12.0), (1600, 12.0)]


def test_osm_from_overpass_and_josm(read):
    inline = ''.join(f'<nd lat="{lat}" lon="{lon}"/>' for lon, lat in square(100, 0))
    city = read(
        osm(
            osm_way(1, square(0, 0), HOUSE),
            osm_way(1, square(0, 0)),
            osm_way(-2, square(50, 0), HOUSE, "action='delete'"),
            f'<relation id="3"><member type="way" ref="9" role="outer">{inline}</member>'
            '<tag k="type" v="multipolygon"/><tag k="building" v="yes"/></relation>',
            '<way id="4"><nd ref="7"/><nd ref="8"/><nd ref="9"/><tag k="building" v="yes"/></way>',
        )
    )
    assert prisms(city) == [(400, 12.0)] * 2
    assert '1 left out, for want of a whole outline (way 4)' in city.notes


def test_a_city_across_the_antimeridian(read, make_mission):
    frame = LocalFrame(-16.8, 180.0)
    text = geojson(*(feature(square(east, 0, frame=frame), height=9) for east in (-60, -10, 40)))
    assert prisms(read(text, make_mission())) == [(400, 9.0)] * 3


def swapped(corners):
    return [corner[::-1] for corner in corners]


LAUGHS = '<!DOCTYPE osm [<!ENTITY a "ha"><!ENTITY b "&a;&a;&a;">]><osm>&b;</osm>'
REFUSED = {
    'swapped in one of them': geojson(feature(swapped(square(0, 0)))),
    'are swapped': geojson(feature(swapped(square(0, 0, frame=LocalFrame(34.1, -118.3))))),
    'are projected': geojson(feature([[601e3, 5339e3], [602e3, 5339e3], [602e3, 5340e3]])),
    'local metres': geojson(feature([[0, 0], [20, 0], [20, 20], [0, 20]])),
    'far from its city, 29.7 km': geojson(feature(square(30_000, 0))),
    'feature 2 has the coordinates nan': geojson(
        feature(square(0, 0)), feature([[None, 48.2], *square(0, 0)])
    ),
    'feature 1 has malformed geometry': geojson(feature(*square(0, 0))),
    'feature 1 has the degree': geojson(feature(square(0, 0), degree='heavy')),
    'no building': geojson(feature(16.37, 48.2, kind='Point')),
    'no building with a whole': geojson(feature(ring((0, 0), (0, 0), (0, 0)))),
    'line 5, column': PLAIN[:70],
    'line 3: not valid XML': PLAIN_OSM[:90],
    'attribute is missing or no number': osm('<node id="1" lat="north" lon="1"/>'),
    'XML entity': LAUGHS,
    'query failed': osm(osm_way(1, square(0, 0), HOUSE), '<remark>runtime error</remark>'),
    'cut this export short': '{"features": [], "exceededTransferLimit": true}',
    "Overpass's own JSON": '{"elements": []}',
    'no GeoJSON': '{"type": "Topology"}',
    'holds <kml>': '<kml/>',
    'nested over 64': '[' * 100_000,
    'nested over 64 levels': '<osm>' + '<a>' * 100_000,
    'crosses itself over 100': geojson(
        feature(ring(*((i * 37 % 101, i * i % 97) for i in range(900))))
    ),
    'is empty': '',
    'unpack an archive': b'PK\x03\x04',
    'cannot be unpacked': gzip.compress(PLAIN.encode(), mtime=0)[:-20],
    'no building above the ground': geojson(feature(square(0, 0), is_underground=True)),
}


@pytest.mark.parametrize('cause', REFUSED)
def test_a_bad_file_gets_one_line_with_its_name_and_the_cause(read, tmp_path, cause):
    with pytest.raises(InputError) as refusal:
        read(REFUSED[cause])
    (line,) = str(refusal.value).splitlines()
    assert line.startswith(f'{tmp_path / "town"}: ') and cause in line


@pytest.mark.parametrize('text', [PLAIN, PLAIN_OSM])
@pytest.mark.parametrize('limit', ['MAX_BUILDINGS', 'MAX_CORNERS', 'MAX_RING_CORNERS'])
def test_limits(read, monkeypatch, text, limit):
    monkeypatch.setattr(source, limit, 0)
    with pytest.raises(InputError, match='over 0 '):
        read(text)


def test_an_oversized_file_is_refused_unread(tmp_path, mission):
    with (tmp_path / 'planet.osm').open('wb') as file:
        file.truncate(source.MAX_BYTES + 1)
    with pytest.raises(InputError, match='over the limit of 256 MiB'):
        load_city(tmp_path / 'planet.osm', mission)


def test_brackets_in_names_are_no_nesting(read):
    assert len(read(geojson(feature(square(0, 0), name='\\"' + '[' * 99))).buildings) == 1


def test_a_tall_building_in_the_search_area_is_named_with_its_cure(read, mission):
    tower = feature(square(100, 100), height=61.5, name='The\nTower')
    city = read(geojson(tower, feature(square(100, 220), height=200)))
    (problem,) = city_problems(city, mission)
    latitude, longitude = FRAME.to_geodetic(110.0, 110.0)
    for fact in (r'The\nTower', f'{latitude:.6f}, {longitude:.6f}', '61.5 m', 'altitude of 67 m'):
        assert fact in problem
    assert city_problems(city, mission.updated({'altitude': 67})) == []
    corridor = {'east': [-50, 350, 350, -50], 'north': [-50, -50, 50, 50]}
    assert city_problems(city, mission.updated({'fence': corridor})) == []


def test_a_user_may_stand_on_a_roof_but_not_indoors(read, mission):
    city = read(PLAIN)
    (problem,) = city_problems(city, mission.updated({'user.position': [5, 5, 1.5]}))
    assert 'inside a building' in problem and '12 m tall' in problem
    assert city_problems(city, mission.updated({'user.position': [5, 5, 12]})) == []


def test_each_user_outside_the_map_is_named(tmp_path, mission):
    (tmp_path / 'town').write_text(PLAIN)
    region = mission.region._replace(user=(1.0, 1.0), others=((-50.0, 0.0),))
    notes = read_city(tmp_path / 'town', region)[0].notes
    assert [note[:26] for note in notes if 'outside' in note] == ['user 2 is 50 m outside the']
