"""A mission as the node flies it in the embedded simulation."""

from __future__ import annotations

import socket
from dataclasses import replace

from uav_relay_search.mission import Mission
from uav_relay_search.mission.inputs import plain_inputs
from uav_relay_search.ros.sim.options import SimulatorOptions
from uav_relay_search.routes.sortie import load_sortie
from uav_relay_search.simulation.scenario import Scenario
from uav_relay_search.simulation.standin.autopilot import LOOPBACK

# For a mission in local metres. This is where PX4's own worlds stand.
DEFAULT_ORIGIN = (47.397971, 8.546164)


def free_port() -> int:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind((LOOPBACK, 0))
        return int(probe.getsockname()[1])


def simulated_mission(mission: Mission, port: int) -> Mission:
    """Cut every tie to hardware: a rehearsal must never reach the real autopilot or radio."""
    return mission.updated(
        {
            **plain_inputs(mission.measures_backhaul),
            'cluster.topics': [f'rssi_{user}' for user, _ in enumerate(mission.cluster.topics)],
            'autopilot.url': f'udpout:{LOOPBACK}:{port}',
            'autopilot.system_id': None,
            'autopilot.signing_key_file': None,
            'recording.directory': None,
            'search.remember': False,
        }
    )


def scenario_for(options: SimulatorOptions) -> Scenario:
    return with_fixes(load_sortie(options))


def with_fixes(scenario: Scenario) -> Scenario:
    """A walking user's fixes are in degrees, so their mission has to stand somewhere."""
    if scenario.walk is None or scenario.mission.frame is not None:
        return scenario
    return replace(scenario, mission=scenario.mission.anchored(*DEFAULT_ORIGIN))
