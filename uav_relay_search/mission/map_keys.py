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
    tallest_obstacle: float | None = parameter(
        None,
        'Your word that nothing unmapped, be it a tree or a mast, stands higher above the ground.',
        'm',
        within=(0.0, 1000.0),
    )
    sea_level: float | None = parameter(
        None,
        'Lower ground in the file is taken for water at this level. Default: 0, or the base '
        "station's ground if that is lower.",
        'm',
        within=(-450.0, 8900.0),
    )

    @property
    def has_files(self) -> bool:
        return bool(self.terrain or self.buildings)
