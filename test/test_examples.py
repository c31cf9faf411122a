"""The files in examples/, used as docs/radios.md says."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from support.radios import FIRMWARE, FakeMesh, wait_for_tables
from uav_relay_search.mavlink.wire import Decoder
from uav_relay_search.mission import load_mission
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.radios.sources import Radios

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = ROOT / 'examples'
DRIVER = """
import sys, rclpy
from std_msgs.msg import Float32
rclpy.init()
publisher = rclpy.create_node('radio').create_publisher(Float32, 'rssi', 10)
for line in sys.stdin:
    publisher.publish(Float32(data=float(line)))
rclpy.shutdown()
"""


@pytest.mark.parametrize('name', ['wifi_mesh.yaml', 'telemetry_radio.yaml'])
def test_a_mission_passes_check_and_flies(command, name):
    status, found, _ = command('check', EXAMPLES / name)
    assert (status, found['problems']) == (0, [])
    status, flight, _ = command('simulate', EXAMPLES / name)
    assert (status, flight['phase']) == (0, 'hold')
    assert flight['held_rate'] > 0.7 * flight['ceiling_rate']


def test_the_mesh_mission_hears_both_hops(monkeypatch):
    FakeMesh(monkeypatch).levels = {'02:00:00:00:01:00': -75, '02:00:00:00:02:00': -60}
    radios = Radios(load_mission(EXAMPLES / 'wifi_mesh.yaml'))
    for t in (0.0, 0.1, 0.2):
        gains, _ = radios.poll(t, [], [])
        wait_for_tables(radios)
    radios.close()
    assert [gain[1:] for gain in gains] == [(-95.0, 0), (-80.0, BACKHAUL)]


def test_the_telemetry_mission_hears_its_radio():
    radios = Radios(load_mission(EXAMPLES / 'telemetry_radio.yaml'))
    (gain,), _ = radios.poll(0.0, [], Decoder(radios.message_ids).feed(FIRMWARE['sik'].packet(-77)))
    assert gain.gain_db == pytest.approx(-97.0)


def test_listen_hears_a_driver_and_ends_on_ctrl_c():
    pytest.importorskip('rclpy', reason='needs ROS 2')
    options = {'text': True, 'env': {**os.environ, 'ROS_DOMAIN_ID': str(1 + os.getpid() % 100)}}
    listen = [sys.executable, '-m', 'uav_relay_search', 'listen', ROOT / 'config' / 'mission.yaml']
    publish = [sys.executable, '-c', DRIVER]
    with (
        subprocess.Popen([*listen, '--seconds', '60'], stdout=subprocess.PIPE, **options) as ear,
        subprocess.Popen(publish, stdin=subprocess.PIPE, **options) as publisher,
    ):
        for line in ear.stdout:
            if '-71 dBm' in line:
                break
            print(-71.2, file=publisher.stdin, flush=True)
        ear.send_signal(signal.SIGINT)
        assert re.search(r'user: -71 dBm \(-71 to -71\), .*from rssi', ear.stdout.read())
    assert publisher.returncode == 0
