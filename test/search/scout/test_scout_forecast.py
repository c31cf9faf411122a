"""What a point is expected to win."""

import numpy as np
from scout_cases import BASE, SHADOW, SIGHT, USER, Case, arc, finished

from uav_relay_search.search.scout.forecast import Forecast

MIDDLE = (200.0, 0.0)


def won(case, *points, best_rate=1.0):
    forecast = Forecast(case.mission, case.knowledge, USER, case.passes, case.area)
    for turn in range(2):
        finished(forecast.learn(best_rate, turn))
    return finished(forecast.improvement(case.centred(*points)))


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


def test_nothing_is_left_to_win_on_the_trail():
    case = seen().mark([MIDDLE], user=SIGHT, base=SIGHT)
    on, beside = won(case, MIDDLE, (200.0, 30.0)).total[0]
    assert on == 0.0
    assert beside > 1.0
