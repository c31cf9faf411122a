"""The autopilot stand-in as a Gazebo system: it steers its model by velocity."""

from __future__ import annotations

import json
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from uav_relay_search.frames import Vec2, Vec3
from uav_relay_search.gazebo.bindings import find_release
from uav_relay_search.gazebo.plugin import plugin_elements
from uav_relay_search.gazebo.settings import RECALL_TOPIC, STEPPED_TOPIC, VITALS_TOPIC
from uav_relay_search.gazebo.world.ground import TERRAIN_FILE, on_true_ground
from uav_relay_search.geo.maps import Maps
from uav_relay_search.mavlink.flight_stacks import ARDUPILOT, PX4, FlightStack
from uav_relay_search.mavlink.transport import Transport
from uav_relay_search.mission import Mission, load_mission
from uav_relay_search.mission.aircraft import Endpoint
from uav_relay_search.search.relay_search import STEP_S
from uav_relay_search.simulation.conditions import CONDITIONS
from uav_relay_search.simulation.standin.autopilot import LOOPBACK, StandIn
from uav_relay_search.simulation.standin.pilot import Pilot
from uav_relay_search.simulation.vehicle import Drift

_LEAD_S = 2.0 * STEP_S  # Any less, and the node's next step might not yet be due.
_PATIENCE_S = 10.0


def get_system() -> StandInSystem:
    return StandInSystem()


class StandInSystem:
    def configure(self, entity: int, sdf: Any, ecm: Any, _events: Any) -> None:
        release, given = find_release(), plugin_elements(sdf)
        sim = release.load('sim')
        model = sim.Model(entity)
        folder = Path(model.source_file_path(ecm)).parent
        mission, terrain = load_mission(folder / given['mission']), folder / TERRAIN_FILE
        ground = on_true_ground(mission, terrain).maps if terrain.is_file() else mission.maps
        drift = Drift(CONDITIONS[given['conditions']].drift_m, int(given['seed']))
        east, north = map(float, given.get('wind', '0 0').split())
        stack = PX4 if given.get('autopilot') == PX4.name else ARDUPILOT
        endurance = float(given.get('endurance', 'inf'))
        self._helm = Helm(mission, drift, ground, stack, (east, north), endurance)
        self._pace = Pace()
        # Gazebo's threads lose their Python state after each call, on which pyproj crashes.
        self._worker = ThreadPoolExecutor(1)
        self._link = sim.Link(model.canonical_link(ecm))
        self._t = 0.0
        self._twist = release.load('msgs', 'twist_pb2').Twist
        self._node = release.load('transport').Node()
        self._commands = self._node.advertise(f'/model/{model.name(ecm)}/cmd_vel', self._twist)
        self._node.subscribe(release.load('msgs', 'time_pb2').Time, STEPPED_TOPIC, self._on_stepped)
        self._text = release.load('msgs', 'stringmsg_pb2').StringMsg
        self._vitals = self._node.advertise(VITALS_TOPIC, self._text)
        self._node.subscribe(self._text, RECALL_TOPIC, self._on_recall)

    def post_update(self, info: Any, ecm: Any) -> None:
        t = info.sim_time.total_seconds()
        if info.paused or abs(t - self._t) < STEP_S - 1e-6:
            return
        self._t = t
        self._pace.wait(t)
        pose, twist = self._link.world_pose(ecm), self._twist()
        velocity = self._worker.submit(self._helm.step, (pose.x(), pose.y(), pose.z())).result()
        own = pose.rot().rotate_vector_reverse(type(pose.pos())(*velocity))
        twist.linear.x, twist.linear.y, twist.linear.z = own.x(), own.y(), own.z()
        self._commands.publish(twist)
        if self._helm.pilot is not None:
            self._vitals.publish(self._text(data=json.dumps(self._helm.pilot.vitals)))

    def shutdown(self) -> None:
        for topic in (STEPPED_TOPIC, RECALL_TOPIC):
            self._node.unsubscribe(topic)
        self._worker.shutdown()

    def _on_recall(self, _: Any) -> None:
        if self._helm.pilot is not None:
            self._helm.pilot.recall()

    def _on_stepped(self, stamp: Any) -> None:
        self._pace.on_stepped(stamp.sec + stamp.nsec * 1e-9)


class Helm:
    """The stand-in, talking to the node of `mission`, behind a position fix that drifts."""

    def __init__(
        self,
        mission: Mission,
        drift: Drift,
        ground: Maps,
        stack: FlightStack,
        wind: Vec2,
        endurance: float,
    ) -> None:
        self.pilot: Pilot | None = None
        self._mission, self._drift, self._ground, self._stack = mission, drift, ground, stack
        self._day = (wind, endurance)
        self._autopilot: StandIn | None = None
        self._pad_up = self._map_error = self._share = 0.0

    def step(self, true: Vec3) -> Vec3:
        """Return the velocity for the next `STEP_S`."""
        east, north, up = true
        if self._autopilot is None:
            assert self._mission.autopilot.endpoint is not None
            link = Transport(Endpoint('udpout', LOOPBACK, self._mission.autopilot.endpoint.number))
            # The mesh is coarser than the ground, and a barometer knows only the height above it.
            pad = (east, north, self._ground.elevation(east, north))
            self._pad_up, self._map_error = up, pad[2] - up
            self._autopilot = StandIn(
                self._mission, self._stack, pad, transport=link, ground=self._ground
            )
            self.pilot = self._autopilot.send_out(*self._day)
        # The error grows with the height, so that no draw steers a climb or landing into a wall.
        least = 0.0 if self._autopilot.firmware.landing else self._share
        self._share = share = min(max((up - self._pad_up) / self._mission.altitude, least), 1.0)
        up += self._map_error
        off_east, off_north, _ = self._drift.true_position((0.0, 0.0, 0.0), STEP_S)
        self._autopilot.vehicle.position = (east - share * off_east, north - share * off_north, up)
        self._autopilot.step(STEP_S)
        return self._autopilot.vehicle.velocity


class Pace:
    """Holds Gazebo back for a node that reports its steps, so that a busy machine only slows it."""

    def __init__(self, patience_s: float = _PATIENCE_S) -> None:
        self._patience_s = patience_s
        self._stepped: float | None = None
        self._changed = threading.Condition()

    def on_stepped(self, t: float) -> None:
        with self._changed:
            self._stepped = t
            self._changed.notify()

    def wait(self, t: float) -> None:
        def is_near() -> bool:
            return self._stepped is None or t - self._stepped <= _LEAD_S + 1e-6

        with self._changed:
            if not self._changed.wait_for(is_near, self._patience_s):
                self._stepped = None  # The node is gone.
