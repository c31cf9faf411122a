"""What several users get in all, against drawing it."""

import numpy as np
import pytest
from written_trail import MISSION, finished

from uav_relay_search.search.belief.odds import Odds
from uav_relay_search.search.listening.sample import link_worth, merit_of, worth
from uav_relay_search.search.planner.sums import SumOdds

DRAWS = 200_000


def hop(sight, sight_db, shadow_db, presence=1.0):
    fields = (sight, sight_db, 3.0, shadow_db, 8.0, 99.0, 0.0)
    return Odds(*(np.full(1, field, np.float32) for field in fields), presence)


def drawn(odds, rng):
    in_sight = rng.random(DRAWS) < odds.sight
    snr_db = np.where(
        in_sight, rng.normal(odds.sight_db, 3, DRAWS), rng.normal(odds.shadow_db, 8, DRAWS)
    )
    return np.where(rng.random(DRAWS) < odds.presence, snr_db, -99.0), in_sight


@pytest.mark.parametrize('in_sight_of', [None, 0, -1])
@pytest.mark.parametrize('count', [2, 3])
def test_the_improvement_is_that_of_random_draws(count, in_sight_of):
    hops = [hop(0.3, 20.0, -2.0), hop(0.1, 15.0, -6.0, 0.7), hop(0.5, 18.0, 0.0)][:count]
    hops.append(hop(0.4, 17.0, -3.0))
    end, rng = in_sight_of and in_sight_of % len(hops), np.random.default_rng(0)
    snrs_db, sights = zip(*(drawn(odds, rng) for odds in hops), strict=True)
    links_db = np.minimum(snrs_db[:-1], snrs_db[-1])
    mean = link_worth(np.log2(1.0 + 10.0 ** (links_db / 10.0)), links_db).mean(axis=0)
    aims, counts = np.array([0.0, 3.0, 6.5]), 1.0 if end is None else sights[end]
    expected = [(np.maximum(mean - aim, 0.0) * counts).mean() for aim in aims]
    found = finished(SumOdds(count, MISSION.link, 28.0).improvement(hops, aims, end))
    assert found[:, 0] == pytest.approx(expected, rel=0.12)


@pytest.mark.parametrize('merit', [0.0, 0.4, 1.0, 7.0])
def test_a_merit_and_its_worth_are_each_others_inverse(merit):
    assert merit_of(float(worth(np.array(merit), 1.0)), 1.0) == pytest.approx(merit)
