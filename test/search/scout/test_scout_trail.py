"""The marks of a flight, and the part of them that one search has flown."""

import pytest
from scout_cases import SHADOW, SIGHT, Case, line

from uav_relay_search.search.knowing.trail import Trail
from uav_relay_search.search.listening.receiver import SILENT_DB
from uav_relay_search.search.listening.sample import Level, Sample
from uav_relay_search.search.scout.passes import Passes

CLEAR, DARK = Level(SIGHT, -80.0), Level(SHADOW, -110.0)


def sample(east, user=CLEAR, backhaul=DARK, user_at=(0.0, 0.0)):
    return Sample(0.0, (float(east), 0.0), user_at, user, backhaul, 1.0, 1.0)


def marked(samples, spacing=1.0):
    trail = Trail()
    trail.begin(spacing)
    for each in samples:
        trail.add(each)
    return trail


def test_marks_keep_their_spacing():
    trail = marked(map(sample, range(10)), 4.0)
    assert trail.points[0, : trail.count].tolist() == [0.0, 4.0, 8.0]


def test_a_mark_has_both_hops_and_silence_is_no_sight():
    trail = marked([sample(0), sample(1, Level(SIGHT, SILENT_DB), CLEAR)])
    assert trail.in_sight[:, :2].tolist() == [[True, False], [False, True]]
    assert trail.gain_db[:, :2].tolist() == [[-80.0, SILENT_DB], [-110.0, -80.0]]


def test_a_mark_knows_where_the_user_was():
    trail = marked([sample(0, user_at=(1.0, 2.0)), sample(1, user_at=(30.0, 40.0))])
    assert trail.user_at[:, :2].T.tolist() == [[1.0, 2.0], [30.0, 40.0]]


def test_a_full_trail_replaces_its_oldest_marks():
    capacity = Trail().points.shape[1]
    trail = marked(map(sample, range(capacity + 3)))
    assert trail.count == capacity + 3
    assert trail.points[0, trail.columns(3, capacity)].tolist() == list(range(3, capacity + 3))


def test_a_search_sees_only_its_own_marks_even_where_the_trail_wraps():
    trail = marked(map(sample, range(Trail().points.shape[1] - 2)))
    passes = Passes(trail, Case().area)
    for mark in range(4):
        trail.add(sample(200 + 10 * mark, Level(SHADOW if mark % 2 else SIGHT, -90.0 - mark)))
    passes.catch_up()
    assert passes.points[0, : passes.count].tolist() == [0.0, 10.0, 20.0, 30.0]
    in_sight, gain_db = passes.levels(0)
    assert in_sight.tolist() == [True, False, True, False]
    assert gain_db.tolist() == [-90.0, -91.0, -92.0, -93.0]


def test_the_nearest_mark_and_its_distance():
    case = Case().mark([(100.0, 0.0), (200.0, 0.0), (220.0, 0.0)])
    marks, distance, _ = case.passes.nearest(case.centred((203, 4), (220, -12), (100, 0)))
    assert marks.tolist() == [1, 2, 0]
    assert distance == pytest.approx([5.0, 12.0, 0.0])


def test_passes_are_counted_and_only_the_first_is_first():
    case, way = Case(), line((100.0, 0.0), (300.0, 0.0))
    points = case.centred((200.0, 0.0), (200.0, 100.0))
    for count in (1.0, 2.0):
        assert case.mark(way).passes.nearest(points)[2] == pytest.approx([count, 0.0], rel=0.06)
    assert case.passes.first[: case.passes.count].tolist() == [True] * len(way) + [False] * len(way)
