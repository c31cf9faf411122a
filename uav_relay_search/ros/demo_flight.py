"""Fly the real node through a scenario, over DDS and MAVLink on loopback."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path

from rclpy.node import Node

from uav_relay_search.errors import JobError
from uav_relay_search.ros.child import Child, private_ros_args
from uav_relay_search.ros.process import ros_context, stop_on_signal
from uav_relay_search.ros.simulated_mission import simulated_mission
from uav_relay_search.ros.simulation import Simulation
from uav_relay_search.ros.topics import SIMULATOR
from uav_relay_search.simulation.flight import Flight, FlightLog
from uav_relay_search.simulation.scenario import Scenario
from uav_relay_search.simulation.standin import StandIn

_SILENCE_S = 90.0


def fly_node(
    scenario: Scenario,
    speed: float,
    record_below: Path | None = None,
    progress: Callable[[float, str], None] = lambda t, phase: None,
) -> Flight:
    """As `simulation.flight.fly`, at up to `speed` times real time."""
    args = private_ros_args()
    with ExitStack() as stack:
        stop = stack.enter_context(stop_on_signal())
        autopilot = stack.enter_context(closing(StandIn(scenario.mission, position=scenario.start)))
        mission = simulated_mission(scenario.mission, autopilot.transport.udp_port)
        mission = mission.updated({'recording.directory': str(record_below or '')})
        child = Child('node', [*args, '-p', 'use_sim_time:=true'], mission)
        stack.callback(child.close)
        node = Node(SIMULATOR, context=stack.enter_context(ros_context(args)))
        stack.callback(node.destroy_node)
        stepped_at = time.monotonic()

        def check() -> bool:
            if stop.is_set():
                raise KeyboardInterrupt
            child.check()
            if time.monotonic() - stepped_at > _SILENCE_S:
                raise JobError(
                    f'the node has not answered over DDS for {_SILENCE_S:g} s; '
                    'check that loopback is up and open, or use "simulate"'
                )
            return False

        simulation = Simulation(node, scenario, mission, autopilot, speed, check)
        log = FlightLog(scenario, simulation.radio.model)
        while not log.is_complete:
            for user, gain_db in simulation.step():
                log.add_reading(simulation.t, user, gain_db, simulation.segment)
            stepped_at = time.monotonic()
            if simulation.phase:
                reported = autopilot.vehicle.position
                log.add_step(simulation.t, reported, simulation.true_position, simulation.phase)
                progress(simulation.t, simulation.phase)
        return log.flight()
