"""Where a user is believed to be, from fixes that are rare, rough, or have ceased."""

import itertools
import math
import random

import pytest

from uav_relay_search.search.belief.track import PositionFilter


def walked(speed, period, seconds, error_m=3.0, accuracy=None):
    """Each second of a walk due east: the track, and by how much it is off."""
    track, noise = PositionFilter((0.0, 0.0)), random.Random(0)
    for t in range(1, seconds + 1):
        track.advance(1.0)
        if t % period == 0:
            track.update((noise.gauss(speed * t, error_m), noise.gauss(0.0, error_m)), accuracy)
        yield track, math.dist(track.position(), (speed * t, 0.0))


@pytest.mark.parametrize('speed', [1.4, 6.0, 20.0])
@pytest.mark.parametrize('period', [1, 30, 200, 600])
def test_it_lags_far_less_than_the_last_fix_does(speed, period):
    settled = list(walked(speed, period, 4 * period + 60))[-period:]
    assert max(off_m for _, off_m in settled) < 10.0 + 0.35 * speed * period


def test_rare_fixes_do_not_make_a_walker_stand_between_them():
    assert not any([track.is_standing for track, _ in walked(1.4, 200, 1400)][620:])


@pytest.mark.parametrize('speed', [0.1, 0.3, 0.6])
def test_a_slow_walker_is_not_taken_to_stop_again_and_again(speed):
    states = [track.is_standing for track, _ in walked(speed, 1, 3600)]
    assert len(list(itertools.groupby(states))) <= 8


def test_a_rough_fix_counts_for_little_and_an_exact_one_for_all():
    *_, (track, _) = walked(0.0, 1, 30)
    track.advance(1.0)
    track.update((200.0, 0.0), 150.0)
    assert math.hypot(*track.position()) < 5.0
    track.advance(1.0)
    track.update((200.0, 0.0), 3.0)
    assert track.position() == pytest.approx((200.0, 0.0))


def test_rough_fixes_alone_add_up():
    *_, (_, off_m) = walked(1.4, 10, 1200, error_m=100.0, accuracy=100.0)
    assert off_m < 120.0


@pytest.mark.parametrize('is_heard', [True, False])
def test_fixes_that_cease_mean_a_stop_only_while_the_user_is_heard(is_heard):
    *_, (track, _) = walked(1.4, 1, 60)
    for _ in range(100):
        track.advance(1.0, is_heard)
    assert track.is_standing == is_heard
    assert (track.doubt_m > 30.0) != is_heard
