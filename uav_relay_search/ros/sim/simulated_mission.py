"""A mission as the node flies it in the embedded simulation."""

from __future__ import annotations

import socket
from pathlib import Path

from uav_relay_search.errors import InputError
from uav_relay_search.mission import Mission, load_mission
from uav_relay_search.mission.inputs import plain_inputs
from uav_relay_search.ros.sim.options import SimulatorOptions
from uav_relay_search.simulation.conditions import CONDITIONS
from uav_relay_search.simulation.scenario import Scenario, default_mission, load_scenario
from uav_relay_search.simulation.standin.autopilot import LOOPBACK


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
    if options.city and options.radio_map:
        raise InputError('city and radio_map: give only one of them')
    return load_scenario(
        load_mission(options.mission, options.namespace or None)
        if options.mission
        else default_mission(),
        Path(options.city) if options.city else None,
        Path(options.radio_map) if options.radio_map else None,
        CONDITIONS[options.conditions],
        options.seed,
        Path(options.backhaul_map) if options.backhaul_map else None,
    )
