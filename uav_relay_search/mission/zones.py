"""Zones to stay inside or outside of, as ground stations draw them and autopilots keep them."""

from __future__ import annotations

import math
import re
import reprlib
from typing import NamedTuple

import shapely

from uav_relay_search.frames import LocalFrame, Vec2
from uav_relay_search.mission.parameter import ParameterError

MAX_CORNERS = 2000
_MAX_METRES = 1e7
_SIDES_PER_QUARTER = 8
_FORM = re.compile(r'\s*(inside|outside)\s+(polygon|circle)\s+(m|deg)\s(.*)', re.I | re.S)
_EXAMPLES = '"outside circle m 120 80, 30" or "inside polygon deg 55.1 12.1, 55.2 12.1, 55.2 12.3"'


class Zone(NamedTuple):
    """A polygon, or with `radius` a circle about its one point."""

    inside: bool
    points: tuple[Vec2, ...]
    radius: float | None = None
    geodetic: bool = True
    """Whether points are latitude and longitude, or else east and north."""

    @classmethod
    def parse(cls, text: str) -> Zone:
        try:
            if (found := _FORM.fullmatch(text)) is None:
                raise ValueError
            side, form, unit, rest = map(str.lower, found.groups())
            numbers = [float(word) for word in rest.replace(',', ' ').split()]
            radius = numbers.pop() if form == 'circle' else None
            points = tuple(zip(numbers[::2], numbers[1::2], strict=True))
        except (ValueError, IndexError):
            problem = f'cannot read {reprlib.repr(text)}; write it like {_EXAMPLES}'
            raise ParameterError('fence.zones', problem) from None
        zone = cls(side == 'inside', points, radius, unit == 'deg')
        if zone.problem:
            raise ParameterError('fence.zones', f'{reprlib.repr(text)}: {zone.problem}')
        return zone

    def __str__(self) -> str:
        digits = 8 if self.geodetic else 2
        parts = [f'{round(a, digits)} {round(b, digits)}' for a, b in self.points]
        parts += [] if self.radius is None else [f'{round(self.radius, 2)}']
        side, unit = 'inside' if self.inside else 'outside', 'deg' if self.geodetic else 'm'
        return f'{side} {"polygon" if self.radius is None else "circle"} {unit} {", ".join(parts)}'

    @property
    def problem(self) -> str:
        limits = (90.0, 180.0) if self.geodetic else (_MAX_METRES, _MAX_METRES)
        if not all(abs(a) <= limits[0] and abs(b) <= limits[1] for a, b in self.points):
            return 'a point is not on the earth; give latitude before longitude, or metres'
        if self.radius is not None:
            sound = len(self.points) == 1 and 0.0 < self.radius <= _MAX_METRES
            return '' if sound else 'give a circle one centre, then a radius above 0 m'
        return '' if len(self.points) >= 3 else 'give a polygon at least 3 corners'

    def shape(self, frame: LocalFrame | None) -> shapely.Polygon:
        points = list(self.points)
        if self.geodetic:
            if frame is None:
                raise ParameterError('fence.zones', 'needs origin.latitude and origin.longitude')
            points = [frame.to_enu(*point) for point in points]
        if self.radius is None:
            polygon = shapely.Polygon(points)
            if not polygon.is_valid:
                raise ParameterError('fence.zones', "a polygon's sides cross; draw it again")
            return polygon
        if self.inside:
            return shapely.Point(points[0]).buffer(self.radius, quad_segs=32)
        # Few corners keep routes quick; the sides must not cut into the circle.
        reach = self.radius / math.cos(math.pi / 4.0 / _SIDES_PER_QUARTER)
        return shapely.Point(points[0]).buffer(reach, quad_segs=_SIDES_PER_QUARTER)
