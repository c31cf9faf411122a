"""The marks of a flight."""

from written_trail import SHADOW, SIGHT

from uav_relay_search.search.belief.trail import Trail
from uav_relay_search.search.listening.receiver import SILENT_DB
from uav_relay_search.search.listening.sample import Level

CLEAR, DARK = Level(SIGHT, -80.0), Level(SHADOW, -110.0)


def sample(east, user=CLEAR, backhaul=DARK, user_at=(0.0, 0.0)):
    return (float(east), 0.0), (user_at, (400.0, 0.0)), (user, backhaul)


def marked(samples, spacing=1.0):
    trail = Trail(2)
    trail.begin(spacing)
    for each in samples:
        trail.add(*each)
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
    assert trail.places[0, :, :2].T.tolist() == [[1.0, 2.0], [30.0, 40.0]]


def test_a_full_trail_replaces_its_oldest_marks():
    capacity = Trail(2).points.shape[1]
    trail = marked(map(sample, range(capacity + 3)))
    assert trail.count == capacity + 3
    assert trail.points[0, trail.newest(capacity)].tolist() == list(range(3, capacity + 3))
