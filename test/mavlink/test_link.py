import math
import socket
import termios
import time

import pytest
import serial
from pymavlink.dialects.v10 import common as mavlink1

from support.bench import free_port, packed
from uav_relay_search.mavlink.projection import ArduPilotProjection, Px4Projection
from uav_relay_search.mavlink.telemetry import Telemetry
from uav_relay_search.mavlink.transport import Transport
from uav_relay_search.mavlink.wire import Decoder, mavlink
from uav_relay_search.mission.aircraft import Endpoint

POSITION = mavlink.MAVLINK_MSG_ID_LOCAL_POSITION_NED


def position(n, dialect=mavlink):
    return dialect.MAVLink_local_position_ned_message(n, 1, 2, 3, 4, 5, 6)


@pytest.mark.parametrize('chunk', [1, 7, 10_000])
def test_the_decoder_reads_both_versions_through_noise(chunk):
    signer = mavlink.MAVLink(None, 1, 1)
    signer.signing.secret_key, signer.signing.sign_outgoing = bytes(32), True
    damaged = bytearray(packed(position(99)))
    damaged[15] ^= 1
    stream = b''.join(
        [
            packed(position(1)),
            packed(mavlink.MAVLink_attitude_message(0xFDFE, 0, 0, 0, 0, 0, 0)),
            position(2, mavlink1).pack(mavlink1.MAVLink(None, 1, 1)),
            damaged,
            b'boot banner\r\n\xfd\x00',
            position(3).pack(signer),
            packed(position(4)),
        ]
    )
    decoder = Decoder({POSITION})
    pieces = (stream[at : at + chunk] for at in range(0, len(stream), chunk))
    assert [m.time_boot_ms for piece in pieces for m in decoder.feed(piece)] == [1, 2, 3, 4]


def test_telemetry_ignores_a_position_that_is_not_a_number(stack):
    telemetry = Telemetry(stack)
    telemetry.update(0.0, position(1))
    telemetry.update(1.0, mavlink.MAVLink_local_position_ned_message(2, math.nan, 0, 0, 0, 0, 0))
    assert (telemetry.position_at, telemetry.position_ned) == (0.0, (1, 2, 3))


def test_a_home_moved_in_flight_stays_ignored_through_a_landing_that_is_called_off(stack):
    def home(down):
        return mavlink.MAVLink_home_position_message(0, 0, 0, 0, 0, down, (1, 0, 0, 0), 0, 0, 0)

    telemetry, armed = Telemetry(stack), mavlink.MAV_MODE_FLAG_SAFETY_ARMED
    heartbeat = mavlink.MAVLink_heartbeat_message(2, stack.autopilot, armed, 0, 0, 3)
    for message in (heartbeat, position(1), home(-3.0)):
        telemetry.update(0.0, message)
    rest = -position(1).z
    for name, ground_up in (('IN_AIR', 3), ('LANDING', 3), ('IN_AIR', 3), ('ON_GROUND', rest)):
        state = getattr(mavlink, f'MAV_LANDED_STATE_{name}')
        telemetry.update(0.0, mavlink.MAVLink_extended_sys_state_message(0, state))
        telemetry.update(0.0, home(20.0))
        assert telemetry.ground_up == ground_up


@pytest.mark.parametrize(
    ('projection', 'metres_per_degree'),
    [(ArduPilotProjection, 111_318.845), (Px4Projection, 111_194.927)],
)
def test_each_autopilot_has_its_own_earth(projection, metres_per_degree):
    frame = projection(60.0, 179.995)
    assert frame.to_enu(60.01, 179.995) == pytest.approx((0, metres_per_degree / 100), abs=1e-3)
    assert frame.to_enu(60.0, -179.995)[0] == pytest.approx(metres_per_degree / 200, abs=1e-3)
    assert frame.to_enu(*frame.to_geodetic(900.0, -700.0)) == pytest.approx((900, -700), abs=1e-6)


def test_a_geodetic_mission_lands_where_the_autopilot_puts_it(make_bench, stack):
    bench = make_bench({'origin': {'latitude': 55.68, 'longitude': 12.57}})
    frame = bench.node.mission.frame
    origin = frame.to_geodetic(1000.0, 1000.0)
    bench.vehicle.position = (0.0, 1000.0, 50.0)
    bench.until('active')
    east, north = stack.projection(*origin).to_enu(*frame.to_geodetic(0.0, 1000.0))
    last = bench.setpoints()[-1]
    assert (last.y, last.x) == pytest.approx((east, north), abs=0.02)
    assert abs(east + 1000) > 2


@pytest.mark.parametrize(
    ('ours', 'theirs'),
    [('tcp', 'tcpin'), ('tcpin', 'tcp'), ('udpin', 'udpout'), ('udpout', 'udpin')],
)
def test_network_links_come_up_late_and_come_back(ours, theirs):
    port = free_port(socket.SOCK_STREAM if 'tcp' in ours else socket.SOCK_DGRAM)
    node, t = Transport(Endpoint.parse(f'{ours}:127.0.0.1:{port}')), 0.0
    for word in (b'first', b'second'):
        peer, heard, answered = Transport(Endpoint(theirs, '127.0.0.1', port)), b'', b''
        give_up = time.monotonic() + 30
        while word not in heard or word not in answered:
            assert time.monotonic() < give_up
            t += 0.25
            node.write(word)
            peer.write(word)
            time.sleep(0.002)
            heard, answered = node.read(t), peer.read(t)
        peer.close()
    node.close()


def test_a_port_that_cannot_be_opened_is_named(make_bench, tmp_path):
    bench = make_bench(url=str(tmp_path / 'ttyACM0'))
    bench.run(0.1)
    assert 'ttyACM0' in bench.status.reason
    assert 'No such file' in bench.status.reason


@pytest.mark.parametrize(
    'error', [termios.error(5, 'Input/output error'), OverflowError('the baud rate')]
)
def test_a_serial_port_that_fails_while_it_is_set_up_is_only_a_problem(monkeypatch, error):
    def fail(*args, **kwargs):
        raise error

    monkeypatch.setattr(serial, 'Serial', fail)
    transport = Transport(Endpoint.parse('/dev/ttyACM0'))
    transport.close()
    assert error.args[-1] in transport.problem


def test_recorded_telemetry_of_the_real_autopilots_is_understood(shared_data, stack):
    name = {'ArduPilot': 'arducopter_sitl.tlog', 'PX4': 'px4_sitl.tlog'}[stack.name]
    wanted = {0, POSITION, mavlink.MAVLINK_MSG_ID_HOME_POSITION}
    telemetry, seen = Telemetry(stack), set()
    for message in Decoder(wanted).feed((shared_data / 'recordings' / name).read_bytes()):
        if message.get_srcComponent() == 1:
            telemetry.update(0.0, message)
            seen.add((telemetry.mode, telemetry.airborne))
    assert (stack.control_mode, True) in seen
