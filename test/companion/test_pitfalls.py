"""What has bitten people who fly from companion computers, in both flight stacks."""

import math
import os
import time
import tty

import pytest

from support.bench import is_brake
from uav_relay_search.companion.inputs import RawPose
from uav_relay_search.mavlink.flight_stacks import PX4
from uav_relay_search.mavlink.wire import mavlink
from uav_relay_search.radios.reports import RawReading, UserFix
from uav_relay_search.search.outputs import Phase
from uav_relay_search.search.relay_search import STEP_S, RelaySearch

YEARS = 3e8


def heartbeat(kind, autopilot, mode=0):
    return mavlink.MAVLink_heartbeat_message(kind, autopilot, 1, mode, 4, 3)


def assert_no_lunge(bench, seconds):
    for _ in range(round(seconds / STEP_S)):
        bench.run(STEP_S)
        if bench.status.setpoint is not None:
            assert math.dist(bench.status.setpoint.position, bench.vehicle.position) < 5
        assert bench.speed < 10


def test_only_the_autopilots_heartbeats_count(bench):
    def chatter():
        invalid = mavlink.MAV_AUTOPILOT_INVALID
        bench.inject(heartbeat(mavlink.MAV_TYPE_GIMBAL, invalid), 1, 154)
        bench.inject(heartbeat(mavlink.MAV_TYPE_GIMBAL, 3), 1, 154)
        bench.inject(heartbeat(mavlink.MAV_TYPE_GCS, invalid), 255, 190)
        bench.inject(heartbeat(mavlink.MAV_TYPE_QUADROTOR, invalid), 1, 100)
        bench.inject(heartbeat(mavlink.MAV_TYPE_ANTENNA_TRACKER, 3), 2, 1)

    bench.each_tick = chatter
    bench.standin.reporter.muted = {mavlink.MAVLINK_MSG_ID_HEARTBEAT}
    bench.run(2)
    assert 'no autopilot heard' in bench.status.reason
    bench.standin.reporter.muted = set()
    bench.cruise().run(2)
    assert {(s.target_system, s.target_component) for s in bench.setpoints()} == {(1, 1)}
    assert not any(map(is_brake, bench.setpoints()))
    bench.standin.reporter.muted = {mavlink.MAVLINK_MSG_ID_HEARTBEAT}
    bench.run(4)
    assert 'no heartbeat' in bench.status.reason


def test_setpoints_stream_before_the_mode_request_and_in_every_phase(make_bench, stack):
    near = {'user': {'position': [940, 1000, 0]}, 'autopilot': {'take_off': True}}
    bench = make_bench(near, position=(980, 980, 0), search=RelaySearch)
    bench.each_tick = lambda: bench.publish(RawReading(bench.t, -80.0, is_gain=True))
    bench.until('climbing')
    kinds = [
        message.get_type() if message.get_type() != 'COMMAND_LONG' else message.command
        for message in bench.sent
    ]
    before = kinds[: kinds.index(mavlink.MAV_CMD_DO_SET_MODE)]
    streamed = before.count('SET_POSITION_TARGET_LOCAL_NED')
    assert streamed >= 10 if stack is PX4 else streamed == 0
    held = 0.0
    while held < 3:
        assert bench.t < 1400
        bench.sent.clear()
        bench.run(STEP_S)
        assert len(bench.setpoints()) == 1
        assert bench.firmware.mode == bench.control_mode
        held += STEP_S * (bench.search.phase == 'hold')


def test_no_mode_request_after_the_pilot_takes_over(bench, stack):
    bench.cruise().firmware.select(bench.pilot_mode)
    bench.until('released', limit=1.2)
    bench.sent.clear()
    bench.run(20)
    assert bench.flight_commands() == []
    assert bench.firmware.mode == bench.pilot_mode
    assert all(map(is_brake, bench.setpoints()))
    assert bool(bench.setpoints()) == (stack is PX4)

    bench.vehicle.position = (700.0, 900.0, 30.0)
    bench.run(4)
    assert bench.firmware.select(bench.control_mode)
    assert_no_lunge(bench, 20)
    assert bench.status.state == 'active'
    assert bench.vehicle.position[1:] == pytest.approx((900, 50), abs=0.5)


def test_after_a_stall_it_goes_on_from_where_the_vehicle_is(bench, stack):
    bench.cruise().run(5, node=False)
    assert bench.firmware.mode == ('HOLD' if stack is PX4 else 'GUIDED')
    assert_no_lunge(bench, 10)
    assert (bench.status.state, bench.firmware.mode) == ('active', bench.control_mode)
    assert bench.flight_commands() == []


def test_no_setpoint_without_a_local_position(bench):
    bench.standin.reporter.muted = {mavlink.MAVLINK_MSG_ID_LOCAL_POSITION_NED}
    bench.run(5)
    assert bench.setpoints() == []
    assert 'no local position' in bench.status.reason
    assert bench.node.start() == (False, bench.status.reason)
    assert any('no local position' in text.text for text in bench.messages('STATUSTEXT'))


@pytest.mark.parametrize(('gap', 'is_told'), [(1.5, False), (0.5, True)])
def test_the_search_starts_afresh_after_a_gap_or_when_told(make_mission, gap, is_told):
    search = RelaySearch(make_mission())
    for t, position in ((0.0, (1000.0, 1000.0, 50.0)), (gap, (990.0, 1008.0, 50.0))):
        search.add_pose(t, position)
        search.resume() if is_told else None
        assert search.step(t).position == pytest.approx(position)


