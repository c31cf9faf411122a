"""Fly the real node through a scenario, over DDS and MAVLink on loopback."""

from __future__ import annotations

from contextlib import ExitStack, closing
from pathlib import Path

from rclpy.node import Node

from uav_relay_search.ros.process import ros_context, stop_on_signal
from uav_relay_search.ros.sim.child import Child, private_ros_args
from uav_relay_search.ros.sim.simulation import Simulation
from uav_relay_search.ros.sim.supervision import Watchdog, recording_into
from uav_relay_search.ros.topics import SIMULATOR
from uav_relay_search.simulation.flight import Flight, FlightLog, Progress
from uav_relay_search.simulation.rehearsal import simulated_mission, stand_in_for, with_fixes
from uav_relay_search.simulation.scenario import Scenario
from uav_relay_search.simulation.standin.pilot import Stage

SPEED = 8.0  # Times real time: about a minute for a user 1 km away.
_SILENT = 'check that loopback is up and not firewalled, or use simulate'


def fly_node(scenario: Scenario, bag: Path | None, progress: Progress) -> tuple[Flight, str | None]:
    """Returns the flight, and what went wrong as the node ended, such as a full disk."""
    args, scenario = private_ros_args(), with_fixes(scenario)
    with ExitStack() as stack:
        stop = stack.enter_context(stop_on_signal())
        autopilot = stack.enter_context(closing(stand_in_for(scenario)))
        mission = simulated_mission(scenario.mission, autopilot.port)
        mission = stack.enter_context(recording_into(bag, mission))
        child = Child('ros.node', [*args, '-p', 'use_sim_time:=true'], mission)
        stack.callback(child.close)
        node = Node(SIMULATOR, context=stack.enter_context(ros_context(args)))
        stack.callback(node.destroy_node)
        watchdog = Watchdog([child], stop, _SILENT)
        simulation = Simulation(node, scenario, mission, autopilot, SPEED, watchdog.check)
        flight = _fly(simulation, FlightLog(scenario), watchdog, progress)
        return flight, child.last_line if child.stop() else None


def _fly(simulation: Simulation, log: FlightLog, watchdog: Watchdog, progress: Progress) -> Flight:
    shown, pilot = 0, simulation.autopilot.pilot
    assert pilot is not None
    while not log.has_ended:
        readings, t, vitals = simulation.step(), simulation.t, pilot.vitals
        watchdog.feed()
        places, walker = (simulation.reported, simulation.true), simulation.radio.model.walker
        if log.add_whole(t, places, simulation.said.phase, walker, vitals):
            for peer, gain_db in readings:
                log.add_reading(t, peer, gain_db, simulation.said.segment(peer))
        if log.is_complete:
            pilot.recall()
            simulation.hurry()
        if t >= shown + 1:
            shown += 1
            progress(t, simulation.said.phase if vitals.stage is Stage.OUT else 'going home')
    return log.flight()
