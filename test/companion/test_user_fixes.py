import math

import pytest

from uav_relay_search.frames import LocalFrame
from uav_relay_search.radios.fix_gate import FixGate
from uav_relay_search.radios.reports import UserFix

FRAME = LocalFrame(55.68, 12.57)
USER = (310.0, 405.0)


@pytest.fixture
def believed(make_mission):
    """How far east of the user each believed fix is, given fixes that far east, `period` apart."""

    def run(offsets, sigma_m=None, period=1.0):
        gate = FixGate(make_mission(), 0.0)
        fixes = ((n * period, (USER[0] + east, USER[1])) for n, east in enumerate(offsets))
        return [round(at[0] - USER[0]) for t, at in fixes if gate.passes(t, at, sigma_m)]

    return run


@pytest.mark.parametrize(
    ('period', 'error'),
    [(0.1, 50), (1.0, 50), (1.0, 500), (1.0, 5000), (30.0, 500), (30.0, 5000), (600.0, 5000)],
)
def test_one_wrong_fix_is_never_believed(believed, error, period):
    assert believed([error], period=period) == []
    assert believed([0, 0, 0, error] * 4, period=period) == [0] * 12


@pytest.mark.parametrize('period', [1.0, 30.0, 60.0, 200.0, 600.0])
@pytest.mark.parametrize(('speed', 'most_missed'), [(1.4, 0), (5.0, 1), (25.0, 2)])
def test_who_sets_off_is_followed_at_any_pace_and_when_they_stop(
    believed, period, speed, most_missed
):
    step = round(speed * period)
    way = [min(n, 4) * step for n in range(7) if min(n, 4) * step < 18_000]
    way += way[-1:] * 2
    passed = believed([0, 0, *way], period=period)
    assert len(passed) >= 2 + len(way) - most_missed
    assert passed[-1] == way[-1]


def test_a_user_who_reappears_needs_witnesses(believed):
    assert believed([0, 0, 0, 400, 400, 400]) == [0, 0, 0, 400]
    assert believed([3000] * 3, period=0.0) == believed([300] * 3, period=0.0) == []


def test_a_leap_is_believed_only_once_the_user_can_have_got_there(believed):
    assert believed([5000] * 260) == []
    assert believed([5000] * 280)[-1] == believed([1300] * 25)[-1] + 3700


def test_a_rough_fix_passes_but_excuses_no_wild_one(make_mission):
    gate = FixGate(make_mission(), 0.0)
    fixes = [(0, 3.0), (0, 3.0), (400, 300.0), (900, 3.0), (2, 3.0), (3000, 300.0)]
    passed = [gate.passes(t, (USER[0] + east, USER[1]), s) for t, (east, s) in enumerate(fixes)]
    assert passed == [True, True, True, False, True, False]


@pytest.mark.parametrize('east', [0.0, 5000.0])
def test_after_a_click_the_next_fix_counts_whichever_of_the_two_was_right(make_mission, east):
    gate = FixGate(make_mission(), 0.0)
    assert gate.passes(0.0, USER)
    assert gate.overrule(0.5, (USER[0] + 5000.0, USER[1])) == ''
    assert gate.passes(1.0, (USER[0] + east, USER[1]))


@pytest.mark.parametrize('period', [1.0, 200.0])
def test_fixes_that_cease_are_missed_by_their_own_pace(make_mission, period):
    gate = FixGate(make_mission(), 0.0)
    assert gate.warning(9000.0)[1] == ''
    for n in range(4):
        assert gate.warning(n * period)[1] == ''
        gate.passes(n * period, USER)
    assert gate.warning(5.5 * period)[1] == ''
    assert 'ceased' in gate.warning(6.0 * period + 11.0)[1]


@pytest.mark.parametrize(('period', 'others'), [(1.0, 1), (1.0, 5), (200.0, 1)])
def test_two_senders_are_named_and_the_quicker_does_not_take_over(make_mission, period, others):
    gate, taken = FixGate(make_mission(), 0.0), []
    for n in range(12):
        assert gate.passes(n * period, USER)
        times = [(n + (k + 0.5) / others) * period for k in range(others if n > 2 else 0)]
        taken += [t for t in times if gate.passes(t, (USER[0] + 700.0, USER[1]))]
    assert not taken
    assert 'two senders' in gate.warning(12 * period)[1]


def test_fixes_that_scatter_wildly_are_said_to_be_ignored(make_mission):
    gate = FixGate(make_mission(), 0.0)
    for t, east in enumerate([0, 300, 0, -500, 0, 900]):
        gate.passes(float(t), (USER[0] + east, USER[1]))
    assert 'fix ignored' in gate.warning(5.0)[1]


@pytest.mark.parametrize('sigma_m', [2000.0, math.inf, math.nan])
def test_a_fix_that_its_sender_doubts_is_not_believed(believed, sigma_m):
    assert believed([100] * 5, sigma_m) == []
    assert believed([100] * 3, 15.0) == [100]


def test_only_believed_fixes_reach_the_search_and_the_rest_are_named(make_bench):
    bench = make_bench({'origin': {'latitude': 55.68, 'longitude': 12.57}}).cruise()
    for place, sigma_m, words in [
        (FRAME.to_geodetic(5310.0, 405.0), None, 'cannot have come 5.0 km'),
        (FRAME.to_geodetic(400.0, 405.0), math.inf, 'status is unknown'),
        ((0.0, 0.0), None, 'too far'),
        ((math.nan, 0.0), None, 'too far'),
        (FRAME.to_geodetic(400.0, 405.0), 5.0, None),
    ]:
        for _ in range(3):
            bench.publish(UserFix(bench.t, *place, sigma_m))
            bench.run(0.1)
        assert bench.warning(words) if words else bench.status.warnings == ()
    assert bench.search.users == [pytest.approx((400, 405))]


def test_a_local_mission_places_fixes_by_the_autopilots_origin(bench):
    bench.each_tick = lambda: bench.publish(UserFix(bench.t, 47.401, 8.5))
    assert bench.cruise().search.users[-1] == pytest.approx((0, 111.25), abs=0.1)
