"""Parameter groups that say where things are: the two ends, a cluster, the fence."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache

import shapely

from uav_relay_search.frames import LocalFrame, Vec2, Vec3
from uav_relay_search.mission.parameter import ParameterError, parameter
from uav_relay_search.mission.zones import MAX_CORNERS, Zone

LATITUDES = (-90.0, 90.0)
LONGITUDES = (-180.0, 180.0)
METRES = (-100_000.0, 100_000.0)
POWERS = (-50.0, 80.0)
HEIGHTS = (0.0, 1000.0)
UNFENCED_RADIUS = 1e6


def _check_pair(group: str, latitude: float | None, longitude: float | None) -> None:
    if (latitude is None) != (longitude is None):
        missing = 'latitude' if latitude is None else 'longitude'
        raise ParameterError(f'{group}.{missing}', 'missing; give both latitude and longitude')


@dataclass(frozen=True)
class Origin:
    latitude: float | None = parameter(
        None,
        'Where local positions count from. Default: the base station if that is geodetic, '
        "else the autopilot's origin.",
        'deg',
        within=LATITUDES,
    )
    longitude: float | None = parameter(None, 'See `origin.latitude`.', 'deg', within=LONGITUDES)

    def check(self, group: str) -> None:
        _check_pair(group, self.latitude, self.longitude)


@dataclass(frozen=True)
class End:
    """One end of the relayed link, in local or in geodetic coordinates."""

    position: Vec3 | None = parameter(
        None, '[east, north, height above ground]', 'm', within=METRES, length=3
    )
    latitude: float | None = parameter(None, 'Instead of `position`.', 'deg', within=LATITUDES)
    longitude: float | None = parameter(None, 'Instead of `position`.', 'deg', within=LONGITUDES)
    height: float = parameter(0.0, 'Above ground, with `latitude`.', 'm', within=HEIGHTS)

    def check(self, group: str) -> None:
        _check_pair(group, self.latitude, self.longitude)
        if (self.position is None) == (self.latitude is None):
            problem = 'missing' if self.position is None else 'given twice'
            raise ParameterError(
                f'{group}.position',
                f'{problem}; give either [east, north, height] or latitude, longitude and height',
            )
        if self.position is not None and not HEIGHTS[0] <= self.position[2] <= HEIGHTS[1]:
            raise ParameterError(
                f'{group}.position',
                f'the third entry is the height above ground; give 0 to {HEIGHTS[1]:g} m',
            )

    def enu(self, frame: LocalFrame | None) -> Vec3:
        if self.position is not None:
            return self.position
        if frame is None or self.latitude is None or self.longitude is None:
            raise ParameterError(
                'origin.latitude',
                'missing; a mission that mixes local and geodetic positions needs '
                'origin.latitude and origin.longitude',
            )
        return (*frame.to_enu(self.latitude, self.longitude), self.height)


@dataclass(frozen=True)
class BaseStation(End):
    height: float = parameter(45.0, 'Above ground, with `latitude`.', 'm', within=HEIGHTS)
    power_dbm: float = parameter(33.0, 'Transmit power.', 'dBm', within=POWERS)
    alpha: float = parameter(2.08, 'Backhaul path-loss exponent, eq. (1).', within=(1.0, 8.0))
    log10_beta: float = parameter(-3.85, 'Backhaul gain at 1 m, eq. (1).', within=(-20.0, 5.0))


@dataclass(frozen=True)
class FenceShape:
    radius: float | None = parameter(None, 'A circular fence.', 'm', within=(10.0, 100_000.0))
    centre: Vec2 | None = parameter(
        None,
        '[east, north] of the circle. Default: the base station.',
        'm',
        within=METRES,
        length=2,
    )
    east: tuple[float, ...] = parameter((), 'Corners of a polygon fence.', 'm', within=METRES)
    north: tuple[float, ...] = parameter((), 'See `fence.east`.', 'm', within=METRES)
    latitude: tuple[float, ...] = parameter((), 'Corners, geodetic.', 'deg', within=LATITUDES)
    longitude: tuple[float, ...] = parameter((), 'See `fence.latitude`.', 'deg', within=LONGITUDES)
    zones: tuple[str, ...] = parameter(
        (), 'More polygons and circles to stay inside or outside of; see safety.md.'
    )
    plan: str = parameter('', 'A QGroundControl `.plan` file, whose fence joins `fence.zones`.')
    margin: float = parameter(
        10.0, 'The search plans this far inside the fence.', 'm', within=(2.0, 1000.0)
    )
    mast_radius: float = parameter(
        10.0, "Keep-out radius about the base station's mast.", 'm', within=(0.0, 1000.0)
    )
    mast_clearance: float = parameter(
        3.0, 'How far the keep-out reaches above the mast.', 'm', within=(0.0, 1000.0)
    )

    @cached_property
    def _zones(self) -> list[Zone]:
        return [Zone.parse(text) for text in self.zones]

    @property
    def is_geodetic(self) -> bool:
        return bool(self.latitude) or any(zone.geodetic for zone in self._zones)

    def check(self, group: str) -> None:
        if sum(len(zone.points) for zone in self._zones) > MAX_CORNERS:
            raise ParameterError(f'{group}.zones', f'over {MAX_CORNERS:,} corners; simplify them')
        if self.east and self.latitude:
            raise ParameterError(f'{group}.east', 'give east and north, or latitude and longitude')
        if self.centre is not None and self.radius is None:
            raise ParameterError(f'{group}.centre', 'has no radius; add fence.radius')
        for first, second in (('east', 'north'), ('latitude', 'longitude')):
            counts = len(getattr(self, first)), len(getattr(self, second))
            if counts[0] != counts[1] or counts[0] in (1, 2):
                raise ParameterError(
                    f'{group}.{first}',
                    f'{counts[0]} {first} and {counts[1]} {second} values; '
                    'give one of each per corner, for at least 3 corners',
                )

    @lru_cache(maxsize=2)  # noqa: B019  A mission is checked, then flown: build it once.
    def outline(self, frame: LocalFrame | None, base: Vec2) -> shapely.Geometry | None:
        """The fence in the mission frame, or None without one."""
        corners = list(zip(self.east, self.north, strict=True))
        if self.latitude:
            if frame is None:
                raise ParameterError('fence.latitude', 'needs origin.latitude and origin.longitude')
            geodetic = zip(self.latitude, self.longitude, strict=True)
            corners = [frame.to_enu(*corner) for corner in geodetic]
        parts = []
        if corners:
            parts.append(shapely.Polygon(corners))
            if not parts[0].is_valid:
                raise ParameterError(
                    'fence', 'its sides cross; list the corners in order around it'
                )
        if self.radius is not None:
            centre = shapely.Point(self.centre or base)
            parts.append(centre.buffer(self.radius, quad_segs=32))
        zones = self._zones
        if not parts and not zones:
            return None
        parts += [zone.shape(frame) for zone in zones if zone.inside]
        outline = shapely.intersection_all(parts or [shapely.Point(base).buffer(UNFENCED_RADIUS)])
        if outline.is_empty:
            raise ParameterError('fence', 'the areas to stay inside do not overlap; move one')
        if holes := [zone.shape(frame) for zone in zones if not zone.inside]:
            outline = outline.difference(shapely.union_all(holes))
        if outline.buffer(-self.margin, join_style='mitre').is_empty:
            raise ParameterError('fence', f'no room {self.margin:g} m inside it; cut fence.margin')
        return outline
