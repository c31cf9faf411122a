"""Degrees and fences as other tools write them."""

import pytest

from uav_relay_search.errors import InputError
from uav_relay_search.fence import Fence
from uav_relay_search.frames import LocalFrame

FRAME = LocalFrame(47.0, 8.0)
BOX = [(0.0, 0.0), (1200.0, 0.0), (1200.0, 1200.0), (0.0, 1200.0)]
ROWS = [*((5001, 4, corner) for corner in BOX), (5004, 30, (600.0, 800.0)), (5000, 0, (5.0, 5.0))]


def waypoints(rows):
    lines = (
        '{}\t0\t0\t{}\t{}\t0\t0\t0\t{:.7f}\t{:.7f}\t0\t1'.format(
            n, command, size, *FRAME.to_geodetic(*at)
        )
        for n, (command, size, at) in enumerate(rows)
    )
    return '\r\n'.join(['QGC WPL 110', *lines, ''])


@pytest.fixture
def fenced(make_mission, tmp_path):
    def read(text):
        (tmp_path / 'fence').write_text(text)
        return Fence(
            make_mission().anchored(47.0, 8.0).updated({'fence.plan': str(tmp_path / 'fence')})
        )

    return read


@pytest.mark.parametrize(
    ('text', 'degrees'),
    [
        ('47°30\'36.0"N', 47.51),
        ('S 47° 30.6\u2032', -47.51),
        ('47 30 36 s', -47.51),
        ('-0:30:36', -0.51),
        ('47,51N', 47.51),
    ],
)
def test_degrees_with_minutes_or_a_hemisphere(make_mission, text, degrees):
    assert make_mission().anchored(text, 8.0).origin.latitude == pytest.approx(degrees)


@pytest.mark.parametrize('text', ["47°30'E", '47 61 N', '-47 S', "47.5°30'", 'N47S', '4730.6N'])
def test_degrees_in_doubt_are_refused(make_mission, text):
    with pytest.raises(InputError, match='decimal degrees, south and west negative'):
        make_mission().anchored(text, 8.0)


def test_a_mission_planner_fence(fenced):
    fence = fenced(waypoints(ROWS))
    places = [(600.0, 600.0), (600.0, 820.0), (-10.0, 600.0)]
    assert [fence.allows(*place, 99.0) for place in places] == [True, False, False]


@pytest.mark.parametrize(
    ('text', 'words'),
    [
        (waypoints(ROWS[1:]), 'lacks corners'),
        (waypoints([(16, 0, (0.0, 0.0))]), 'holds no fence'),
        ('QGC WPL 110\n0\t1\n', 'fence:2: is no waypoint'),
        ('<?xml version="1.0"?><kml/>', 'KML does not say .* fence.zones'),
        ('#saved by APM Planner 1.3\n47 8\n', "Mission Planner's polygon file"),
    ],
    ids=lambda text: text[-12:],
)
def test_another_fence_is_refused_with_its_cure(fenced, text, words):
    with pytest.raises(InputError, match=words):
        fenced(text)
