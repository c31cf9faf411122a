"""Publishes what a Meshtastic radio hears of the mission's users and base station."""

from __future__ import annotations

import math
from collections import deque
from typing import Any

from meshtastic.protobuf import config_pb2, portnums_pb2
from pubsub import pub
from rclpy.node import Node
from sensor_msgs.msg import NavSatFix, NavSatStatus
from std_msgs.msg import Float32

from uav_relay_search.lora import airtime, packets
from uav_relay_search.mission import Mission
from uav_relay_search.mission.inputs import BACKHAUL, MESHTASTIC_ID, Signal
from uav_relay_search.mission.parameter import ParameterError
from uav_relay_search.radios.feeds import address_of
from uav_relay_search.radios.pace import slowest_period_s
from uav_relay_search.ros.topics import reading_topics

_STEP_S = 0.1
# A radio first hands over all that it heard while nobody was connected.
_BACKLOG_S = 3.0
_BUSY = 0.8  # Of the duty cycle.


def peers_by_node(mission: Mission) -> dict[int, int]:
    """Raise ParameterError for a mission that would not read what is published."""
    peers: dict[int, int] = {}
    for peer in reading_topics(mission):
        signal, (key, address) = mission.signal_of(peer), address_of(mission, peer)
        if not MESHTASTIC_ID.fullmatch(address):
            continue
        if (signal.type, signal.unit) != (Signal.type, 'dbm') or signal.is_rescaled:
            raise ParameterError(
                signal.group, 'the bridge publishes dBm; remove type, unit, scale and offset'
            )
        if peers.setdefault(int(address[1:], 16), peer) != peer:
            raise ParameterError(key, f"{address} is a user's; give the base station's")
    if not peers:
        raise ParameterError(
            address_of(mission, 0)[0],
            'names no Meshtastic node; write its id like "!a1b2c3d4", in quotes, and leave '
            'signal.source at topic',
        )
    return peers


class MeshtasticBridge(Node):
    """`radio` is one of the library's interfaces. A step raises OSError once it is gone."""

    def __init__(self, mission: Mission, radio: Any, **options: Any) -> None:
        super().__init__('meshtastic_bridge', **options)
        self._radio = radio
        peers, topics = peers_by_node(mission), reading_topics(mission)
        self._levels = {n: self.create_publisher(Float32, topics[p], 10) for n, p in peers.items()}
        self._fixes = {
            node: self.create_publisher(NavSatFix, mission.members[peer].fix_topic, 10)
            for node, peer in peers.items()
            if peer != BACKHAUL and not mission.cluster.topics  # A cluster's fix is its centre.
        }
        self._tried_at = dict.fromkeys(peers, -math.inf)
        self._session = radio.configId
        self._period_s, self._duty_cycle = _limits(radio.localNode.localConfig.lora)
        self._live_at = self._probe_due = math.inf
        self._stepped_at, self._airtime = math.inf, 0.0
        round_s, needed_s = self._period_s * len(peers), slowest_period_s(mission)
        self.get_logger().info(f'connected; each node is asked every {round_s:.0f} s')
        if round_s > needed_s:
            self.get_logger().warning(
                f'the search needs a level every {needed_s:g} s; choose a faster preset'
            )
        self.arrived: deque[dict[str, Any]] = deque(maxlen=256)  # Filled by the library's thread.
        pub.subscribe(self._receive, 'meshtastic.receive')
        self.create_timer(_STEP_S, self._step)

    def _receive(self, packet: dict[str, Any], interface: Any) -> None:
        if interface is self._radio:
            self.arrived.append(packet)

    def _step(self) -> None:
        t, radio = self.get_clock().now().nanoseconds / 1e9, self._radio
        # The library may connect again by itself, and would then pass a backlog for news.
        if not radio.isConnected.is_set() or radio.configId != self._session:
            raise ConnectionError('it is unplugged, or has restarted')
        if t < self._stepped_at:  # At first, and when the clock is set back.
            self._live_at = self._probe_due = t + _BACKLOG_S
        self._stepped_at = t
        while self.arrived:
            packet = self.arrived.popleft()
            if t >= self._live_at:
                self._publish(t, packet)
        if t >= self._probe_due:
            self._probe_due = t + self._period_s
            self._probe(t)

    def _publish(self, t: float, packet: dict[str, Any]) -> None:
        raw, decoded = packet['raw'], packet.get('decoded', {})
        sender = getattr(raw, 'from')
        metrics = decoded.get('telemetry', {}).get('deviceMetrics')
        if metrics is not None and sender == getattr(self._radio.myInfo, 'my_node_num', None):
            self._airtime = float(metrics.get('airUtilTx', 0.0)) / 100.0
        if sender in self._levels and (level := packets.level_dbm(raw)) is not None:
            self._tried_at[sender] = t
            self._levels[sender].publish(Float32(data=level))
        position = decoded.get('position') if sender in self._fixes else None
        if position is not None and (place := packets.place(raw, position['raw'])):
            fix = NavSatFix(latitude=place.latitude, longitude=place.longitude, altitude=math.nan)
            fix.header.stamp = self.get_clock().now().to_msg()
            fix.status.status = NavSatStatus.STATUS_FIX
            if place.sigma_m is not None:
                fix.position_covariance[[0, 4]] = place.sigma_m**2
                fix.position_covariance_type = NavSatFix.COVARIANCE_TYPE_APPROXIMATED
            self._fixes[sender].publish(fix)

    def _probe(self, t: float) -> None:
        """Any node answers that nobody serves this port: once, and neither packet is relayed.

        With `wantAck`, the firmware would send it three times, and through the whole mesh.
        """
        if self._airtime > _BUSY * self._duty_cycle:
            self.get_logger().warning(
                'the radio is near its duty cycle, so nobody is asked', throttle_duration_sec=60.0
            )
            return
        node = min(self._tried_at, key=self._tried_at.__getitem__)
        self._tried_at[node] = t
        self._radio.sendData(b'', node, portnums_pb2.PRIVATE_APP, wantResponse=True, hopLimit=0)


def _limits(lora: Any) -> tuple[float, float]:
    """The time between probes, and the duty cycle, by the radio's own settings."""
    names = config_pb2.Config.LoRaConfig
    region = _name(names.RegionCode, lora.region)
    modem = airtime.PRESETS.get(_name(names.ModemPreset, lora.modem_preset), airtime.SLOWEST)
    if not lora.use_preset and lora.bandwidth and 5 <= lora.spread_factor <= 12:
        modem = (lora.bandwidth, lora.spread_factor, lora.coding_rate or 8)
    return airtime.probe_period_s(region, modem), airtime.duty_cycle(region)


def _name(enum: Any, number: int) -> str:
    """Empty for a value that is newer than the library."""
    return next((name for name, value in enum.items() if value == number), '')
