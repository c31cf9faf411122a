"""What a reader takes from a city file, still in degrees, and the limits on such files."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from uav_relay_search.errors import InputError
from uav_relay_search.geo.files.city.columns import with_column
from uav_relay_search.geo.files.city.tags import Tags, height, normalised
from uav_relay_search.geo.region import HeightColumn

Ring = NDArray[np.float64]  # rows of (longitude, latitude)
Box = tuple[float, float, float, float]  # west, south, east, north, in degrees

MAX_BYTES = 256 * 2**20
MAX_NESTING = 64
MAX_BUILDINGS = 300_000
MAX_CORNERS = 10_000_000
MAX_RING_CORNERS = 20_000
MAX_CROSSINGS = 100

NO_AREA = 'is mapped as a point or a line'
NOT_CLOSED = 'has an outline that does not close'


@dataclass(frozen=True)
class Feature:
    """One building or part. Each polygon is its outline followed by its courtyards."""

    place: str
    tags: Tags
    polygons: list[list[Ring]]


@dataclass(frozen=True)
class Fragment:
    """What the file holds of something whose footprint it does not give."""

    place: str
    tags: Tags
    fault: str
    corners: Ring
    enclosed: bool  # It lies within these corners.


@dataclass
class CitySource:
    """The buildings of one file, what it lacks of them, and the boxes that it says it covers."""

    path: Path
    columns: HeightColumn
    features: list[Feature] = field(default_factory=list)
    incomplete: list[str] = field(default_factory=list)
    fragments: list[Fragment] = field(default_factory=list)
    boxes: list[Box] = field(default_factory=list)
    cut: Box | None = None
    notes: list[str] = field(default_factory=list)
    _corners: int = 0

    def tags(self, properties: Mapping[str, object]) -> dict[str, str]:
        """A feature's properties as tags, with the height column that the mission names."""
        return with_column(normalised(properties), self.columns)

    def add(self, place: str, tags: Tags, polygons: list[list[Ring]]) -> None:
        """Keep a building, without those rings that are too short to enclose anything."""
        if short := [rings[0] for rings in polygons if rings and len(rings[0]) < 3]:
            self.leave_out(place, tags, short if any(map(len, short)) else _outlines(polygons))
        elif not any(polygons):
            self.leave_out(place, tags, [])
        polygons = [
            [ring for ring in rings if len(ring) >= 3]
            for rings in polygons
            if rings and len(rings[0]) >= 3
        ]
        if not polygons:
            return
        self.features.append(Feature(place, tags, polygons))
        sizes = [len(ring) for rings in polygons for ring in rings]
        self._corners += sum(sizes)
        if max(sizes) > MAX_RING_CORNERS:
            raise self.error(f'{place} has over {MAX_RING_CORNERS:,} corners; simplify it')
        if self._corners > MAX_CORNERS:
            raise self.error(f'over {MAX_CORNERS:,} corners; export a smaller area')

    def leave_out(self, place: str, tags: Tags, known: Iterable[Ring]) -> None:
        """Remember a building, or a wing of one, of whose outline only these lines are known."""
        self.incomplete.append(place)
        self.doubt(place, tags, 'lacks a part of its outline', known)

    def doubt(
        self, place: str, tags: Tags, fault: str, known: Iterable[Ring], *, enclosed: bool = False
    ) -> None:
        """Remember that something may stand where the city shows nothing."""
        corners = np.concatenate([np.empty((0, 2)), *known])
        self.fragments.append(Fragment(place, tags, fault, corners, enclosed))

    def doubt_if_measured(
        self, place: str, tags: Tags, fault: str, known: Iterable[Ring], *, enclosed: bool = False
    ) -> None:
        """The same, for what is no obstacle, or is counted already, unless it states a height."""
        if height(tags).metres:
            self.doubt(place, tags, fault, known, enclosed=enclosed)

    def cover(self, box: Box) -> None:
        """Take a box that the file says it covers, unless that is no box on the earth."""
        west, south, east, north = box
        if -90.0 <= south < north <= 90.0 and west != east and abs(west) + abs(east) <= 720.0:
            self.boxes.append(box)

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


def _outlines(polygons: list[list[Ring]]) -> list[Ring]:
    return [rings[0] for rings in polygons if rings]
