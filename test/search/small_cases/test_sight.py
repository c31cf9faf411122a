"""How far each end is believed to be in sight, from marks and from a map."""

import numpy as np
import pytest

from uav_relay_search.search.belief.priors.sight import BEARINGS, Sight, bearing_index

SECTOR = np.arange(20, 40)
SETTLED = 100  # Updates, after which the chain has forgotten how it began.


def told(*rings, bearings=SECTOR, sight=None, updates=SETTLED):
    """Each ring is a radius and a verdict, with one mark on each bearing."""
    sight = sight or Sight(50.0, 0.0)
    marks = np.reshape(rings, (-1, 2)).repeat(len(bearings), axis=0)
    for _ in range(updates):
        sight.update(np.tile(bearings, len(rings)), marks[:, 0], marks[:, 1] > 0)
    return sight


def chance(sight, bearing, rho):
    return sight.chance(np.array([bearing]), np.array([rho]))[0]


def test_bearings_count_counter_clockwise_from_east():
    east, north = np.array([[100, 1], [-1, 100], [-100, -1], [100, -1]], np.float32).T
    assert bearing_index(east, north).tolist() == [0, 60, 120, 239]


@pytest.mark.parametrize('updates', [1, SETTLED])
def test_from_a_street_sight_reaches_one_altitude_on_half_of_the_bearings(updates):
    assert chance(told(updates=updates), 30, 50.0) == pytest.approx(0.5, abs=0.03)


def test_a_mast_sees_over_the_roofs():
    assert chance(told(sight=Sight(50.0, 45.0)), 30, 1000.0) > 0.95


def test_sight_holds_inward_of_a_mark_and_shadow_outward():
    sight = told((200.0, True), (300.0, False))
    assert chance(sight, 30, 150.0) > 0.95
    assert chance(sight, 30, 400.0) < 0.05
    assert 0.1 < chance(sight, 150, 150.0) < 0.7  # The far side stays in doubt.


def test_a_sector_speaks_for_its_neighbour_across_east():
    sight = told((200.0, True), bearings=np.arange(10))
    assert chance(sight, BEARINGS - 1, 150.0) > 0.6 > chance(sight, BEARINGS - 60, 150.0)


def test_an_end_seen_from_far_all_round_is_taken_to_stand_in_the_open():
    assert told().open_share < 0.05
    assert told((3000.0, True), bearings=np.arange(BEARINGS)).open_share > 0.6


@pytest.mark.parametrize(('radius', 'sign'), [(300.0, 1.0), (20.0, -1.0)])
def test_a_guess_shifts_the_belief_its_way(radius, sign):
    guessed = Sight(50.0, 0.0)
    guessed.guess(np.full((1, BEARINGS), radius))
    assert sign * (chance(told(sight=guessed), 30, 50.0) - chance(told(), 30, 50.0)) > 0.3


@pytest.mark.parametrize('share', [0.25, 0.75])
def test_a_guess_is_believed_about_as_often_as_it_says(share):
    guessed = Sight(50.0, 0.0)
    guessed.guess(np.where(np.arange(8)[:, None] < 8 * share, 300.0, np.full(BEARINGS, 20.0)))
    assert chance(told(sight=guessed), 30, 100.0) == pytest.approx(share, abs=0.1)


def test_a_guess_that_is_not_trusted_changes_nothing():
    guessed = Sight(50.0, 0.0)
    guessed.guess(np.full((1, BEARINGS), 300.0))
    guessed.trust = 0.0
    assert chance(told(sight=guessed), 30, 200.0) == pytest.approx(chance(told(), 30, 200.0))
