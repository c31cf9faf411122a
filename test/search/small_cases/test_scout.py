"""Where the scout goes next, and what its strategy tells the planner."""

import math

import pytest
from written_trail import BASE, MISSION, SIGHT, USER, Case, arc, finished, line

from uav_relay_search.search.holding.survey import Spot
from uav_relay_search.search.listening.listener import Listener
from uav_relay_search.search.relay_search import STEP_S
from uav_relay_search.search.scout.chooser import LegChooser
from uav_relay_search.search.scout.strategy import ScoutStrategy, scouting_speed

PRICE = 0.125 / 400.0
MAST = MISSION.updated({'base_station.position': (*BASE, 45.0)})


def goal(case, here, best, price=PRICE):
    case.nav.restart((*here, 50.0))
    planner = LegChooser(case.nav, case.belief, case.area)
    return finished(planner.choose(here, best, price, 12.0))


def street(side):
    """The user is seen on bearings 20 to 40 degrees to one side, and the mast from everywhere."""
    case, (first, last) = Case(MAST), sorted((20.0 * side, 40.0 * side))
    case.mark(arc(100.0, -90.0, first - 2.0) + arc(100.0, last + 2.0, 90.0), base=SIGHT)
    return case.mark(arc(280.0, first, last), user=SIGHT, base=SIGHT)


@pytest.mark.parametrize('side', [1.0, -1.0])
def test_it_heads_for_the_bearings_on_which_the_user_was_seen(side):
    east, north = goal(street(side), (170.0, 0.0), Spot((170.0, 0.0), 3.0))
    assert 15.0 < side * math.degrees(math.atan2(north, east)) < 45.0


def test_with_a_rate_that_nothing_beats_it_goes_back_there_and_ends():
    best = Spot((200.0, 100.0), 15.0)
    assert goal(street(1.0), (170.0, 0.0), best) == best.point
    assert goal(street(1.0), (200.0, 95.0), best) is None


def test_no_flight_pays_at_a_high_price():
    assert goal(street(1.0), (170.0, 0.0), Spot((170.0, 0.0), 3.0), price=1.0) is None


def first_request(mission, monkeypatch):
    """The best spot and the price that the planner is given, after a line with one good part."""
    case, asked = Case(mission), []
    case.nav.restart((200.0, 100.0, 50.0))
    strategy = ScoutStrategy(case.nav, USER, case.belief)
    for point in line((200.0, -100.0), (200.0, 100.0)):
        sample = case.sample(point, merit=5.0 if abs(point[1] - 40.0) < 15.0 else 1.0)
        case.hear(sample)
        strategy.observe(sample)

    def plan(planner, goal, best, price, shortest_m):
        asked.append((best, price))
        while True:
            yield

    monkeypatch.setattr(LegChooser, 'choose', plan)
    search = strategy.search()
    for _ in range(100):
        case.nav.step(STEP_S, (200.0, 100.0, 50.0), [], lambda: next(search))
    assert len(asked) == 1
    return asked[0]


def test_the_strategy_plans_from_the_best_spot_that_it_has_met(monkeypatch):
    best, _ = first_request(MISSION, monkeypatch)
    assert best.merit == pytest.approx(5.0)
    assert math.dist(best.point, (200.0, 40.0)) < 15.0


@pytest.mark.parametrize(
    ('mission', 'period', 'share'),
    [(MAST, 0.05, 0.07), (MISSION, 0.05, 0.035), (MISSION, 1.44, 0.07)],
)
def test_flight_is_cheaper_with_two_hidden_ends_and_dearer_with_a_slow_radio(
    mission, period, share, monkeypatch
):
    monkeypatch.setattr(Listener, 'best_period', period)
    assert first_request(mission, monkeypatch)[1] * 400.0 == pytest.approx(share, rel=0.05)


@pytest.mark.parametrize(('period', 'speed'), [(0.2, 10.0), (1.0, 6.0), (2.25, 4.0), (9.0, 3.0)])
def test_the_speed_follows_the_radio_within_bounds(period, speed):
    assert scouting_speed(MISSION, period) == speed
