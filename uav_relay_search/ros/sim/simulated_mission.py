"""What the launch file and the embedded simulator must agree on."""

from __future__ import annotations

import socket

from uav_relay_search.ros.sim.options import SimulatorOptions
from uav_relay_search.routes.sortie import load_sortie
from uav_relay_search.simulation.rehearsal import with_fixes
from uav_relay_search.simulation.scenario import Scenario
from uav_relay_search.simulation.standin.autopilot import LOOPBACK


def free_port() -> int:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind((LOOPBACK, 0))
        return int(probe.getsockname()[1])


def scenario_for(options: SimulatorOptions) -> Scenario:
    return with_fixes(load_sortie(options))
