"""A map errs on the tall side, and `check` says when it had to assume."""

import pytest

from support.city_files import FRAME, feature, geojson, osm, osm_way, square
from uav_relay_search.cli.main import main
from uav_relay_search.gazebo.world.folder import CITY_FILE, MISSION_FILE
from uav_relay_search.mission import dump_mission, load_mission
from uav_relay_search.mission.file import load_city


@pytest.fixture
def mission(make_mission):
    ends = {'base_station.position': [400, 0, 45], 'user.position': [0, 0, 0]}
    return make_mission(**ends).anchored(FRAME.latitude, FRAME.longitude)


@pytest.fixture
def check(tmp_path, capsys, mission):
    """Runs `check` on a row of buildings with these properties; gives its status and output."""

    def check(*buildings, **city):
        row = [feature(square(100 + 50 * i, 20), **tags) for i, tags in enumerate(buildings)]
        (tmp_path / 'town').write_text(geojson(*row))
        (tmp_path / 'm.yaml').write_text(dump_mission(mission.updated({'city': city})))
        status = main(['check', str(tmp_path / 'm.yaml'), '--city', str(tmp_path / 'town')])
        return status, ''.join(capsys.readouterr())

    return check


def test_a_zero_does_not_hide_thirty_floors(check):
    status, text = check({'height': '0.0', 'building:levels': '30'}, {'height': 18.0})
    assert status == 1 and 'is 90 m tall' in text


def test_new_yorks_heights_are_in_feet(check):
    status, text = check({'heightroof': '400.0', 'groundelev': '20'}, {'heightroof': '60.0'})
    assert status == 1 and 'is 121.9 m tall' in text


@pytest.mark.parametrize('column', ['HGT_AGL', 'bldg_ht', 'Gebäudehöhe', 'HAUTEUR', 'b3_h_max'])
@pytest.mark.parametrize('others', [{}, {'height': 0}, {'height': None, 'groundelev': 20}])
def test_an_unread_column_is_named_with_its_cure(check, column, others):
    status, text = check({column: 400, **others}, {column: 60, **others})
    assert status == 1 and 'No problems' not in text
    assert f"'{column.lower()}' (such as '400') may hold" in text and 'city.height_column' in text


@pytest.mark.parametrize(
    ('column', 'value', 'unit', 'tall'),
    [
        ('Bldg Ht', 70, 'm', '70 m'),
        ('Bldg Ht', 400, 'ft', '121.9 m'),
        ('Bldg Ht', '70 m', 'ft', '70 m'),
        ('etages', 30, 'levels', '90 m'),
        ('height', 1250, 'ft', '381 m'),
    ],
)
def test_the_mission_names_the_column_and_its_unit(check, column, value, unit, tall):
    status, text = check({column: value, 'landuse': 5}, height_column=column, height_unit=unit)
    assert status == 1 and f'is {tall} tall' in text


def test_a_named_column_serves_in_osm_too(tmp_path, mission):
    (tmp_path / 'town').write_text(osm(osm_way(1, square(9, 9), {'building': 'yes', 'h:top': 70})))
    city, _ = load_city(tmp_path / 'town', mission.updated({'city.height_column': 'h:top'}))
    assert list(city.heights) == [70.0]


def test_a_misspelt_column_is_refused(check):
    status, text = check({'hgt': 70}, height_column='htg')
    assert status == 2 and "under 'htg'" in text and "'hgt'" in text


def test_a_world_keeps_the_heights_of_a_named_column(check, tmp_path):
    check({'hgt': 100}, height_column='hgt', height_unit='ft')
    out = tmp_path / 'world'
    main(['world', str(tmp_path / 'm.yaml'), '--city', str(tmp_path / 'town'), '--out', str(out)])
    city, _ = load_city(out / CITY_FILE, load_mission(out / MISSION_FILE))
    assert list(city.heights) == [pytest.approx(30.48)]


@pytest.mark.parametrize('tags', [{}, {'height': 0}, {'height': -1}, {'min_height': 4, 'id': 7}])
def test_assumed_heights_alone_clear_nothing(check, tags):
    status, text = check(tags, tags)
    assert status == 0 and 'clearance is not checked' in text and 'No problems' not in text


def test_a_few_assumed_heights_are_a_warning(check):
    status, text = check({'height': 18}, {})
    assert status == 0 and 'warning: 1 of the 2 heights' in text


@pytest.mark.parametrize(
    ('tags', 'stands'),
    [
        ({'is_underground': True, 'level': -1, 'height': None, 'num_floors': None}, False),
        ({'is_underground': 1, 'height': 18}, False),
        ({'location': 'Underground', 'building:levels': 3}, False),
        ({'layer': '-2'}, False),
        ({'level': '-2;-1'}, False),
        ({'parking': 'underground'}, False),
        ({'building:levels': 0, 'building:levels:underground': 3}, False),
        ({'is_underground': False, 'level': -1}, True),
        ({'layer': -1, 'height': 60}, True),
        ({'level': '-1;0;1'}, True),
        ({'parking': 'underground', 'building:levels': 8}, True),
        ({'num_floors_underground': 2}, True),
    ],
)
def test_what_lies_underground_is_no_obstacle(tmp_path, mission, tags, stands):
    text = geojson(feature(square(-10, -10), **tags), feature(square(50, 0), height=18))
    (tmp_path / 'town').write_text(text)
    city, _ = load_city(tmp_path / 'town', mission)
    assert (city.building_at(0, 0) is not None) == stands
    assert ('1 left out, being underground (feature 1)' not in city.notes) == stands
