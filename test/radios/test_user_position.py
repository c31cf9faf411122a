import math

import pytest

from support.bench import packed
from uav_relay_search.errors import InputError
from uav_relay_search.mavlink.wire import mavlink

FOLLOWING = {'user.system_id': 255, 'origin': {'latitude': 55.0, 'longitude': 12.0}}


def global_position(latitude, longitude):
    fix = round(latitude * 1e7), round(longitude * 1e7)
    return mavlink.MAVLink_global_position_int_message(0, *fix, 0, 0, 0, 0, 0, 0)


def follow_target(latitude, longitude, error_m=0.0):
    fix, zeros = (round(latitude * 1e7), round(longitude * 1e7)), [0.0] * 3
    return mavlink.MAVLink_follow_target_message(
        0, 1, *fix, 0.0, zeros, zeros, [0.0] * 4, zeros, [error_m, 0.0, 0.0], 0
    )


@pytest.mark.parametrize('message', [global_position, follow_target])
def test_the_search_follows_the_named_system_only(make_bench, make_mission, message):
    bench, frame = make_bench(FOLLOWING).cruise(), make_mission(**FOLLOWING).frame
    for _ in range(8):
        bench.inject(message(*frame.to_geodetic(320.0, 400.0)), 255, 190)
        bench.inject(message(*frame.to_geodetic(350.0, 400.0)), 2, 1)
        bench.run(0.5)
    assert max(math.dist(user, (320.0, 400.0)) for user in bench.search.users) < 0.1


def test_a_fix_is_checked_as_one_from_the_topic(make_bench):
    bench = make_bench(FOLLOWING).cruise()
    for _ in range(8):
        bench.inject(global_position(12.0, 55.0), 255, 190)
        bench.run(0.5)
    assert bench.search.users == []
    assert any("user's" in warning for warning in bench.status.warnings)


def test_a_stated_error_is_passed_on(make_ear):
    ear = make_ear(**FOLLOWING)
    ear.step(*(packed(follow_target(55.0, 12.0, error), 255) for error in (80.0, 0.0, math.nan)))
    assert [fix.sigma_m for fix in ear.fixes] == [80.0, None, None]


def test_a_sender_without_a_fix_is_never_heard(make_ear):
    ear = make_ear(**FOLLOWING)
    ear.run(11, packed(global_position(0.0, 0.0), 255))
    assert ear.fixes == []
    assert 'user.system_id' in ear.warning


def test_the_vehicle_cannot_be_its_own_user(make_ear):
    with pytest.raises(InputError, match=r'user\.system_id'):
        make_ear(**{'user.system_id': 1, 'autopilot.system_id': 1})
