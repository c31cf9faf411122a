"""What a point is expected to win."""

from types import SimpleNamespace

import numpy as np
from written_trail import BASE, SHADOW, SIGHT, Case, arc, finished

from uav_relay_search.search.scout.chooser import LegChooser
from uav_relay_search.search.tuning import DRAW_M

MIDDLE = (200.0, 0.0)


def won(case, *points, best_rate=1.0):
    """By aim and point, for each fresh draw of the shadowing; and the chances of sight."""
    chooser = LegChooser(case.nav, case.belief, case.area)
    for end in case.belief.ends:
        finished(case.belief.refresh(end))
    chooser.aim_above(best_rate)
    per_m, sights = finished(chooser.improvement(case.centred(*points)))
    return SimpleNamespace(total=per_m * DRAW_M, sight=sights)


def seen(user=SIGHT, base=SIGHT):
    """Each end is in sight, or not, on the bearings that lead to the middle."""
    case = Case()
    case.mark(arc(280.0 if user == SIGHT else 120.0, -20.0, 20.0), user=user, base=base)
    return case.mark(
        arc(280.0 if base == SIGHT else 130.0, 160.0, 200.0, BASE), user=user, base=base
    )


def test_a_point_that_sees_both_ends_wins_far_more_than_one_that_sees_neither():
    clear, dark = won(seen(), MIDDLE), won(seen(SHADOW, SHADOW), MIDDLE)
    assert np.min(clear.sight) > 0.9 > 0.1 > np.max(dark.sight)
    assert clear.total[0] > 5.0 * dark.total[0]


def test_the_win_is_the_share_by_which_the_rate_beats_the_best():
    case = seen()
    snr_db = min(case.model_db(hop, SIGHT, MIDDLE) for hop in range(2)) + 33.0 + 80.0
    rate = np.log2(1.0 + 10.0 ** (snr_db / 10.0))
    assert 0.85 < won(case, MIDDLE, best_rate=rate / 2.0).total[0] < 1.1
    assert won(case, MIDDLE, best_rate=1.2 * rate).total[0] < 0.01


def test_a_higher_aim_is_beaten_by_less():
    assert (np.diff(won(seen(), MIDDLE).total[:, 0]) < 0.0).all()


def test_little_is_left_to_win_on_the_trail():
    case = seen().mark([MIDDLE] * 9, user=SIGHT, base=SIGHT)
    on, beside = won(case, MIDDLE, (200.0, 30.0)).total[0]
    assert on < 0.1 * beside
    assert beside > 1.0
