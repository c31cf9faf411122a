"""Routes as apps and receivers write them."""

import io
import json
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from uav_relay_search.errors import InputError
from uav_relay_search.frames import LocalFrame
from uav_relay_search.routes.load import load_route
from uav_relay_search.routes.times import timed_walk

FRAME = LocalFrame(55.68, 12.57)
WAY = [(300.0 + 10.0 * n, 400.0) for n in range(7)]
STAMPS = [f'2025-05-17T09:30:{5 * n:02}Z' for n in range(7)]
UNIX_MS = [1747474200000 + 5000 * n for n in range(7)]


def points(places, stamps=(), tag='trkpt', inside=''):
    times = [f'<time>{stamp}</time>' for stamp in stamps] or [''] * len(places)
    return ''.join(
        '<{0} lat="{1}" lon="{2}">{3}</{0}>\n'.format(tag, *FRAME.to_geodetic(*at), time + inside)
        for at, time in zip(places, times, strict=True)
    )


def gpx(*tracks):
    segments = (''.join(f'<trkseg>{part}</trkseg>' for part in track) for track in tracks)
    return '<gpx>' + ''.join(f'<trk>{track}</trk>' for track in segments) + '</gpx>'


def lon_lat(places):
    return [list(FRAME.to_geodetic(*place))[::-1] for place in places]


def kml(geometry):
    space = 'xmlns="http://www.opengis.net/kml/2.2" xmlns:gx="http://www.google.com/kml/ext/2.2"'
    return f'<kml {space}><Document><Placemark>{geometry}</Placemark></Document></kml>'


def kml_path(places):
    text = '\n'.join(f'{lon}, {lat},0' for lon, lat in lon_lat(places))
    return f'<LineString><coordinates>{text}</coordinates></LineString>'


def kml_track(stamps):
    whens = ''.join(f'<when>{stamp}</when>' for stamp in stamps)
    coords = ''.join(f'<gx:coord>{lon} {lat} 0</gx:coord>' for lon, lat in lon_lat(WAY))
    return kml(f'<gx:Track>{whens}{coords}</gx:Track>')


def geojson(stamps):
    line = {'type': 'LineString', 'coordinates': lon_lat(WAY)}
    return json.dumps({'type': 'Feature', 'properties': {'coordTimes': stamps}, 'geometry': line})


def csv(stamps):
    rows = (f'{t},{lon},{lat}\n' for t, (lon, lat) in zip(stamps, lon_lat(WAY), strict=True))
    return 'time,lon,lat\n' + ''.join(rows)


def kmz(text):
    with zipfile.ZipFile(data := io.BytesIO(), 'w', zipfile.ZIP_DEFLATED) as archive:
        archive.writestr('files/icon.png', b'\x89PNG')
        archive.writestr('doc.kml', text)
    return data.getvalue()


TIMED = [lambda stamps: gpx([points(WAY, stamps)]), kml_track, geojson, csv]


@pytest.fixture
def load(tmp_path, make_mission):
    def read(content, speed=None):
        (tmp_path / 'way').write_bytes(content if isinstance(content, bytes) else content.encode())
        mission, notes = make_mission().anchored(55.68, 12.57), []
        return load_route(tmp_path / 'way', mission, speed, notes.append)[0], ' '.join(notes)

    return read


def assert_is_the_way(walk):
    assert walk.places == pytest.approx(np.array(WAY), abs=0.01)
    assert walk.times == pytest.approx(5.0 * np.arange(7), abs=0.01)


ELSEWHERE = [(900.0, 900.0), (920.0, 900.0)]
TOO_FAR = [(50_000.0, 0.0), (51_000.0, 0.0)]


@pytest.mark.parametrize(
    'text',
    [
        gpx([points(ELSEWHERE)], [points(WAY)]),
        gpx([points(WAY), points(ELSEWHERE)]),
        gpx([points(TOO_FAR)], [points(WAY)]),
        kml(f'<MultiGeometry>{kml_path(ELSEWHERE)}{kml_path(WAY)}</MultiGeometry>'),
        json.dumps({'type': 'MultiLineString', 'coordinates': [lon_lat(WAY), lon_lat(ELSEWHERE)]}),
    ],
    ids=['tracks', 'segments', 'out of range', 'kml', 'geojson'],
)
def test_no_leg_is_invented_between_separate_lines(load, text):
    walk, notes = load(text, 2.0)
    assert_is_the_way(walk)
    assert '2 separate lines' in notes


