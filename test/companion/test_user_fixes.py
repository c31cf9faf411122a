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


@pytest.mark.parametrize('period', [0.1, 1.0, 30.0])
@pytest.mark.parametrize('error', [50, 500, 5000])
def test_one_wrong_fix_is_never_believed(believed, error, period):
    assert believed([error], period=period) == []
    assert set(believed([0, 0, 0, error, 0, 0, 0, error], period=period)) == {0}


def test_a_user_who_walks_drives_or_reappears_is_followed(believed):
    assert believed([0, 1, 3, 4, 6]) == [3, 4, 6]
    assert believed([0, 30, 60, 90, 90]) == [60, 90, 90]
    assert believed([0, 0, 0, 42, 84, 126, 126], period=30.0) == [0, 84, 126, 126]
    assert believed([0, 0, 0, 400, 400, 400]) == [0, 400]
    assert believed([3000] * 3, period=0.0) == believed([300] * 3, period=0.0) == []


def test_a_leap_is_not_believed_however_long_it_is_repeated(believed):
    assert believed([5000] * 600) == []
    assert believed([0, 0, 0, 5000, 5000, 5000], period=400.0) == [0, 5000]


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
