"""Parameters of the simulator and the player, which are their launch arguments too."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from uav_relay_search.mission.parameter import ParameterError, declared_in, parameter
from uav_relay_search.simulation.conditions import CONDITIONS

Options = TypeVar('Options')
_SPEEDS = (0.01, 1000.0)


@dataclass(frozen=True)
class SimulatorOptions:
    mission: str = parameter('', 'The mission file. Default: an example.')
    city: str = parameter('', 'GeoJSON or OpenStreetMap XML. Default: a generated city.')
    radio_map: str = parameter('', 'A grid of gains (.npz) in place of a city.')
    conditions: str = parameter('field', 'Radio and drift.', choices=tuple(CONDITIONS))
    seed: int = parameter(0, 'For fading, shadowing and drift.', within=(0, 2**31))
    autopilot: str = parameter('ardupilot', "The stand-in's dialect.", choices=('ardupilot', 'px4'))
    speed: float = parameter(5.0, 'Times real time, at most.', within=_SPEEDS)
    port: int = parameter(
        14580, 'The loopback UDP port on which the stand-in listens.', within=(1, 65535)
    )


@dataclass(frozen=True)
class PlayerOptions:
    bag: str = parameter('', 'A bag: its folder, or one .mcap or .db3 file.')
    topics: tuple[str, ...] = parameter((), 'The topics to play.')
    speed: float = parameter(1.0, 'Times real time, at most.', within=_SPEEDS)


def options_from(group: type[Options], given: Mapping[str, Any]) -> Options:
    """Check values, which may be text, as those of a mission are checked."""
    entries = {entry.name: entry for entry in declared_in(group)}
    for name in given.keys() - entries.keys() - {'use_sim_time'}:
        raise ParameterError(name, f'unknown key; use {", ".join(entries)}')
    return group(**{k: entries[k].convert(v) for k, v in given.items() if k in entries})


def options_to_dict(options: Any) -> dict[str, Any]:
    """Empty lists are left out: ROS cannot type them."""
    values = vars(options).items()
    return {k: list(v) if isinstance(v, tuple) else v for k, v in values if v != ()}
