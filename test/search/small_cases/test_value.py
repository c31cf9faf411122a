"""Rates, the three figures that are taken from them, and the choice among paths."""

import numpy as np
import pytest
from written_trail import MISSION

from uav_relay_search.search import tuning
from uav_relay_search.search.belief.odds import Odds
from uav_relay_search.search.planner.planner import Value, evaluate
from uav_relay_search.search.planner.spots import Spots
from uav_relay_search.search.planner.value import RateOdds, Reuse

FINE_DB = np.linspace(-40.0, 40.0, 801)


def hop(*chances_and_rates):
    """By point: with this chance it gives this rate, and otherwise nothing."""
    chance, rate = np.array(chances_and_rates, np.float32).T
    sharp, dark_db = np.full(1, 0.01), np.full(1, -60.0)
    return Odds(chance, 10.0 * np.log10(2.0**rate - 1.0), sharp, dark_db, sharp, dark_db, sharp)


def rates(user, base=None, link=MISSION.link, up_bonus=0.0):
    return RateOdds(user, base or hop((1.0, 12.0)), link, FINE_DB, up_bonus)


def test_the_mean_is_that_of_the_weaker_hop():
    both = rates(hop((1.0, 8.0), (0.5, 8.0), (0.5, 2.0)), hop((0.5, 4.0)))
    assert both.mean() == pytest.approx([2.0, 1.0, 0.5], abs=0.02)


def test_a_link_that_is_up_is_worth_the_bonus_more():
    assert rates(hop((0.5, 8.0)), up_bonus=3.0).mean() == pytest.approx(5.5, abs=0.02)


def test_amplifying_two_equal_hops_costs_3_db():
    link = MISSION.updated({'link.objective': 'amplify_forward'}).link
    assert rates(hop((1.0, 10.0)), hop((1.0, 10.0)), link).mean() == pytest.approx(9.0, abs=0.03)


def test_the_expected_improvement_is_the_chance_times_the_lead():
    odds = rates(hop((0.25, 8.0)))
    won = np.interp([2.0, 6.0, 9.0], odds.worth[:-1], odds.improvement(odds.both)[:, 0])
    assert won == pytest.approx([1.5, 0.5, 0.0], abs=0.01)


@pytest.mark.parametrize('reuse', [0.0, 1.0, 15.0])
def test_the_index_of_a_lottery(reuse):
    """A look takes 1, and a win is then used for `reuse`."""
    index = (0.25 * 8.0 + reuse * 0.25 * 8.0) / (1.0 + reuse * 0.25)
    assert rates(hop((0.25, 8.0))).index(Reuse(both=reuse)) == pytest.approx(index, abs=0.02)


def test_a_look_at_the_backhaul_does_not_settle_the_user():
    user, base = hop((0.5, 8.0)), hop((0.25, 8.0))
    assert rates(user, base).index(Reuse(backhaul=1e4)) == pytest.approx(4.0, abs=0.02)
    assert rates(user).index(Reuse(backhaul=1e4)) == pytest.approx(4.0, abs=0.02)


SURE_OR_RICH = hop((1.0, 3.0), (0.25, 8.0))


def test_a_spot_is_worth_a_look_only_if_a_find_can_be_used(monkeypatch):
    lasting = Spots([rates(SURE_OR_RICH)], Reuse(both=15.0))
    assert (evaluate(Spots([rates(SURE_OR_RICH)])).best(), evaluate(lasting).best()) == (0, 1)
    monkeypatch.setitem(tuning.WEIGHTS, 'look', 0.0)
    assert evaluate(lasting).best() == 0


@pytest.mark.parametrize(('seconds', 'best'), [(65.0, 1), (67.0, 0)])
def test_a_far_spot_must_make_up_for_its_way(seconds, best):
    """Here 4 - 2 is won, and there (8 - 2) / exp(t / 60): the same at 60 ln 3 = 66 s."""
    here_or_there = [rates(hop((1.0, 4.0), (1.0, 8.0)))]
    spots = Spots(here_or_there, seconds=np.array([0.0, seconds]), horizon_s=60.0, on_the_way=0.5)
    assert evaluate(spots).best() == best


def test_each_user_counts():
    users = [rates(hop((1.0, 6.0), (1.0, 4.0))), rates(hop((0.0, 1.0), (1.0, 4.0)))]
    assert evaluate(Spots(users)).gain[0] == pytest.approx([6.0, 8.0], abs=0.05)


def test_a_small_chance_of_much_comes_first_while_it_pays():
    sure_or_rich = np.array([[9.0, 4.0], [0.1, 3.0], [0.01, 2.0], [0.001, 0.5]])
    value = Value(sure_or_rich, np.ones(2))
    assert (value.best(paying=1.0), value.best(paying=20.0)) == (1, 0)


def test_a_far_spot_counts_only_until_the_battery_calls_the_vehicle_back():
    """After 100 of the 400 s, the far spot's 6 give way to the near one's 4."""
    near_or_far = [rates(hop((1.0, 4.0), (1.0, 6.0)))]
    spots = Spots(near_or_far, seconds=np.zeros(2), spare_s=np.array([400.0, 100.0]))
    assert evaluate(spots).gain[0] == pytest.approx([4.0, 0.25 * 6.0 + 0.75 * 4.0], abs=0.03)


def test_a_spot_out_of_the_batterys_reach_is_never_chosen():
    poor_or_rich, seconds = [rates(hop((0.01, 1.0), (1.0, 12.0)))], np.array([0.0, 101.0])
    spots = Spots(poor_or_rich, seconds=seconds, horizon_s=1e3, spare_s=np.array([400.0, 100.0]))
    assert evaluate(spots).best() == 0
