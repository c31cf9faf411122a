"""The Gaussian field, against the Kalman filter's own formulas."""

import math

import numpy as np
import pytest

from uav_relay_search.search import tuning
from uav_relay_search.search.belief.field import GainField, Measurement

VARIANCE, NOISE = 64.0, 4.0
GAIN = VARIANCE / (VARIANCE * (1.0 + tuning.WITHIN_A_CELL) + NOISE)


def told(excess_db=10.0, is_heard=True):
    field = GainField(tuning.TOWN)
    measurement = Measurement(0, (0.0, VARIANCE), (excess_db, NOISE), is_heard)
    return field, field.update((0.0, 0.0), 0.0, 0.0, [measurement])[0]


def posterior(field, cell=0, t=0.0, moved_m=0.0):
    mean_db, known = field.at(np.array([[4.0 * cell], [0.0]]), t, moved_m)
    return mean_db.item(), VARIANCE * (1.0 - known.item() ** 2)


def test_one_measurement_is_one_kalman_step():
    field, innovation = told()
    assert posterior(field) == pytest.approx((10.0 * GAIN, VARIANCE * (1.0 - GAIN)), rel=1e-4)
    assert innovation[:3] == pytest.approx((1.0, GAIN, 10.0 * GAIN))


def test_its_lesson_falls_by_e_in_15_m_of_either_end():
    field, _ = told()
    assert posterior(field, cell=-3)[0] == pytest.approx(10.0 * GAIN * math.exp(-12 / 15), rel=1e-4)
    assert posterior(field, moved_m=15.0)[0] == pytest.approx(10.0 * GAIN / math.e, rel=1e-4)


def test_most_of_it_outlasts_the_drift():
    assert 0.88 <= posterior(told()[0], t=3600.0)[0] / (10.0 * GAIN) < 0.95


def test_a_place_that_shares_its_cell_learns_nothing():
    assert posterior(told()[0], cell=512) == posterior(told()[0], cell=100) == (0.0, VARIANCE)
    assert not told()[0].at(np.array([[4.0], [-2048.0]]), 0.0, 0.0)[1].any()


def test_layers_share_their_cells_but_not_their_lessons():
    field, place = GainField(tuning.TOWN, 3), (-4000.0, -2048.0)
    for layer, excess_db in ((0, 10.0), (-1, -6.0)):
        field.update(place, 0.0, 0.0, [Measurement(layer, (0.0, VARIANCE), (excess_db, NOISE))])
    mean_db, known = field.at(np.array(place)[:, None], 0.0, 0.0)
    assert mean_db[:, 0] == pytest.approx([10.0 * GAIN, 0.0, -6.0 * GAIN], rel=1e-4)
    assert known[:, 0] ** 2 == pytest.approx([GAIN, 0.0, GAIN], rel=1e-4)


def test_silence_at_the_mean_is_the_lower_half_of_a_normal_distribution():
    spread_db = math.sqrt(VARIANCE / GAIN)
    mean_db, variance = posterior(told(0.0, is_heard=False)[0])
    assert mean_db == pytest.approx(-GAIN * spread_db * math.sqrt(2.0 / math.pi), rel=1e-4)
    assert variance == pytest.approx(VARIANCE * (1.0 - GAIN * 2.0 / math.pi), rel=1e-4)


def test_silence_says_nothing_where_nothing_was_expected():
    assert posterior(told(60.0, is_heard=False)[0]) == pytest.approx((0.0, VARIANCE), abs=1e-3)


@pytest.mark.parametrize('cell', [1, 2, 3, 4])
def test_beside_a_track_it_is_as_unsure_as_the_exact_posterior(cell):
    field, norths = GainField(tuning.TOWN), np.arange(-40.0, 41.0, 4.0)
    for north in norths.tolist():
        field.update((0.0, north), 0.0, 0.0, [Measurement(0, (0.0, VARIANCE), (0.0, NOISE))])
    among = np.exp(-abs(norths - norths[:, None]) / 15.0) + np.eye(len(norths)) * (1 / GAIN - 1)
    beside = np.exp(-np.hypot(norths, 4.0 * cell) / 15.0)
    exact = 1.0 - beside @ np.linalg.solve(among, beside)
    assert posterior(field, cell)[1] / VARIANCE == pytest.approx(exact, abs=0.05)
