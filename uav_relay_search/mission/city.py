"""How to read the city file that goes with a mission. The node has no use for it."""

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
