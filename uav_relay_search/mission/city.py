"""Parameter groups for the files that tell of the ground and of buildings."""

from __future__ import annotations

from dataclasses import dataclass

from uav_relay_search.mission.parameter import parameter


@dataclass(frozen=True)
class CityColumns:
    height_column: str = parameter(
        'height', "The city file's column with each building's height above the ground."
    )
    height_unit: str = parameter(
        'm', 'The unit of that column, where a value names none.', choices=('m', 'ft', 'levels')
    )


@dataclass(frozen=True)
class MapFiles:
    terrain: str = parameter('', 'An elevation file, or a folder of tiles; see hills.md.')
    terrain_unit: str = parameter(
        'auto', 'The unit of its heights, where it names none.', choices=('auto', 'm', 'ft')
    )
    buildings: str = parameter('', 'A city file, as a first guess of sight; see cities.md.')
