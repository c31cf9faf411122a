"""A route in each of its formats, as people save them, and an invented walk."""

import gzip
import json

import numpy as np
import pytest
import shapely

from uav_relay_search.errors import InputError
from uav_relay_search.frames import LocalFrame
from uav_relay_search.routes.load import load_route
from uav_relay_search.routes.streets import street_walk
from uav_relay_search.simulation.invented.town import generate_city

FRAME = LocalFrame(55.68, 12.57)
PLACES = [(310.0, 405.0), (380.0, 405.0), (380.0, 475.0)]
DEGREES = [FRAME.to_geodetic(*place) for place in PLACES]
TIMES = ['2024-03-05T12:00:00Z', '2024-03-05T12:00:20Z', '2024-03-05T13:01:00+01:00']
LINE = {'type': 'LineString', 'coordinates': [[lon, lat, 3.0] for lat, lon in DEGREES]}


def gpx(times=TIMES, tag='trkpt'):
    points = ''.join(
        f'<{tag} lat="{lat}" lon="{lon}"><ele>3</ele>{time and f"<time>{time}</time>"}</{tag}>\n'
        for (lat, lon), time in zip(DEGREES, times, strict=True)
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<gpx xmlns="http://www.topografix.com/GPX/1/1">\n'
        f'<metadata><time>2020-01-01T00:00:00Z</time></metadata>'
        f'<wpt lat="1" lon="2"/>\n{points}</gpx>'
    )


def table(header, rows, mark=','):
    return '\n'.join(mark.join(map(str, row)) for row in [header, *rows]) + '\n'


TIMED = {
    'gpx': gpx(),
    'geojson': json.dumps(
        {'type': 'Feature', 'properties': {'coordTimes': TIMES}, 'geometry': LINE}
    ),
    'degrees': table(
        ['time', 'lat', 'lon'], [(t, *d) for t, d in zip(TIMES, DEGREES, strict=True)]
    ),
    'metres': table(
        ['t', 'east', 'north'], [(t, *p) for t, p in zip((5, 25, 65), PLACES, strict=True)], ';'
    ),
}
UNTIMED = {
    'planned': gpx([''] * 3, 'rtept'),
    'line': json.dumps(LINE),
    'no fix at first': table(['Longitude', 'Latitude'], [(0, 0), *(d[::-1] for d in DEGREES)]),
}
SAVED = {
    'plain': str.encode,
    'windows': lambda text: text.replace('\n', '\r\n').encode('utf-8-sig'),
    'utf-16': lambda text: text.encode('utf-16'),
    'packed': lambda text: gzip.compress(text.encode()),
}


@pytest.fixture
def load(tmp_path, make_mission):
    def read(content, speed=None, is_anchored=True):
        mission = make_mission().anchored(55.68, 12.57) if is_anchored else make_mission()
        (tmp_path / 'way').write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_route(tmp_path / 'way', mission, speed)[0]

    return read


@pytest.mark.parametrize('saved', SAVED)
@pytest.mark.parametrize('kind', TIMED)
def test_a_route_keeps_its_own_times(load, kind, saved):
    walk = load(SAVED[saved](TIMED[kind]))
    assert walk.times.tolist() == [0.0, 20.0, 60.0]
    assert walk.places == pytest.approx(np.array(PLACES), abs=0.01)
    assert walk.at(1e6) == pytest.approx(PLACES[-1], abs=0.01)


@pytest.mark.parametrize('text', [*UNTIMED.values(), TIMED['gpx']], ids=[*UNTIMED, 'timed'])
def test_a_speed_sets_the_times(load, text):
    assert load(text, 3.5).times == pytest.approx([0.0, 20.0, 40.0], abs=0.01)


def test_without_times_it_is_walked_and_without_an_origin_it_begins_at_the_user(load):
    walk = load(UNTIMED['line'], is_anchored=False)
    assert walk.times[-1] == pytest.approx(100.0, abs=0.1)
    assert walk.at(0.0) == pytest.approx(PLACES[0], abs=0.1)


@pytest.mark.parametrize(
    ('text', 'words'),
    [
        ('', 'the file is empty'),
        (gpx()[:-30], 'way:6: not valid XML'),
        (gpx().replace('lat="55', 'lat="N55'), 'way:4: a point lacks'),
        ('<!DOCTYPE gpx [<!ENTITY a "b">]><gpx/>', 'entities'),
        ('<kml/>', 'holds no route'),
        ('<TrainingCenterDatabase/>', 'holds <TrainingCenterDatabase>; give the route as GPX'),
        (b'\x0e\x10\0\0\0\0\0\0.FIT', 'is a FIT file; give the route as GPX'),
        (bytes(range(256)), 'is a binary file; give the route as GPX'),
        (b'PK\3\4 and no more', 'cannot be unpacked'),
        ('{"type": "Point", "coordinates": [12, 55]}', 'holds no route'),
        ('{"type": "LineString", "coordinates": [1, 2]}', 'other than positions'),
        ('[' * 100_000, 'export it again'),
        (table(['lon', 'lat'], DEGREES), 'line 2 is over .* km .* swapped'),
        (table(['lat', 'lon'], [(6175000.5, 724000.5)]), 'WGS 84'),
    ],
    ids=lambda value: ascii(value[:20]),
)
def test_a_bad_route_is_refused_with_its_place(load, text, words):
    with pytest.raises(InputError, match=words):
        load(text)


def test_an_invented_walk_keeps_to_the_streets_and_to_its_speed():
    city = generate_city('irregular')
    start = tuple(city.street_points(np.random.default_rng(0), 1, (400, 400, 600, 600))[0])
    walk = street_walk(city, start, 2.0, 600.0, seed=1)
    line = shapely.LineString(walk.places)
    assert (walk.at(0.0), line.length) == (start, pytest.approx(1200.0))
    assert shapely.intersection(city.footprints[city.touching(line)], line).size < 3
    assert walk.places.tolist() != street_walk(city, start, 2.0, 600.0, seed=2).places.tolist()
