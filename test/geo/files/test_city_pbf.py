"""An .osm.pbf gives the city that its XML gives, around the mission."""

import re
import sys

import pytest

from support.city_files import FRAME, osm, osm_relation, osm_way, square
from uav_relay_search.errors import InputError
from uav_relay_search.frames import LocalFrame
from uav_relay_search.mission.file import load_city

HOUSE = {'building': 'yes', 'height': '12'}


def town(frame=FRAME):
    hall = square(200, 600, 300, frame)  # Only its southern wall is near enough.
    return osm(
        osm_way(1, square(10, 10, frame=frame), HOUSE),
        osm_way(2, square(-60, 10, frame=frame), {'building': 'yes', 'building:levels': 30}),
        osm_way(3, hall[:2]),
        osm_way(4, hall[1:4]),
        osm_way(5, hall[3:]),
        osm_way(6, square(300, 800, 50, frame)),
        osm_way(7, square(90, 10, frame=frame), {'leisure': 'park'}),
        osm_way(8, square(3000, 0, frame=frame), HOUSE),
        osm_way(9, square(0, 30_000, frame=frame), HOUSE),
        osm_relation(
            1,
            [(3, 'outer'), (4, 'outer'), (5, 'outer'), (6, 'inner')],
            {'type': 'multipolygon', **HOUSE},
        ),
    )


def write_pbf(folder, text):
    ids = {}  # Those of `osm_way` may be negative, or too long.
    text = re.sub(r'"-?\d[\d-]{11,}"', lambda m: f'"{ids.setdefault(m[0], len(ids) + 1)}"', text)
    # Not at the top: under launch_testing, a module's skip takes its whole folder with it.
    osmium = pytest.importorskip('osmium', reason='needs the "pbf" extra')
    with osmium.SimpleWriter(str(folder / 'town.osm.pbf')) as writer:
        for element in osmium.FileProcessor(osmium.io.FileBuffer(text.encode(), 'osm')):
            writer.add(element)
    return (folder / 'town.osm.pbf').rename(folder / 'town')


def shapes(city):
    return {b.name: (round(b.footprint.area, -2), b.height) for b in city.buildings}


@pytest.fixture
def local(make_mission):
    return make_mission(base_station={'position': [300, 0, 45]}, user={'position': [0, 0, 0]})


@pytest.mark.parametrize('frame', [FRAME, LocalFrame(-16.8, 180.0)])
def test_it_is_cut_to_the_missions_area(tmp_path, local, frame):
    mission = local.anchored(frame.latitude, frame.longitude)
    city, _ = load_city(write_pbf(tmp_path, town(frame)), mission)
    assert shapes(city) == {'way 1': (400, 12), 'way 2': (400, 90), 'relation 1': (87_500, 12)}
    assert any(note.startswith('cut to the search area') for note in city.notes)


def test_without_an_origin_it_is_read_whole_like_its_xml(tmp_path, local):
    (tmp_path / 'town.osm').write_text(town())
    from_xml, _ = load_city(tmp_path / 'town.osm', local)
    from_pbf, _ = load_city(write_pbf(tmp_path, town()), local)
    assert shapes(from_pbf) == shapes(from_xml) and len(from_pbf.buildings) == 5


def test_another_region_is_refused(tmp_path, local):
    with pytest.raises(InputError, match='town: holds no building within 500 m'):
        load_city(write_pbf(tmp_path, town()), local.anchored(16.37, 48.2))


def test_a_download_that_was_cut_short_is_refused(tmp_path, local):
    path = write_pbf(tmp_path, town())
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(InputError, match='town: is damaged'):
        load_city(path, local)


def test_without_pyosmium_the_extra_is_named(tmp_path, local, monkeypatch):
    path = write_pbf(tmp_path, town())
    monkeypatch.setitem(sys.modules, 'osmium', None)
    with pytest.raises(InputError, match='"pbf" extra'):
        load_city(path, local)