def test_after_a_short_stop_the_search_goes_on_from_where_the_vehicle_is(bench):
    bench.until('active')
    bench.run(0.3)
    bench.node.stop()
    bench.run(0.2)
    bench.search.east -= 30.0
    bench.node.start()
    bench.run(0.1)
    bench.until('active')
    assert bench.search.east == pytest.approx(bench.vehicle.position[0], abs=1.0)


def test_a_search_that_hears_nothing_tells_the_ground_station_why(bench):
    search = bench.cruise().search
    search.phase, search.note = Phase.NO_SIGNAL, 'the user is not heard'
    bench.run(2.1)
    assert search.note in bench.said()


def test_the_altitude_counts_from_home(make_bench):
    bench = make_bench(home_above_origin=3.0).cruise()
    bench.run(1)
    assert {setpoint.z for setpoint in bench.setpoints()} == {-53.0}


def test_the_users_fix_cannot_move_the_commanded_height(make_bench):
    origin = {'origin': {'latitude': 55.68, 'longitude': 12.57}}
    bench = make_bench(origin, search=RelaySearch).cruise()
    place = bench.node.mission.frame.to_geodetic(400.0, 300.0)
    bench.each_tick = lambda: bench.publish(UserFix(bench.t, *place))
    bench.run(5)
    assert {setpoint.z for setpoint in bench.setpoints()} == {-50.0}


def test_the_clock_jumps_forward_by_years_and_back(make_bench):
    bench = make_bench(search=RelaySearch).cruise()
    bench.each_tick = lambda: bench.publish(RawPose(bench.t, bench.vehicle.position))
    for jump in (YEARS, -YEARS):
        bench.t += jump
        for _ in range(300):
            bench.run(STEP_S)
            if bench.status.setpoint is not None:
                assert math.dist(bench.status.setpoint.position, bench.vehicle.position) < 5
        assert bench.status.state == 'active'


def test_the_newest_of_500_queued_positions_is_used(bench):
    bench.cruise()
    for n in range(1, 501):
        bench.inject(mavlink.MAVLink_local_position_ned_message(n, 1000, n, -50, 0, 0, 0))
    bench.run(STEP_S, autopilot=False)
    assert bench.status.position == bench.search.poses[-1] == (500, 1000, 50)


class Pty:
    """The autopilot's end of a serial port that udev names by a symlink."""

    def __init__(self, link):
        self.link, self.master = link, None
        self.plug()

    def plug(self):
        self.master, self.slave = os.openpty()
        tty.setraw(self.slave)
        os.set_blocking(self.master, False)
        self.link.symlink_to(os.ttyname(self.slave))

    def close(self):
        self.link.unlink()
        os.close(self.master)
        os.close(self.slave)
        self.master = None

    def read(self, t):
        try:
            return b'' if self.master is None else os.read(self.master, 65536)
        except BlockingIOError:
            return b''

    def write(self, data):
        if self.master is not None:
            os.write(self.master, data)


def test_a_serial_port_vanishes_and_returns(make_bench, tmp_path):
    port = Pty(tmp_path / 'ttyFC')
    bench = make_bench(url=f'{port.link},921600', transport=port)
    bench.each_tick = lambda: time.sleep(0.001)  # A pty and the opening thread take real time.
    bench.cruise()
    port.close()
    bench.run(10)
    assert bench.status.state == 'paused'
    assert 'link lost' in bench.status.reason
    assert bench.speed < 0.5
    port.plug()
    bench.until('active', limit=600)
    assert_no_lunge(bench, 4)
    assert bench.speed > 5


@pytest.mark.parametrize(
    ('signal', 'powers_dbm'),
    [
        ({}, [95 / 1.9 - 127, 114 / 1.9 - 127]),
        ({'field': 'remrssi'}, [76 / 1.9 - 127] * 3),
        ({'scale': -1.0}, [-95, -114]),
    ],
)
def test_radio_status_from_a_sik_radio(make_bench, signal, powers_dbm):
    bench = make_bench({'signal': {'source': 'mavlink', **signal}}).cruise()
    for rssi, remrssi in [(95, 76), (0, 76), (255, 76), (114, 255), (114, 0)]:
        bench.inject(mavlink.MAVLink_radio_status_message(rssi, remrssi, 100, 0, 0, 0, 0), 51, 68)
    bench.run(STEP_S)
    assert bench.search.gains == pytest.approx([power - 33 for power in powers_dbm])


def test_180_dbm_is_a_message_about_units(bench):
    bench.each_tick = lambda: bench.publish(RawReading(bench.t, 180.0))
    bench.run(5)
    assert bench.search.gains == []
    assert bench.status.state == 'paused'
    assert 'units' in bench.status.reason
    bench.each_tick = lambda: bench.publish(RawReading(bench.t, -60.0))
    bench.cruise()
    assert set(bench.search.gains) == {-93.0}
    bench.each_tick = lambda: bench.publish(RawReading(bench.t, 7.0))  # mavros's idea of "unknown"
    bench.run(1)
    assert bench.status.state == 'active'
    assert 'units' in bench.status.warnings[0]
