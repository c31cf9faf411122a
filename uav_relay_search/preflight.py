"""What would go wrong in flight, as far as a mission and a map can tell."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from uav_relay_search.channel.model import SegmentModel
from uav_relay_search.channel.objective import LinkBudget, capacity
from uav_relay_search.city.clearance import ROOF_CLEARANCE_M, city_problems, search_area
from uav_relay_search.city.model import City
from uav_relay_search.fence import Fence
from uav_relay_search.mission import Mission
from uav_relay_search.search.paper.algorithm1 import length_bound

_USUAL_CEILING_M = 120.0
# An autopilot set up as docs/first-flight.md says flies on this long after the last setpoint.
_SETPOINT_TIMEOUT_S = 1.0
# The search slows for corners and for its radio, and stops to listen.
_MEAN_SPEED_SHARE, _MEAN_SPEED_CAP, _LISTENING_S = 0.7, 7.0, 90.0


@dataclass
class Preflight:
    """A problem forbids the flight; a warning needs a decision. `figures` is keyed for JSON."""

    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    figures: dict[str, float] = field(default_factory=dict)


def check_mission(mission: Mission, city: City | None) -> Preflight:
    found = Preflight()
    if mission.needs_origin:
        found.problems.append(
            "local and geodetic positions are mixed, so the flight depends on the autopilot's "
            'origin and cannot be checked; set origin.latitude and origin.longitude'
        )
        return found
    fence = Fence(mission)
    _check_clearance(found, mission, city)
    _check_fence(found, mission, fence)
    _check_link(found, mission, fence)
    _check_duration(found, mission)
    if mission.autopilot.take_off:
        found.warnings.append('autopilot.take_off is set: the node will arm and take off unasked')
    return found


def _check_clearance(found: Preflight, mission: Mission, city: City | None) -> None:
    if mission.altitude > _USUAL_CEILING_M:
        found.warnings.append(
            f'the altitude is above {_USUAL_CEILING_M:g} m, which needs a permit in many countries'
        )
    if city is None:
        found.warnings.append('clearance is not checked, and nothing avoids obstacles; add --city')
        return
    found.problems += city_problems(city, mission)
    found.notes += city.notes
    roofs = city.heights[city.touching(search_area(mission))]
    clearance = found.figures['clearance_m'] = mission.altitude - float(roofs.max(initial=0.0))
    if 0.0 < clearance < ROOF_CLEARANCE_M:
        found.warnings.append(
            f'the tallest roof is only {clearance:.1f} m below the vehicle; raise the altitude'
        )


def _check_fence(found: Preflight, mission: Mission, fence: Fence) -> None:
    if fence.outline is None:
        found.warnings.append('there is no fence; set fence.radius or a polygon')
        return
    ends = {'base station': mission.base_enu, 'user': mission.user_enu}
    outside = [name for name, (e, n, _) in ends.items() if not fence.allows(e, n, 1e9)]
    middle = np.add(mission.base_enu[:2], mission.user_enu[:2]) / 2.0
    if math.dist(fence.nearest(*middle), middle) > mission.span / 2.0 + mission.fence.margin:
        found.problems.append(
            'the fence holds no point between the base station and the user; move or widen it'
        )
    elif outside:
        found.warnings.append(
            f'the fence leaves out the {" and the ".join(outside)}, so the best point may be out '
            'of reach; the vehicle must start inside it'
        )
    speed = mission.search.speed
    run_on = speed * _SETPOINT_TIMEOUT_S + speed**2 / (2.0 * mission.search.acceleration)
    found.figures['stopping_distance_m'] = run_on
    if run_on > mission.fence.margin:
        found.warnings.append(
            f'if the node dies at {speed:g} m/s the vehicle runs on for about {run_on:.0f} m, more '
            f'than fence.margin ({mission.fence.margin:g} m); raise that, or lower search.speed'
        )


def _check_link(found: Preflight, mission: Mission, fence: Fence) -> None:
    """With line of sight everywhere, the best point is on the axis, or near it at the fence."""
    axis = np.linspace(mission.user_enu[:2], mission.base_enu[:2], 501)
    east, north = np.array([fence.nearest(*point) for point in axis]).T
    user_east, user_north, user_up = mission.user_enu
    distance = np.hypot(np.hypot(east - user_east, north - user_north), mission.altitude - user_up)
    gain_db = SegmentModel.of(mission).gain_db(1, distance)
    rates = LinkBudget(mission).rate(east, north, gain_db)
    found.figures['rate_above_user'] = float(rates[0])
    best = found.figures['rate_in_open_country'] = float(rates.max())
    if best < capacity(1.0):
        found.problems.append(
            'the link budget does not close: even with line of sight, one hop is always below '
            f'the noise ({best:.2f} bit/s/Hz); check the powers and link.noise_dbm'
        )


def longest_flight_m(mission: Mission) -> float:
    """Theorem 2, plus what it leaves out: up to L before each branch, and L to the final point."""
    segments = mission.segment_count
    return (length_bound(segments) + (2 * segments - 1)) * mission.span


def _check_duration(found: Preflight, mission: Mission) -> None:
    search, safety = mission.search, mission.safety
    metres = longest_flight_m(mission)
    seconds = metres / min(search.speed * _MEAN_SPEED_SHARE, _MEAN_SPEED_CAP) + _LISTENING_S
    if search.time_limit is not None:
        metres = min(metres, search.time_limit * search.speed + mission.span)
        last_leg = mission.span / search.speed + search.speed / search.acceleration
        seconds = min(seconds, search.time_limit + last_leg)
    seconds += mission.altitude / min(safety.climb_speed, search.speed)
    found.figures.update(longest_flight_m=metres, longest_flight_s=seconds)
    if safety.endurance is None:
        return
    usable = safety.endurance * (1.0 - safety.battery_stop / 100.0)
    if seconds > usable:
        found.problems.append(
            f'the flight may take {seconds:.0f} s, but the battery reaches safety.battery_stop '
            f'after {usable:.0f} s; set search.time_limit'
        )