def test_tracks_that_meet_are_one_way_in_the_order_of_their_times(load):
    walk, notes = load(gpx([points(WAY[3:], STAMPS[3:])], [points(WAY[:3], STAMPS[:3])]))
    assert_is_the_way(walk)
    assert not notes


def test_a_pause_within_a_track_is_bridged_with_a_note(load):
    walk, notes = load(gpx([points(WAY), points([(460.0, 400.0)])]), 1.0)
    assert walk.times[-1] == pytest.approx(160.0, abs=0.1)
    assert 'gaps of up to 100 m' in notes


def test_garmins_shaping_points_are_the_way(load):
    shape = points(WAY[1:-1], tag='gpxx:rpt')
    inside = (
        f'<extensions><gpxx:RoutePointExtension>{shape}</gpxx:RoutePointExtension></extensions>'
    )
    ends = points(WAY[:1], STAMPS[:1], 'rtept', inside) + points(WAY[-1:], STAMPS[-1:], 'rtept')
    assert_is_the_way(load(f'<gpx><rte>{ends}</rte></gpx>')[0])


@pytest.mark.parametrize('fourths', [UNIX_MS, [t / 1000 for t in UNIX_MS]])
def test_a_fourth_number_is_a_unix_time(load, fourths):
    positions = [[*place, 9.0, t] for place, t in zip(lon_lat(WAY), fourths, strict=True)]
    assert_is_the_way(load(json.dumps({'type': 'LineString', 'coordinates': positions}))[0])


@pytest.mark.parametrize('write', TIMED)
@pytest.mark.parametrize('bad', ['', 'soon', '0000-05-17T09:30:25Z', '2031-01-01T00:00:00Z'])
def test_a_bad_time_is_mended_from_the_others(load, write, bad):
    walk, notes = load(write([*STAMPS[:2], bad, *STAMPS[3:]]))
    assert_is_the_way(walk)
    assert '1 of 7 points' in notes


@pytest.mark.parametrize('write', TIMED)
def test_with_a_speed_no_time_matters(load, write):
    walk, notes = load(write(['25:61 on the 32nd', *STAMPS[:0:-1]]), 2.0)
    assert_is_the_way(walk)
    assert not notes


def test_ends_without_a_sound_time_keep_the_pace(load):
    assert_is_the_way(load(gpx([points(WAY, ['1970-01-01T00:00:00Z', *STAMPS[1:-1], ''])]))[0])


@pytest.mark.parametrize('stamps', [STAMPS[::-1], STAMPS[:1] * 7])
def test_times_that_are_all_wrong_give_way_to_a_walk(load, stamps):
    walk, notes = load(gpx([points(WAY, stamps)]))
    assert walk.times[-1] == pytest.approx(60.0 / 1.4, abs=0.1)
    assert 'stand still or go back, so it is walked at 1.4 m/s' in notes


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 2), st.none() | st.floats(-99, 99)), max_size=4))
def test_mended_times_never_go_back(strays):
    steps = [row for n in range(6) for row in [(n % 2, 10.0 * n), *strays[n : n + 1]]]
    east, times = np.array(steps, float).T
    walk = timed_walk(times, np.column_stack([east.cumsum(), 0.0 * east]), print)
    assert walk.times[0] == 0.0
    assert (np.diff(walk.times) >= 0.0).all()


def test_an_impossible_speed_gets_a_note(load):
    assert '130 m/s' in load(gpx([points([(650.0 * n, 0.0) for n in range(7)], STAMPS)]))[1]


@pytest.mark.parametrize('pack', [str, kmz])
def test_kml_gives_its_track_or_its_path(load, pack):
    assert_is_the_way(load(pack(kml_track(STAMPS)))[0])
    walk, notes = load(pack(kml(kml_path(WAY))))
    assert walk.places == pytest.approx(np.array(WAY), abs=0.01)
    assert 'walked at 1.4 m/s' in notes


def test_what_is_no_place_or_time_does_not_cost_a_gpx(load):
    stamps = [f'\n  {stamp}\n' for stamp in STAMPS]
    inside = '<ele>9,5</ele><fix>rtk</fix><extensions><app:hr>80</app:hr></extensions>'
    unfixed = '<trkpt lat="91" lon="181"/>'
    walk, notes = load(
        '\n<?xml version="1.0"?>' + gpx([unfixed + points(WAY, stamps, inside=inside)])
    )
    assert_is_the_way(walk)
    assert 'without a fix were left out: 1' in notes


def test_a_kmz_past_the_limit_is_refused(load):
    with pytest.raises(InputError, match='unpacked, it is over the limit of 32 MiB'):
        load(kmz(' ' * 33 * 2**20))
