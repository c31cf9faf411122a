"""What the readings say of the country and of the antennas."""

import math

import numpy as np
import pytest
from written_trail import BASE, MISSION, SHADOW, SIGHT, Case, arc, finished

from uav_relay_search.channel.antennas import NullLearner, pattern_db
from uav_relay_search.channel.learning import ModelLearner
from uav_relay_search.channel.model import SegmentModel


def judged(user, base):
    case = Case(may_be_open=True).mark(arc(330.0, -40.0, 40.0), user=user, base=base)
    case.mark(arc(330.0 if base == SIGHT else 60.0, 120.0, 240.0, BASE), user=user, base=base)
    for end in case.belief.ends:
        finished(case.belief.refresh(end))
    return case.belief.is_open


def test_it_is_open_country_only_if_both_ends_are_seen_from_far():
    assert judged(SIGHT, SIGHT)
    assert not judged(SIGHT, SHADOW)
    assert not judged(SHADOW, SHADOW)


def test_a_whip_loses_half_of_the_null_overhead_and_nothing_on_the_horizon():
    assert (pattern_db(0.0, 16.0), pattern_db(1.0, 16.0)) == pytest.approx((-8.0, 0.0))
    assert pattern_db(0.3, 0.0) == 0.0


@pytest.mark.parametrize('shift_db', [-10.0, 0.0, 8.0])
@pytest.mark.parametrize(
    ('told_db', 'null_db'), [(None, 0.0), (None, 16.0), (16.0, 0.0), (11.0, 11.0)]
)
def test_the_null_is_told_from_a_wrong_level(told_db, null_db, shift_db):
    """Out from above an end that stays in sight."""
    model, rng = SegmentModel.of(MISSION), np.random.default_rng(1)
    learner = ModelLearner(model, 9.0, NullLearner(told_db))
    for ground_m in range(5, 400, 10):
        distance = math.hypot(ground_m, 120.0)
        gain_db = model.gain_db(1, distance) + 2.0 * pattern_db((ground_m / distance) ** 2, null_db)
        learner.add(distance, 120.0, [10.0 ** (rng.normal(gain_db + shift_db, 2.0) / 10.0)])
    assert learner.antennas.null_db == null_db
