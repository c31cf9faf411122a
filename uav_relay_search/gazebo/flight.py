"""Fly the real node in Gazebo, behind the autopilot stand-in, and log what Gazebo saw."""

from __future__ import annotations

import json
import tempfile
from collections import deque
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from uav_relay_search.errors import JobError
from uav_relay_search.gazebo.programs import gazebo, shared_environment
from uav_relay_search.gazebo.server import Server
from uav_relay_search.gazebo.settings import (
    RECALL_TOPIC,
    VITALS_TOPIC,
    fix_topics,
    gain_topics,
    peer_topics,
)
from uav_relay_search.gazebo.world.airframes import STAND_IN
from uav_relay_search.gazebo.world.folder import World
from uav_relay_search.ros.process import ros_context, stop_on_signal
from uav_relay_search.ros.sim.child import Child, Process, private_ros_args
from uav_relay_search.ros.sim.simulated_mission import free_port
from uav_relay_search.ros.sim.simulation import NodeOutputs
from uav_relay_search.ros.sim.supervision import Watchdog, recording_into
from uav_relay_search.ros.topics import SIMULATOR, STATE
from uav_relay_search.simulation.flight import Flight, FlightLog, Progress
from uav_relay_search.simulation.scenario import Scenario
from uav_relay_search.simulation.standin.pilot import Stage, Vitals

_SILENT = 'check that loopback is up and not firewalled, and that `gz sim -s` starts'


def fly_in_gazebo(
    scenario: Scenario, bag: Path | None, progress: Progress, speed: float, gui: bool = False
) -> tuple[Flight, str | None]:
    """Returns the flight from the end of the climb, and what went wrong as the node ended."""
    world = World.of(scenario, free_port())
    args = private_ros_args(*gain_topics(world.mission), *fix_topics(world.mission))
    with ExitStack() as stack:
        stop = stack.enter_context(stop_on_signal())
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        sdf = world.write(folder, STAND_IN, scenario.conditions.name, scenario.seed, speed)
        server = Server(sdf, shared_environment(STAND_IN))
        stack.callback(server.close)
        if gui:  # Not watched: the flight goes on when the window is closed.
            stack.callback(Process('window', gazebo('-g'), server.environment).close)
        own_args = [*args, '-p', f'world:={folder}']
        bridge = Child('gazebo.bridge', own_args, environment=server.environment)
        stack.callback(bridge.close)
        mission = stack.enter_context(recording_into(bag, world.mission))
        relay = Child('ros.node', [*args, '-p', 'use_sim_time:=true'], mission)
        stack.callback(relay.close)
        node = Node(SIMULATOR, context=stack.enter_context(ros_context(args)))
        observer = stack.enter_context(closing(_Observer(node, server, world, progress)))
        watchdog, log = Watchdog([server, bridge, relay], stop, _SILENT), FlightLog(scenario)
        try:
            while not log.has_ended:
                if observer.observe(log):
                    watchdog.feed()
                watchdog.check()
        except JobError as error:
            # Gazebo runs on without a plugin that failed, and only its output tells why.
            if server.last_line not in str(error):
                raise JobError(f"{error} (Gazebo's last line: {server.last_line})") from None
            raise
        return log.flight(), relay.last_line if relay.stop() else None


class _Observer:
    """Gazebo's true poses and its gains, beside what the node makes of them."""

    def __init__(self, node: Node, server: Server, world: World, progress: Progress) -> None:
        mission, self._walker = world.mission, world.truth.radio().walker
        self._node, self._progress = node, progress
        self._executor = SingleThreadedExecutor(context=node.context)
        self._executor.add_node(node)
        self._said = NodeOutputs(node)
        self._queue: deque[tuple[int | None, Any]] = deque()  # By peer; None for a pose.
        odometry = f'/model/{STAND_IN}/odometry'
        server.subscribe(odometry, 'odometry_pb2.Odometry', partial(self._enqueue, None))
        for peer, topic in peer_topics(mission).items():
            server.subscribe(topic, 'float_pb2.Float', partial(self._enqueue, peer))
        server.subscribe(VITALS_TOPIC, 'stringmsg_pb2.StringMsg', self._on_vitals)
        self._recall = server.advertise(RECALL_TOPIC)
        self._vitals = Vitals(Stage.OUT, 100.0, 0.0, False, ())
        self._t, self._is_out = -1.0, False

    def observe(self, log: FlightLog) -> bool:
        """Wait a moment, and log what has come. Returns whether the node's time has passed."""
        self._executor.spin_once(0.02)
        messages = [self._queue.popleft() for _ in range(len(self._queue))]
        if STATE not in self._said:
            return False
        for peer, message in messages:
            t = message.header.stamp.sec + message.header.stamp.nsec * 1e-9
            if peer is None and self._walker is not None:  # In step with the plugin's own.
                point = message.pose.position
                self._walker.advance(t, (point.x, point.y, point.z))
            if int(t) > int(self._t):
                self._t = t
                self._progress(t, self._said.phase or self._said[STATE])
            self._log(log, t, peer, message)
        if log.is_complete and self._vitals.stage is Stage.OUT:
            self._recall('')
        return bool(messages)

    def close(self) -> None:
        self._node.destroy_node()
        self._executor.shutdown()

    def _log(self, log: FlightLog, t: float, peer: int | None, message: Any) -> None:
        if peer is None:
            point = message.pose.position
            position = (point.x, point.y, point.z)
            phase = self._said.phase
            self._is_out = log.add_whole(t, (position, position), phase, self._walker, self._vitals)
        elif self._is_out:
            log.add_reading(t, peer, message.data, self._said.segment(peer))

    def _on_vitals(self, message: Any) -> None:
        stage, percent, home_m, is_there, warnings = json.loads(message.data)
        self._vitals = Vitals(Stage(stage), percent, home_m, is_there, tuple(warnings))

    def _enqueue(self, peer: int | None, message: Any) -> None:
        self._queue.append((peer, message))
