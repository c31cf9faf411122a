import numpy as np
import pytest

from support.readings import ALPHA, LOG10_BETA, survey
from uav_relay_search.calibration import fitting
from uav_relay_search.calibration.prior import HopPrior

DISTANCES = np.array([100.0, 300.0, 600.0])


def fit_segments(offsets, gain_db, mission):
    return fitting.fit_segments(offsets, gain_db, HopPrior.of(mission))


def error_db(fit, k, alpha=ALPHA, log10_beta=LOG10_BETA, distances=DISTANCES):
    true_db = 10.0 * (log10_beta[k - 1] - alpha[k - 1] * np.log10(distances))
    return fit.segments[k - 1].gain_db(distances) - true_db


def test_finds_a_radio_unlike_the_missions(make_mission):
    alpha, log10_beta = (2.5, 3.5), (-4.2, -4.3)
    offsets, gain_db, truth = survey(1, alpha, log10_beta)
    fit = fit_segments(offsets, gain_db, make_mission())
    assert np.mean(fit.labels == truth) > 0.95
    assert np.abs(error_db(fit, 1, alpha, log10_beta)).max() < 2.0
    assert [s.sigma_db for s in fit.segments] == pytest.approx([3.0, 8.0], rel=0.25)


def test_takes_out_the_bias_of_rayleigh_fading(make_mission):
    offsets, gain_db, _ = survey(2, sigma=(1.0, 1.0))
    fit = fit_segments(offsets, gain_db, make_mission())
    assert np.abs(error_db(fit, 2)).max() < 0.8  # the bias is 2.5 dB
    assert 10.0 * np.log10(fit.segments[0].k_factor) == pytest.approx(9.0, abs=1.5)


def test_adds_no_bias_where_the_scatter_is_not_fading(make_mission):
    offsets, gain_db, _ = survey(3, k_factors=None)
    fit = fit_segments(offsets, gain_db, make_mission())
    assert np.abs(error_db(fit, 2)).max() < 0.8
    assert [s.sigma_db for s in fit.segments] == pytest.approx([3.0, 8.0], rel=0.1)


@pytest.mark.parametrize('reports_its_floor', [False, True])
def test_allows_for_readings_lost_below_the_noise(make_mission, reports_its_floor):
    offsets, gain_db, truth = survey(4)
    heard = gain_db > -113.0
    assert heard[truth == 2].mean() < 0.5
    if reports_its_floor:
        fit = fit_segments(offsets, np.maximum(gain_db, -113.0), make_mission())
    else:
        fit = fit_segments(offsets[heard], gain_db[heard], make_mission())
    shadow = heard & (truth == 2)
    plain = np.polyfit(np.log10(np.linalg.norm(offsets[shadow], axis=1)), gain_db[shadow], 1)
    assert np.polyval(plain, np.log10(600.0)) > fit.segments[1].gain_db(600.0) + 8.0
    assert np.abs(error_db(fit, 2)).max() < 3.0


def test_three_segments(make_mission):
    alpha, log10_beta = (2.2, 2.8, 3.6), (-2.8, -2.6, -2.2)
    offsets, gain_db, truth = survey(5, alpha, log10_beta, (2.0, 3.0, 4.0), None)
    start = {'alpha': [2.0, 3.0, 4.0], 'log10_beta': [-4.0] * 3, 'sigma_db': [3.0, 5.0, 8.0]}
    fit = fit_segments(offsets, gain_db, make_mission(segments=start))
    assert np.mean(fit.labels == truth) > 0.97
    assert [s.alpha for s in fit.segments] == pytest.approx(alpha, abs=0.15)


def test_a_strong_patch_of_shadow_is_told_by_its_fading(make_mission):
    offsets, gain_db, truth = survey(7)
    patch = (truth == 2) & (np.abs(np.arange(len(truth)) - 6000) < 1000)
    gain_db[patch] += 18.0
    fit = fit_segments(offsets, gain_db, make_mission())
    assert np.mean(fit.labels[patch] == 2) > 0.97


def test_a_short_run_without_fades_is_no_line_of_sight(make_mission):
    offsets, gain_db, truth = survey(6)
    offsets, gain_db = offsets[truth == 2][:1500], gain_db[truth == 2][:1500]
    gain_db[700:725] = gain_db[650:750].mean() + 20.0
    fit = fit_segments(offsets, gain_db, make_mission())
    assert set(fit.labels[700:725]) == {1}
    assert fit.segments[0].level_error_db is None


def test_exact_readings_give_the_model_back(make_mission):
    alpha, log10_beta = (2.3, 3.4), (-3.0, -3.5)
    offsets, gain_db, _ = survey(0, alpha, log10_beta, (0.0, 0.0), None)
    fit = fit_segments(offsets, gain_db, make_mission())
    assert np.abs(error_db(fit, 1, alpha, log10_beta)).max() < 0.1
    assert np.abs(error_db(fit, 2, alpha, log10_beta)).max() < 0.3


def test_invents_no_shadow_from_line_of_sight_alone(make_mission):
    offsets, gain_db, truth = survey(6)
    fit = fit_segments(offsets[truth == 1], gain_db[truth == 1], make_mission())
    assert set(fit.labels) == {1}
    assert fit.segments[1].level_error_db is None
    assert fit.segments[1].alpha == ALPHA[1]


def test_claims_no_slope_from_two_spots(make_mission):
    rng = np.random.default_rng(0)
    offsets = np.repeat([[200.0, 0, 50], [0, 260.0, 50]], 300, axis=0) + rng.normal(size=(600, 3))
    gain_db = np.repeat([-90.0, -112.0], 300) + rng.normal(scale=3.0, size=600)
    fit = fit_segments(offsets, gain_db, make_mission())
    assert np.mean(fit.labels == np.repeat([1, 2], 300)) > 0.99
    assert [(s.alpha, s.alpha_error) for s in fit.segments] == [(2.14, None), (3.03, None)]


def test_error_bars_cover_the_truth(make_mission):
    fits = [fit_segments(*survey(seed)[:2], make_mission()) for seed in range(10, 14)]
    z = [error_db(fit, 1) / fit.segments[0].error_db(DISTANCES) for fit in fits]
    assert 0.4 < np.sqrt(np.mean(np.square(z))) < 1.8


@pytest.mark.parametrize(
    ('spoil', 'reason'),
    [
        (lambda o, g, k: (o[:20], g[:20]), 'only 20 readings'),
        (lambda o, g, k: (o[:0], g[:0]), 'only 0 readings'),
        (lambda o, g, k: (o, np.full(len(g), -90.0)), 'stuck'),
        (lambda o, g, k: (o, np.random.default_rng(0).normal(-90, 4, len(g))), 'does not fall'),
        (lambda o, g, k: (o[::-1], g), 'does not fall'),
        (lambda o, g, k: (o[:500] * 0 + 99, np.random.default_rng(0).normal(-85, 3, 500)), 'spot'),
        (lambda o, g, k: (o / 20.0, g), 'never comes nearer'),
    ],
)
def test_refuses_what_supports_no_fit(make_mission, spoil, reason):
    fit = fit_segments(*spoil(*survey()), make_mission())
    assert reason in fit.refusal
    assert fit.segments == ()
