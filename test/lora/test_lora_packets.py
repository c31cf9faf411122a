"""What counts as a level and as a position, and how much airtime is spent."""

import subprocess
import sys

import pytest

pytest.importorskip('meshtastic', reason='needs the "test" extra')

from meshtastic.protobuf import config_pb2, mesh_pb2

from support.meshtastic_radio import USER, packet
from uav_relay_search.lora import airtime, packets

HERE = {'latitude_i': 465_000_000, 'longitude_i': -85_000_000}


@pytest.mark.parametrize(
    ('fields', 'level'),
    [
        ({'hop_start': 3, 'hop_limit': 3}, -101.0),
        ({}, -101.0),
        ({'hop_start': 3, 'hop_limit': 2}, None),
        ({'hop_start': 3, 'hop_limit': 3, 'via_mqtt': True}, None),
        ({'hop_start': 3, 'hop_limit': 3, 'rx_rssi': 0}, None),
        ({'decoded': {'portnum': 1}}, None),
    ],
    ids=['direct', 'no hops', 'relayed', 'internet', 'stored', 'old firmware'],
)
def test_only_a_direct_packet_has_its_senders_level(fields, level):
    assert packets.level_dbm(packet(USER, **{'rx_rssi': -101, **fields})) == level


def test_positions_are_taken_for_what_they_are():
    def place(rssi=-90, **fields):
        relayed = packet(USER, rx_rssi=rssi, hop_start=3, hop_limit=1)
        return packets.place(relayed, mesh_pb2.Position(**{**HERE, **fields}))

    assert place(precision_bits=32) == (46.5, -8.5, None)
    assert place(HDOP=200).sigma_m == 6.0
    assert place(precision_bits=15).sigma_m == pytest.approx(1455 / 12**0.5, rel=0.01)
    assert place(rssi=0) is None
    assert place(time=10_000, timestamp=9_000) is None
    assert place(latitude_i=0, longitude_i=0) is None


def test_airtime_by_semtechs_formula():
    # Semtech's calculator gives 41.2 and 991.2 ms with a preamble of 8, which is 8 symbols shorter.
    assert airtime.airtime_s(10, 125.0, 7, 5) == pytest.approx(0.0412 + 8 * 0.001024, abs=1e-4)
    assert airtime.airtime_s(10, 125.0, 12, 5) == pytest.approx(0.9912 + 8 * 0.032768, abs=1e-4)


def test_probes_take_half_the_duty_cycle_at_most():
    for region, duty in (('EU_868', 0.1), ('EU_866', 0.025), ('US', 1.0), ('unheard of', 0.01)):
        for modem in airtime.PRESETS.values():
            assert airtime.airtime_s(35, *modem) / airtime.probe_period_s(region, modem) <= duty / 2
    assert set(airtime.PRESETS) <= set(config_pb2.Config.LoRaConfig.ModemPreset.keys())


def test_the_node_never_loads_the_library():
    pytest.importorskip('rclpy.node', reason='needs ROS 2, or the "ros" extra')
    code = 'import sys, rclpy, uav_relay_search.ros.relay_node; print(*sys.modules)'
    loaded = subprocess.check_output([sys.executable, '-c', code], text=True)
    assert 'relay_node' in loaded
    assert 'meshtastic' not in loaded
