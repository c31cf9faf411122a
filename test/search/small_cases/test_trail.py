"""The marks of a flight."""

from written_trail import SHADOW, SIGHT

from uav_relay_search.search.belief.trail import Trail
from uav_relay_search.search.listening.receiver import SILENT_DB, Level

CLEAR, DARK = Level(SIGHT, -80.0), Level(SHADOW, -110.0)


def sample(east, level=CLEAR, user_at=(0.0, 0.0)):
    return (float(east), 0.0), user_at, level


def marked(samples, spacing=1.0):
    trail = Trail()
    trail.begin(spacing)
    for each in samples:
        trail.add(*each)
    return trail


def test_marks_keep_their_spacing():
    trail = marked(map(sample, range(10)), 4.0)
    assert trail.points[0, : trail.count].tolist() == [0.0, 4.0, 8.0]


def test_a_mark_has_the_level_and_silence_is_no_sight():
    trail = marked([sample(0), sample(1, DARK), sample(2, Level(SIGHT, SILENT_DB))])
    assert trail.in_sight[:3].tolist() == [True, False, False]
    assert trail.gain_db[:3].tolist() == [-80.0, -110.0, SILENT_DB]


def test_a_mark_knows_where_the_user_was():
    trail = marked([sample(0, user_at=(1.0, 2.0)), sample(1, user_at=(30.0, 40.0))])
    assert trail.places[:, :2].T.tolist() == [[1.0, 2.0], [30.0, 40.0]]


def test_a_full_trail_replaces_its_oldest_marks():
    capacity = Trail().points.shape[1]
    trail = marked(map(sample, range(capacity + 3)))
    assert trail.count == capacity + 3
    assert trail.points[0, trail.newest(capacity)].tolist() == list(range(3, capacity + 3))
