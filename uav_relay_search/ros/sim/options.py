"""Parameters of the simulator and the player, which are their launch arguments too."""

from __future__ import annotations

from dataclasses import dataclass

from uav_relay_search.mission.parameter import parameter
from uav_relay_search.routes.sortie import SortieOptions

_SPEEDS = (0.01, 1000.0)


@dataclass(frozen=True)
class SimulatorOptions(SortieOptions):
    radio_map: str = parameter('', 'A grid of gains (.npz) in place of a city.')
    backhaul_map: str = parameter('', 'Beside radio_map: the gains from the base station.')
    autopilot: str = parameter(
        'ardupilot', "The stand-in's flight stack.", choices=('ardupilot', 'px4')
    )
    wind: str = parameter('', 'The true wind, as SPEED,FROM. Default: `safety.wind`.')
    speed: float = parameter(5.0, 'Times real time, at most.', within=_SPEEDS)
    port: int = parameter(
        14580, 'The loopback UDP port on which the stand-in listens.', within=(1, 65535)
    )


@dataclass(frozen=True)
class PlayerOptions:
    bag: str = parameter('', 'A bag: its folder, or one .mcap or .db3 file.')
    topics: tuple[str, ...] = parameter((), 'The topics to play.')
    speed: float = parameter(1.0, 'Times real time, at most.', within=_SPEEDS)
