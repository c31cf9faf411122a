import math

import numpy as np
import pytest

from uav_relay_search.channel import fading
from uav_relay_search.channel.detector import SegmentDetector
from uav_relay_search.channel.learning import ModelLearner
from uav_relay_search.channel.model import SegmentModel
from uav_relay_search.channel.objective import LinkBudget
from uav_relay_search.search.landscape import Landscape

MODEL = SegmentModel((2.14, 3.03), (-3.69, -3.84), (3.0, 8.0))
RICIAN, RAYLEIGH = fading.k_factors(9.0, 2)


def test_both_objectives_by_hand(make_mission):
    backhaul = 10 ** ((33 + 80 - 38.5) / 10) * math.hypot(500.0, 5.0) ** -2.08
    user = 10 ** ((33 + 80 - 100) / 10)
    assert LinkBudget(make_mission()).merit(500.0, 1000.0, -100.0) == pytest.approx(
        math.log2(1 + min(backhaul, user))
    )
    amplifying = LinkBudget(make_mission(link={'objective': 'amplify_forward'}))
    outage_cost = 1 / (2 ** amplifying.merit(500.0, 1000.0, -100.0) - 1)
    assert outage_cost == pytest.approx(1 / backhaul + 1 / user)


@pytest.mark.parametrize('objective', ['decode_forward', 'amplify_forward'])
def test_a_contour_keeps_its_level_and_stops_at_the_peak_of_its_bearing(make_mission, objective):
    mission = make_mission(link={'objective': objective})
    landscape = Landscape(mission, MODEL, mission.user_enu[:2])
    level = landscape.merit_at(1, landscape.polar.point(150.0, 0.0))
    rho, theta = landscape.contour(1, level)
    assert landscape.merits(1, rho, theta) == pytest.approx(level, abs=1e-4)
    assert rho[0] == pytest.approx(150.0, abs=0.05)
    assert rho[-1] == pytest.approx(landscape.peak(1, theta[-1]), abs=10.0)


def test_rayleigh_readings_are_biased_and_spread_as_drawn():
    drawn = fading.draw_db(np.random.default_rng(0), RAYLEIGH, 50_000)
    assert (drawn.mean(), drawn.std()) == pytest.approx((-2.5, 5.6), abs=0.1)
    assert np.mean(10 ** (drawn / 10)) == pytest.approx(1.0, abs=0.02)


def detect(gains_db, distance=150.0):
    detector = SegmentDetector(MODEL.sigma_db, 9.0)
    return np.array([detector.update(MODEL, g, distance, 0.5, 0.05) for g in gains_db])


def test_the_narrow_segment_wins_where_the_simplified_rule_would_not():
    # 1.6 sigma under line of sight and 1.5 over the shadow: without ln sigma, the shadow wins.
    assert detect([MODEL.gain_db(1, 50.0) - 4.8], 50.0) == [1]


def test_an_edge_is_placed_within_a_few_readings_through_fading():
    rng = np.random.default_rng(1)
    lit = MODEL.gain_db(1, 150.0) + fading.draw_db(rng, RICIAN, 300)
    dark = MODEL.gain_db(2, 150.0) + fading.draw_db(rng, RAYLEIGH, 300)
    wrong = detect([*lit, *dark, *lit]) != np.repeat([1, 2, 1], 300)
    assert wrong.sum() <= 4


def test_a_strong_patch_of_shadow_is_told_by_its_fades():
    rng = np.random.default_rng(2)
    patch = MODEL.gain_db(1, 150.0) - 4.0 + fading.draw_db(rng, RAYLEIGH, 400)
    assert np.mean(detect(patch) == 2) > 0.9


@pytest.mark.parametrize('error_db', [-18.0, 0.0, 18.0])
def test_level_and_slope_are_learnt_from_unlabelled_stretches(error_db):
    rng = np.random.default_rng(3)
    truth = SegmentModel((2.14, 3.5), (-3.69 + error_db / 10, -2.8 + error_db / 10), (3.0, 8.0))
    learner = ModelLearner(MODEL, 9.0)
    for distance in np.geomspace(60.0, 900.0, 300).tolist():
        k = 1 if rng.random() < 0.4 else 2
        gain_db = truth.gain_db(k, distance) + rng.normal(0.0, truth.sigma_db[k - 1])
        fades_db = fading.draw_db(rng, RICIAN if k == 1 else RAYLEIGH, 20)
        learner.add(distance, 50.0, list(10 ** ((gain_db + fades_db) / 10)))
    learner.refit()
    assert learner.model.gain_db(1, 250.0) == pytest.approx(truth.gain_db(1, 250.0), abs=1.5)
    assert learner.model.gain_db(2, 250.0) == pytest.approx(truth.gain_db(2, 250.0), abs=3.0)
    assert learner.model.alpha[1] > 3.1
