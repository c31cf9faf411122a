"""The mission as it may be flown: inside the autopilot's fence as well as its own."""

from __future__ import annotations

import copy
import math
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import partial
from typing import Any, NamedTuple

import shapely

from uav_relay_search.companion.limits import HeightLimits
from uav_relay_search.companion.way_home import changes_for, return_warnings, way_home_of
from uav_relay_search.fence import Fence
from uav_relay_search.fence.way_home import WayHome
from uav_relay_search.frames import Vec2, Vec3
from uav_relay_search.mavlink.configuration.geofence import Geofence
from uav_relay_search.mavlink.flight_controller import FlightController
from uav_relay_search.mavlink.projection import Projection
from uav_relay_search.mission import Mission
from uav_relay_search.mission.parameter import ParameterError
from uav_relay_search.mission.zones import Zone

# Home shifts a little at each arming, which should not begin a new search.
_HOME_SLACK = 2.0
_EARTH_ERROR = 0.006  # The most by which an autopilot's sphere differs from WGS 84.
# A fence with more corners takes too long for a step, and is built on a thread.
_FEW_CORNERS, _CORNERS_OF_A_CIRCLE = 500, 32
_THREAD_WAIT_S = 0.01  # In each step, so that it gets on under a simulated clock too.
# Beyond the braking distance, and beyond the two ends: room for lag, and for a search's detours.
_VEHICLE_SLACK, _SEARCH_SLACK = 30.0, 100.0


class _Fit(NamedTuple):
    mission: Mission
    fence: Fence
    lost: shapely.Geometry | None = None
    """What the fence before it allowed, and it does not."""
    problem: str = ''


