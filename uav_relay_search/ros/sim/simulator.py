"""The `relay_simulator` executable."""

from __future__ import annotations

import sys
import threading
from contextlib import closing

from uav_relay_search.errors import JobError
from uav_relay_search.mavlink.transport import Transport
from uav_relay_search.mission.aircraft import Endpoint
from uav_relay_search.ros.process import ros_context, run_process
from uav_relay_search.ros.sim.options import SimulatorOptions
from uav_relay_search.ros.sim.simulated_mission import scenario_for
from uav_relay_search.ros.topics import SIMULATOR
from uav_relay_search.simulation.rehearsal import simulated_mission, stand_in_for
from uav_relay_search.simulation.standin.autopilot import LOOPBACK


def main() -> int:
    return run_process(SIMULATOR, _run)


def _run(stop: threading.Event) -> None:
    from rclpy.node import Node

    from uav_relay_search.ros.parameters import declare_options
    from uav_relay_search.ros.sim.simulation import Simulation

    with ros_context(sys.argv) as context:
        node = Node(SIMULATOR, context=context)
        options = declare_options(node, SimulatorOptions)
        scenario = scenario_for(options)
        for note in scenario.all_notes:
            node.get_logger().info(note)
        mission = simulated_mission(scenario.mission, options.port)
        transport = Transport(Endpoint('udpin', LOOPBACK, options.port))
        with closing(stand_in_for(scenario, transport)) as autopilot:
            if transport.problem:  # The node would fly whatever else listens there.
                raise JobError(f'port {options.port}: {transport.problem}; give another port')
            simulation = Simulation(node, scenario, mission, autopilot, options.speed, stop.is_set)
            while not stop.is_set():
                simulation.step()


if __name__ == '__main__':
    sys.exit(main())
