"""The autopilot's own return, in the mission frame, and what is amiss with it."""

from __future__ import annotations

import math
from typing import Any

from uav_relay_search.fence.way_home import Destination, WayHome
from uav_relay_search.frames import Vec3
from uav_relay_search.mavlink.flight_controller import FlightController
from uav_relay_search.mission import Mission

_LOWEST_CEILING, _HIGHEST, _SLOWEST = 2.0, 10_000.0, 0.2  # What a mission can hold.
_OFF_THE_GROUND_M = 15.0


def way_home_of(
    mission: Mission, controller: FlightController, home: Vec3, ceiling: float | None
) -> WayHome:
    """`ceiling` is the autopilot's, above home."""
    setup, ground = controller.configuration.returns, mission.maps.elevation
    height = min(setup.height, _HIGHEST)
    if ceiling is not None and setup.under_ceiling is not None:
        height = max(min(height, ceiling - setup.under_ceiling), 0.0)
    return WayHome(
        home,
        (Destination(home[:2], ground(*home[:2])), *_rally(mission, controller, height)),
        height,
        ceiling,
        setup.cone_slope,
        setup.cone_radius,
        setup.rally_limit,
        setup.rally_first,
        mission.airspeed,
        setup.pace,
        setup.halts_at_ceiling,
    )


def _rally(mission: Mission, controller: FlightController, height: float) -> list[Destination]:
    """Until the autopilot's are read, the mission's stand."""
    telemetry, configuration = controller.telemetry, controller.configuration
    earth, points = mission.frame or telemetry.local_frame, configuration.rally_points
    if points is None or earth is None or telemetry.home_ned is None:
        return list(WayHome.of(mission).destinations[1:])
    found, home_up = [], telemetry.origin_up - telemetry.home_ned[2]
    for point in points:
        place, up = earth.to_enu(*point[:2]), point.height - home_up * point.is_above_sea
        if not configuration.returns.counts_from_rally:  # It flies at the higher of the two.
            up = max(up - height, 0.0)
        up = round(min(max(up, -_HIGHEST), _HIGHEST))
        found.append(Destination(place, mission.maps.elevation(*place), up, is_home=False))
    return found


def changes_for(mission: Mission, way: WayHome, controller: FlightController) -> dict[str, Any]:
    """To the mission's `safety`, which limits the area only with a map."""
    if mission.maps.is_empty:
        return {}
    (home, *rally), safety, setup = (
        way.destinations,
        mission.safety,
        controller.configuration.returns,
    )
    lift = round(min(max(way.home[2] - home.ground, -_HIGHEST), _HIGHEST))
    places = [mission.frame.to_geodetic(*point.place) for point in rally if mission.frame]
    changes: dict[str, Any] = {
        'home': home.place,
        'home_height': lift,
        'return_height': way.height,
        'cone_slope': min(way.cone_slope, 1000.0),
        'cone_radius': _within(way.cone_radius, 1e5),
        'rally_latitude': [round(latitude, 7) for latitude, _ in places],
        'rally_longitude': [round(longitude, 7) for _, longitude in places],
        'rally_height': [point.height for point in rally[: len(places)]],
        'rally_limit': _within(way.rally_limit, 1e7),
        'rally_first': way.rally_first,
    }
    # The mission's own ceiling stays where it is above the ground, however home is set.
    own = safety.ceiling and safety.ceiling + safety.home_height - lift
    if ceilings := [math.floor(c) for c in (way.ceiling, own) if c is not None]:
        changes['ceiling'] = max(min(*ceilings, _HIGHEST), _LOWEST_CEILING)
    if mission.maps.terrain is not None:
        for name, top in (('climb_speed', setup.top_climb), ('descent_speed', setup.top_descent)):
            changes[name] = max(min(top or math.inf, getattr(safety, name)), _SLOWEST)
    return {f'safety.{name}': value for name, value in changes.items()}


def _within(value: float, most: float) -> float | None:
    return max(value, 0.0) if value <= most else None


def return_warnings(mission: Mission, way: WayHome) -> tuple[str, ...]:
    found, (home, *rally) = [], way.destinations
    if way.ceiling is not None and (top := max(map(way.top, way.destinations))) >= way.ceiling - 1:
        outcome = 'stops there, and does not come home' if way.halts_at_ceiling else 'may breach it'
        found.append(
            f'a return climbs to {top:g} m, and the ceiling is {way.ceiling:g} m: it {outcome}; '
            f'lower the return height{" or the rally points" * bool(rally)}'
        )
    if rally:
        checked = (
            'no map shows the way there' if mission.maps.is_empty else 'the search allows for it'
        )
        found.append(f'a return may end at a rally point, and not at home; {checked}')
    if abs(lift := way.home[2] - home.ground) > _OFF_THE_GROUND_M:
        found.append(
            f'home is set {abs(lift):.0f} m {"above" if lift > 0.0 else "below"} the ground, and '
            'the return height and the ceiling count from it; set it again'
        )
    return tuple(found)