class Fencing:
    """`mission` is another object only when its fence, or what shapes it, has changed."""

    def __init__(self, mission: Mission, *, may_wait: bool = False) -> None:
        """With `may_wait`, no thread's timing decides in which step a fence is ready."""
        self.way_home: WayHome | None = None
        self._wait_s = None if may_wait else _THREAD_WAIT_S
        self._changes: dict[str, Any] = {}
        self._seen: object = None
        self._given, self._own = mission, Fence(mission)
        self._fit = _Fit(mission, self._own)
        self._fitting: Future[_Fit] | None = None
        self._lost: list[shapely.Geometry] = []
        self._home: Vec3 | None = None
        self._fitted_to: object = None
        self._height_problem = ''
        self._doubts: tuple[str, ...] = ()
        self._is_unplaced = False

    @property
    def mission(self) -> Mission:
        return self._fit.mission

    @property
    def is_busy(self) -> bool:
        """Whether `mission` and `problem` lag behind the autopilot's fence."""
        return self._fitting is not None

    @property
    def problem(self) -> str:
        return self._height_problem or self._fit.problem

    @property
    def warnings(self) -> tuple[str, ...]:
        found, names = self._doubts, self._given.users.names or ('the user',)
        if self._is_unplaced:
            found += ("could not place the autopilot's fence: it has no origin or no home",)
        fence = self._fit.fence
        places = zip(names, self._given.parties, strict=True) if fence is not self._own else ()
        if out := [name for name, at in places if self._own.inside(*at) and not fence.inside(*at)]:
            cause = 'fence' if self.mission.safety == self._given.safety else 'fence or return'
            found += (
                f"the autopilot's {cause} leaves out {' and '.join(out)}: "
                'the best point may be out of reach',
            )
        return found

    def update(self, controller: FlightController, home: Vec3 | None, in_flight: bool) -> None:
        """While `in_flight`, a fence that has only grown is not worth a new search."""
        configuration, telemetry = controller.configuration, controller.telemetry
        if home is not None and (self._home is None or math.dist(home, self._home) > _HOME_SLACK):
            self._home = (round(home[0], 1), round(home[1], 1), round(home[2], 1))
        geofence, earth = configuration.geofence, telemetry.local_frame
        seen = (geofence, home, telemetry.origin, configuration.returns, configuration.rally_points)
        if seen != self._seen:
            self._seen = seen
            self._look(controller, home)
        if self._fitting is not None and wait([self._fitting], self._wait_s).done:
            self._take(self._fitting.result())
        facts = (geofence, self._home, telemetry.origin, in_flight, self._changes)
        if self._fitting is None and facts != self._fitted_to:
            self._fitted_to = facts
            self._begin(geofence, earth, in_flight, self._changes)

    def is_slower_than(self, searched: Mission) -> bool:
        return _is_slower(self.mission, searched)

    def bears_on(self, vehicle: Vec2, users: list[Vec2]) -> bool:
        """Whether area lost since `mark_searched` is near the vehicle, or a search for `users`."""
        search = self._given.search
        discs = [(vehicle, search.speed**2 / (2.0 * search.acceleration) + _VEHICLE_SLACK)]
        for user in users:
            discs.append((user, math.dist(user, self._given.base_enu[:2]) + _SEARCH_SLACK))
        near = [shapely.Point(centre).buffer(radius) for centre, radius in discs]
        return any(shapely.intersects(lost, near).any() for lost in self._lost)

    def mark_searched(self) -> None:
        """The search now knows `mission`."""
        self._lost = []

    def _look(self, controller: FlightController, home: Vec3 | None) -> None:
        given, home_ned = self._given, controller.telemetry.home_ned
        home_up = None if home_ned is None else -home_ned[2]
        heights = HeightLimits(given, controller.configuration.geofence, home, home_up)
        self._height_problem, self._doubts = heights.problem, heights.doubts
        if self._home is not None:
            way = self.way_home = way_home_of(given, controller, self._home, heights.ceiling)
            self._changes = changes_for(given, way, controller)
            self._doubts += return_warnings(given, way)

    def _begin(
        self, geofence: Geofence, earth: Projection | None, in_flight: bool, changes: dict[str, Any]
    ) -> None:
        self._is_unplaced = (geofence.radius is not None and self._home is None) or (
            bool(geofence.zones) and self._given.frame is None and earth is None
        )
        job = partial(
            self._fitted, geofence, earth, self._home and self._home[:2], in_flight, changes
        )
        corners = shapely.get_num_coordinates([self._own.area, self._fit.fence.area]).sum()
        corners += sum(_CORNERS_OF_A_CIRCLE if z.radius else len(z.points) for z in geofence.zones)
        if corners <= _FEW_CORNERS and not changes:
            self._take(job())
        else:
            worker = ThreadPoolExecutor(1, 'fence')
            self._fitting = worker.submit(job)
            worker.shutdown(wait=False)

    def _take(self, fit: _Fit) -> None:
        self._fit, self._fitting = fit, None
        if fit.lost is not None:
            self._lost.append(fit.lost)

    def _fitted(
        self,
        geofence: Geofence,
        earth: Projection | None,
        home: Vec2 | None,
        in_flight: bool,
        changes: dict[str, Any],
    ) -> _Fit:
        """It may run beside a step, so it changes nothing, and asks no fence that is in use."""
        given, kept = self._given, _Fit(self._fit.mission, self._fit.fence)
        try:
            zones = self._zones(geofence, earth, home)
            zones = zones if changes else self._narrowing(zones)  # A map's outline may grow.
            texts = (*given.fence.zones, *map(str, zones))
            if texts == kept.mission.fence.zones and not changes:
                return kept
            mission = given.updated({'fence.zones': texts, **changes})
            if mission == kept.mission:
                return kept
            fence = Fence(mission)
        except ParameterError as error:
            cause = 'fence or return' if changes else 'fence'
            problem = f"the autopilot's {cause} rules out the mission: {error.problem}"
            return kept._replace(problem=problem)
        lost = fence.lost_from(kept.fence)
        if lost.is_empty:
            return (
                kept
                if in_flight and not _is_slower(mission, kept.mission)
                else _Fit(mission, fence)
            )
        shapely.prepare(lost)
        for _ in range(2):  # So that GEOS builds its indexes here.
            lost.intersects(lost.envelope)
        return _Fit(mission, fence, lost)

    def _zones(self, geofence: Geofence, earth: Projection | None, home: Vec2 | None) -> list[Zone]:
        zones = list(geofence.zones)
        if self._given.frame is None:
            zones = [
                zone._replace(points=tuple(earth.to_enu(*p) for p in zone.points), geodetic=False)
                for zone in zones
                if earth is not None
            ]
        if geofence.radius is not None and home is not None:
            zones.append(Zone(True, (home,), max(geofence.radius - _HOME_SLACK, 1.0), False))
        return [_with_tolerance(zone) for zone in zones]

    def _narrowing(self, zones: list[Zone]) -> list[Zone]:
        if not zones or (outline := copy.copy(self._own.outline)) is None:
            return zones
        shapely.prepare(outline)
        shapes = (zone.shape(self._given.frame) for zone in zones)
        return [
            zone
            for zone, shape in zip(zones, shapes, strict=True)
            if (not shape.covers(outline) if zone.inside else outline.intersects(shape))
        ]


def _with_tolerance(zone: Zone) -> Zone:
    if zone.radius is None:
        return zone
    error = -_EARTH_ERROR if zone.inside else _EARTH_ERROR
    return zone._replace(radius=zone.radius * (1.0 + error))


def _is_slower(mission: Mission, other: Mission) -> bool:
    now, was = mission.safety, other.safety
    return now.climb_speed < was.climb_speed or now.descent_speed < was.descent_speed
