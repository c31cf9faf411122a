"""The depth, spread and streaks of a shadow."""

import numpy as np
import pytest

from uav_relay_search.search.scout.shadow import Shadow


def told(excess_db, bearing=None, first=True):
    """Marks 200 m from the end, by default one on each bearing."""
    shadow, marks = Shadow(50.0, 8.0), np.arange(len(excess_db))
    every = np.ones(len(marks), bool)
    bearing = marks if bearing is None else bearing
    shadow.update(marks, bearing, 200.0 * every, np.array(excess_db), every, every & first)
    return shadow


def at(shadow, bearing, rho=200.0):
    return [value[0] for value in shadow.at(np.array([bearing]), np.array([rho]))]


def test_without_marks_it_is_the_model():
    assert at(told([]), 0) == pytest.approx([0.0, 8.0], abs=0.01)


def test_as_many_marks_as_the_prior_counts_move_the_mean_half_way():
    assert at(told([-10.0] * 40), 140)[0] == pytest.approx(-5.0, abs=0.01)


def test_an_even_shadow_narrows_the_spread():
    # 40 assumed marks of 8 dB, and 120 of none.
    assert at(told([0.0] * 120), 180)[1] == pytest.approx(4.0, abs=0.01)


def test_lingering_in_a_lucky_patch_does_not_lift_the_rest():
    shadow = told([10.0] * 40, first=False)
    assert at(shadow, 140)[0] == pytest.approx(0.0, abs=0.01)
    assert at(shadow, 20)[0] > 1.0


def test_a_silence_counts_no_more_than_a_deep_shadow():
    assert at(told([-80.0] * 40), 140)[0] == pytest.approx(-11.0, abs=0.01)


def test_a_streak_runs_on_outward_and_patches_do_not():
    def lead_db(width):
        shadow = told(np.where(np.arange(240) // width % 2, -8.0, 8.0))
        return at(shadow, width // 2, 260.0)[0] - at(shadow, width + width // 2, 260.0)[0]

    assert lead_db(40) > 8.0
    assert abs(lead_db(8)) < 1.0
