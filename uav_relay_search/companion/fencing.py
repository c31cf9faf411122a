"""The mission as it may be flown: inside the autopilot's fence as well as its own."""

from __future__ import annotations

import math

from uav_relay_search.fence import Fence
from uav_relay_search.frames import Vec2, Vec3
from uav_relay_search.mavlink.configuration.geofence import Geofence
from uav_relay_search.mavlink.flight_controller import FlightController
from uav_relay_search.mavlink.projection import Projection
from uav_relay_search.mission import Mission
from uav_relay_search.mission.parameter import ParameterError
from uav_relay_search.mission.zones import Zone

# Home shifts a little at each arming, which should not begin a new search.
_HOME_SLACK = 2.0
_HEIGHT_MARGIN = 2.0
_EARTH_ERROR = 0.006  # The most by which an autopilot's sphere differs from WGS 84.


class Fencing:
    """`mission` is another object only when its fence has changed."""

    def __init__(self, mission: Mission) -> None:
        self.mission = self._given = mission
        self.warnings: tuple[str, ...] = ()
        self._own = self._fence = Fence(mission)
        self._home: Vec2 | None = None
        self._fitted_to: object = None
        self._shape_problem = self._height_problem = ''

    @property
    def problem(self) -> str:
        return self._height_problem or self._shape_problem

    def update(self, controller: FlightController, home: Vec3 | None, in_flight: bool) -> None:
        """While `in_flight`, a fence that has only grown is not worth a new search."""
        geofence = controller.configuration.geofence
        self._height_problem = _height_problem(geofence, self._given.altitude, home)
        if home is not None and math.dist(home[:2], self._home or (math.inf, 0.0)) > _HOME_SLACK:
            self._home = home[:2]
        facts = (geofence, self._home, controller.telemetry.origin, in_flight)
        if facts == self._fitted_to:
            return
        self._fitted_to, self._shape_problem, self.warnings = facts, '', ()
        try:
            self._fit(self._zones(geofence, controller.local_frame), in_flight)
        except ParameterError as error:
            self._shape_problem = f"the autopilot's fence rules out the mission: {error.problem}"

    def _zones(self, geofence: Geofence, earth: Projection | None) -> list[Zone]:
        zones, unplaced = list(geofence.zones), False
        if zones and self._given.frame is None:
            unplaced = earth is None
            zones = [
                zone._replace(points=tuple(earth.to_enu(*p) for p in zone.points), geodetic=False)
                for zone in zones
                if earth is not None
            ]
        if geofence.radius is not None and self._home is not None:
            zones.append(Zone(True, (self._home,), max(geofence.radius - _HOME_SLACK, 1.0), False))
        if unplaced or (geofence.radius is not None and self._home is None):
            self.warnings = ("could not place the autopilot's fence: it has no origin or no home",)
        return [_with_tolerance(zone) for zone in zones]

    def _fit(self, zones: list[Zone], in_flight: bool) -> None:
        given = self._given
        texts = (*given.fence.zones, *(str(zone) for zone in zones if self._narrows(zone)))
        if texts != self.mission.fence.zones:
            mission = given.updated({'fence.zones': texts})
            new, old = (fence := Fence(mission)).outline, self._fence.outline
            if not (in_flight and (new is None or (old is not None and new.covers(old)))):
                self.mission, self._fence = mission, fence
        east, north, _ = given.user_enu
        if self._own.inside(east, north) and not self._fence.inside(east, north):
            self.warnings += (
                "the autopilot's fence leaves out the user: the best point may be out of reach",
            )

    def _narrows(self, zone: Zone) -> bool:
        outline, shape = self._own.outline, zone.shape(self._given.frame)
        if outline is None:
            return True
        return not shape.covers(outline) if zone.inside else bool(shape.intersects(outline))


def _with_tolerance(zone: Zone) -> Zone:
    if zone.radius is None:
        return zone
    error = -_EARTH_ERROR if zone.inside else _EARTH_ERROR
    return zone._replace(radius=zone.radius * (1.0 + error))


def _height_problem(geofence: Geofence, altitude: float, home: Vec3 | None) -> str:
    height = altitude - (0.0 if home is None else home[2])
    if geofence.ceiling is not None and height > geofence.ceiling - _HEIGHT_MARGIN:
        limit, cure = f'has its ceiling at {geofence.ceiling:g} m', 'raise it, or lower altitude'
    elif geofence.floor is not None and height < geofence.floor + _HEIGHT_MARGIN:
        limit, cure = f'has its floor at {geofence.floor:g} m', 'lower it, or raise altitude'
    else:
        return ''
    return f"the autopilot's fence {limit}, and altitude is {altitude:g} m; {cure}"
