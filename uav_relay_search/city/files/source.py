"""What a reader takes from a city file, still in degrees, and the limits on such files."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from uav_relay_search.city.files.columns import with_column
from uav_relay_search.city.files.tags import Tags, normalised
from uav_relay_search.errors import InputError
from uav_relay_search.mission.city import CityColumns

Ring = NDArray[np.float64]  # rows of (longitude, latitude)

MAX_BYTES = 256 * 2**20
MAX_NESTING = 64
MAX_BUILDINGS = 300_000
MAX_CORNERS = 10_000_000
MAX_RING_CORNERS = 20_000
MAX_CROSSINGS = 100


@dataclass(frozen=True)
class Feature:
    """One building or part. Each polygon is its outline followed by its courtyards."""

    place: str
    tags: Tags
    polygons: list[list[Ring]]


@dataclass
class CitySource:
    """The buildings of one file, and the places of those whose outline is incomplete."""

    path: Path
    columns: CityColumns
    features: list[Feature] = field(default_factory=list)
    incomplete: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    _corners: int = 0

    def tags(self, properties: Mapping[str, object]) -> dict[str, str]:
        """A feature's properties as tags, with the height column that the mission names."""
        return with_column(normalised(properties), self.columns)

    def add(self, place: str, tags: Tags, polygons: list[list[Ring]]) -> None:
        """Keep a building, without those rings that are too short to enclose anything."""
        polygons = [
            [ring for ring in rings if len(ring) >= 3]
            for rings in polygons
            if rings and len(rings[0]) >= 3
        ]
        if not polygons:
            self.incomplete.append(place)
            return
        self.features.append(Feature(place, tags, polygons))
        sizes = [len(ring) for rings in polygons for ring in rings]
        self._corners += sum(sizes)
        if max(sizes) > MAX_RING_CORNERS:
            raise self.error(f'{place} has over {MAX_RING_CORNERS:,} corners; simplify it')
        if self._corners > MAX_CORNERS:
            raise self.error(f'over {MAX_CORNERS:,} corners; export a smaller area')

    def rings(self) -> Iterator[tuple[Feature, Ring]]:
        """Every ring, in the order of `corners`."""
        return ((f, ring) for f in self.features for rings in f.polygons for ring in rings)

    def corners(self) -> Ring:
        """The corners of all rings, end to end."""
        return np.concatenate([ring for _, ring in self.rings()])

    def place_of(self, corner: int) -> str:
        """Where in the file this row of `corners` stands."""
        for feature, ring in self.rings():
            corner -= len(ring)
            if corner < 0:
                return feature.place
        raise IndexError(corner)

    def expect(self, buildings: int) -> None:
        """Refuse too many buildings before any work is spent on their shapes."""
        if buildings > MAX_BUILDINGS:
            raise self.error(f'over {MAX_BUILDINGS:,} buildings; export a smaller area')

    def check_nesting(self, depth: int) -> None:
        """Refuse a depth that no map has."""
        if depth > MAX_NESTING:
            raise self.error(
                f'nested over {MAX_NESTING} levels deep, unlike any map; export it again'
            )

    def no_building(self) -> InputError:
        """The refusal of a file that leaves nothing to fly over."""
        detail = f' with a whole outline ({self.incomplete[0]} has none)' if self.incomplete else ''
        return self.error(f'holds no building{detail}; export the buildings as closed areas')

    def error(self, message: str) -> InputError:
        """A refusal that names the file."""
        return InputError(f'{self.path}: {message}')
