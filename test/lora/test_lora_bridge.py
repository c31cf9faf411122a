"""Meshtastic's own client between a stand-in for the radio and the real node."""

import math
import signal
import sys
from contextlib import ExitStack, closing

import numpy as np
import pytest

pytest.importorskip('rclpy.node', reason='needs ROS 2, or the "ros" extra')
pytest.importorskip('meshtastic', reason='needs the "test" extra')

from meshtastic.protobuf import portnums_pb2, telemetry_pb2
from rclpy.parameter import Parameter
from std_msgs.msg import Float32

from support.hills import ridge, ridge_mission
from support.meshtastic_radio import BASE, OWN, USER, MeshtasticRadio, packet, position
from support.ros_flights import write_mission
from support.ros_rig import Peer, Rig
from support.tak import eventually
from uav_relay_search.errors import InputError, JobError
from uav_relay_search.lora.bridge import connect
from uav_relay_search.lora.bridge_node import MeshtasticBridge, peers_by_node
from uav_relay_search.ros.sim.child import Process

NODES = {'signal.address': '!A1B2C3D4', 'backhaul': {'source': 'topic', 'address': '!0b000002'}}


def level_dbm(vehicle, east, north):
    """Free space from 14 dBm, and 30 dB less behind the ridge."""
    end = (east, north, ridge(east, north) + 2.0)
    ray = np.linspace(vehicle, end, 60)
    is_hidden = (ray[:, 2] < ridge(ray[:, 0], ray[:, 1])).any()
    return round(14.0 - 31.7 - 20.0 * math.log10(math.dist(vehicle, end)) - 30.0 * is_hidden)


def test_the_node_follows_a_user_over_a_ridge_within_the_duty_cycle(tmp_path):
    mission = ridge_mission(tmp_path, **NODES, **{'link.noise_dbm': -100.0})
    astray = mission.frame.to_geodetic(600.0, -15.0)
    with ExitStack() as stack:
        radio = MeshtasticRadio(backlog=[position(USER, *astray, rx_rssi=-33)])
        stack.callback(radio.close)
        client = stack.enter_context(closing(connect(radio.where)))
        rig = stack.enter_context(closing(Rig(mission, position=(0.0, 30.0, 60.0))))
        simulated = [Parameter('use_sim_time', value=True)]
        bridge = MeshtasticBridge(
            mission, client, context=rig.context, parameter_overrides=simulated
        )
        rig.executor.add_node(bridge)
        levels = rig.listen('rssi', Float32)
        vehicle, firmware, probes = rig.autopilot.vehicle, rig.autopilot.firmware, []

        def user():
            return 600.0, 1.4 * firmware.t

        def deliver(heard):
            count = len(bridge.arrived)
            radio.send(packet=heard)
            eventually(lambda: len(bridge.arrived) > count)

        def answer():
            while radio.asked:
                probes.append(asked := radio.asked.pop())
                end = user() if asked.to == USER else (0.0, 0.0)
                if (level := level_dbm(vehicle.position, *end)) > -100:
                    deliver(packet(asked.to, rx_rssi=level))

        rig.until(lambda: rig.relay.count_publishers('user/fix'))
        for _ in range(7):
            rig.run(45.0, answer, stride=10)
            relayed = {'rx_rssi': -33, 'hop_start': 3, 'hop_limit': 2}
            deliver(position(USER, *mission.frame.to_geodetic(*user()), **relayed))
            deliver(position(USER, *astray, rx_snr=5.0))
        rig.run(5.0, answer, stride=10)

        status = rig.relay.companion.status
        assert status.state == 'active'
        assert math.dist(status.search.user, user()) < 20.0
        assert level_dbm((0.0, 30.0, 60.0), *user()) < -100
        assert min(level_dbm(vehicle.position, *end) for end in (user(), (0.0, 0.0))) > -80
        assert vehicle.position[1] > 100.0
        assert levels and max(level.data for level in levels) < -50
        assert {(p.to, p.hop_limit, p.want_ack) for p in probes} == {(USER, 0, 0), (BASE, 0, 0)}
        assert 0.03 < len(probes) * 0.56 / firmware.t < 0.052

        busy = telemetry_pb2.Telemetry(device_metrics={'air_util_tx': 9.0}).SerializeToString()
        deliver(packet(OWN, portnums_pb2.TELEMETRY_APP, busy))
        rig.run(1.0, answer, stride=10)
        radio.asked.clear()
        rig.run(24.0, stride=10)
        assert radio.asked == []


def test_the_program_on_a_serial_cable_outlasts_a_restart_of_the_radio(make_mission, tmp_path):
    with closing(Peer()) as peer, closing(MeshtasticRadio(is_serial=True)) as radio:
        levels = peer.listen('backhaul/rssi', Float32)
        words = [str(write_mission(tmp_path, make_mission(**NODES))), radio.where, *peer.args]
        command = [sys.executable, '-m', 'uav_relay_search.lora.bridge', *words]
        with closing(Process('bridge', command)) as bridge:
            peer.until(lambda: 'connected' in bridge.output or bridge.process.poll())
            radio.send(rebooted=True)
            peer.until(lambda: radio.asked and bridge.output.count('connected;') == 2)
            peer.until(lambda: radio.send(packet=packet(BASE, rx_rssi=-88)) or levels)
            bridge.process.send_signal(signal.SIGINT)
            assert bridge.process.wait(60) == 0, bridge.output
    assert levels[0].data == -88.0


def test_what_cannot_work_is_one_error(make_mission, tmp_path):
    with pytest.raises(InputError, match=r'signal\.address: names no Meshtastic node'):
        peers_by_node(make_mission())
    with pytest.raises(InputError, match='publishes dBm'):
        peers_by_node(make_mission(**NODES, **{'signal.unit': 'db'}))
    with pytest.raises(JobError, match='no Meshtastic radio on'):
        connect(str(tmp_path / 'ttyACM0'))
