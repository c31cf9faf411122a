"""A node that is left running from one battery to the next."""

import pytest

from uav_relay_search.radios.reports import UserFix


@pytest.mark.parametrize('ended_by', ['battery', 'finish'])
def test_a_new_flight_starts_afresh(make_bench, ended_by):
    bench = make_bench(position=(950.0, 1000.0, 50.0)).cruise()
    if ended_by == 'battery':
        bench.firmware.battery_percent = 39
    else:
        assert bench.node.finish()[0]
    bench.run(15)
    assert bench.search.finished
    bench.firmware.select('LAND')
    bench.run(50)
    assert not bench.firmware.armed
    bench.firmware.battery_percent = 100
    bench.run(5)
    bench.firmware.arm()
    bench.firmware.select(bench.pilot_mode)
    bench.firmware.flying, bench.vehicle.position = True, (*bench.vehicle.position[:2], 10.0)
    bench.select_anew().cruise()
    assert not bench.search.finished
    assert bench.warning('cut short') is None


@pytest.mark.parametrize(('east', 'radius', 'warns'), [(15, 0, 0), (-400, 0, 1), (-400, 3000, 0)])
def test_it_warns_when_the_user_leads_beyond_what_check_saw(make_bench, east, radius, warns):
    origin = {'latitude': 55.68, 'longitude': 12.57}
    bench = make_bench({'origin': origin, 'fence.radius': radius or None}).cruise()
    mission = bench.node.mission
    place = mission.frame.to_geodetic(mission.user_enu[0] + east, mission.user_enu[1])
    for _ in range(4):
        bench.publish(UserFix(bench.t, *place, None))
        bench.run(1)
    assert bench.search.users
    assert bool(bench.warning('beyond the area that check saw')) == warns
