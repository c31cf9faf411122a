"""Checks of the fence, the battery and what the node may do unasked."""

from __future__ import annotations

import math

import numpy as np

from uav_relay_search.fence import Fence
from uav_relay_search.fence.by_map import OPEN_IT
from uav_relay_search.fence.endurance import climb_s
from uav_relay_search.frames import Vec2
from uav_relay_search.geo.maps import Maps
from uav_relay_search.mission import Mission
from uav_relay_search.planning.endurance import on_station_s, straight_s
from uav_relay_search.planning.outlook import best_prospect
from uav_relay_search.preflight.findings import Preflight
from uav_relay_search.radios.scales import scale_of
from uav_relay_search.search.paper.algorithm1 import length_bound
from uav_relay_search.search.paper.strategy import branch_speed
from uav_relay_search.search.robust.strategy import sweeping_speed
from uav_relay_search.search.scout import strategy as scout
from uav_relay_search.search.tuning import LONGEST_LOOK_S

# An autopilot set up as docs/first-flight.md says flies on this long after the last setpoint.
_SETPOINT_TIMEOUT_S = 1.0
# ArduCopter's defaults, in m/s² and m/s³. PX4 brakes harder.
_BRAKING, _JERK = 2.5, 5.0
# The search slows for corners and for its radio, and stops to listen.
_MEAN_SPEED_SHARE, _MEAN_SPEED_CAP, _LISTENING_S = 0.7, 7.0, 90.0
_SEARCH_SPEEDS = {'scout': scout.scouting_speed, 'robust': sweeping_speed, 'paper': branch_speed}
_SHORT_STAY_S = 300.0


def check_aircraft(found: Preflight, mission: Mission, fence: Fence) -> None:
    _check_fence(found, mission, fence)
    _check_duration(found, mission, fence)
    if mission.safety.endurance is None:
        found.warnings.append('whether the battery lasts is not checked; set safety.endurance')
    if mission.safety.battery_action != 'return':
        found.warnings.append(
            'on a low battery the node only hovers, and nothing brings the vehicle home but the '
            "pilot or the autopilot's failsafe; set safety.battery_action to return"
        )
    if mission.autopilot.take_off:
        found.warnings.append('autopilot.take_off is set: the node will arm and take off unasked')


def _reaches_between(fence: Fence, mission: Mission) -> bool:
    """Between the base station and any user."""
    base = mission.base_enu[:2]
    middles = (np.add(base, party) / 2.0 for party in mission.parties)
    return any(
        math.dist(fence.nearest(*middle), middle) <= math.dist(base, middle) + mission.fence.margin
        for middle in middles
    )


def _farthest(mission: Mission) -> Vec2:
    return max(mission.parties, key=lambda party: math.dist(party, mission.base_enu[:2]))


def _ends_outside(fence: Fence, mission: Mission) -> list[str]:
    names = ('the base station', *(mission.users.names or ['the user']))
    ends = zip(names, (mission.base_enu[:2], *mission.parties), strict=True)
    return [
        name
        for name, (east, north) in ends
        if not (fence.allows(east, north, 1e9) and fence.connects(east, north))
    ]


def _check_fence(found: Preflight, mission: Mission, fence: Fence) -> None:
    following = [member.key for member in mission.members if member.keys.uid]
    if following and mission.tak.url is None:
        found.warnings.append(f'{following[0]}.uid moves nobody; set tak.url')
    if not fence.is_bounded and following and mission.tak.url is not None:
        found.problems.append(
            'anyone on the network of tak.url can move a user, and the vehicle with them; '
            'set fence.radius or a polygon'
        )
    elif not fence.is_bounded:
        found.warnings.append(
            'there is no fence around the flight, so a user who moves leads the vehicle beyond '
            'the area that was checked; set fence.radius or a polygon'
        )
    if fence.outline is None:
        return
    unmapped = mission.with_maps(Maps())
    if not _reaches_between(fence, mission):
        found.problems.append(
            f'the map closes all between the base station and the user; {OPEN_IT}'
            if _reaches_between(Fence(unmapped), mission)
            else 'the fence holds no point between the base station and the user; move or widen it'
        )
    elif outside := _ends_outside(fence, mission):
        by_map = outside != _ends_outside(Fence(unmapped), mission)
        found.warnings.append(
            f'the fence{", as the map narrows it," if by_map else ""} leaves out '
            f'{" and ".join(outside)}, so the best point may be out of reach; the vehicle must '
            'start inside it'
        )
    speed = mission.search.speed
    run_on = found.figures['stopping_distance_m'] = run_on_m(speed, mission.search.acceleration)
    if run_on > mission.fence.margin:
        found.warnings.append(
            f'if the node dies at {speed:g} m/s the vehicle may run on for {run_on:.0f} m, more '
            f'than fence.margin ({mission.fence.margin:g} m); raise that, or lower search.speed'
        )


def run_on_m(speed: float, acceleration: float) -> float:
    """At worst the last setpoint still accelerates at full speed, and the autopilot keeps it up."""
    top = speed + acceleration * _SETPOINT_TIMEOUT_S
    unguided = (speed + top) / 2.0 * _SETPOINT_TIMEOUT_S
    reversing = top * (acceleration + _BRAKING) / _JERK
    return unguided + reversing + top**2 / (2.0 * _BRAKING)


def longest_flight_m(mission: Mission) -> float:
    if mission.search.strategy == 'scout':
        return scout.longest_flight_m(mission.span)
    # Theorem 2, plus what it leaves out: up to L before each branch, and L to the final point.
    segments = mission.segment_count
    return (length_bound(segments) + (2 * segments - 1)) * mission.span


def _mean_speed(mission: Mission) -> float:
    speeds = [mission.search.speed * _MEAN_SPEED_SHARE, _MEAN_SPEED_CAP]
    # Only a telemetry radio's rate is known before it is heard.
    radios = [hop for hop in (mission.signal, mission.backhaul) if hop.source == 'mavlink']
    speed_of = _SEARCH_SPEEDS[mission.search.strategy]
    return min(speeds + [speed_of(mission, scale_of(hop).period_s) for hop in radios])


def _check_duration(found: Preflight, mission: Mission, fence: Fence) -> None:
    search, safety = mission.search, mission.safety
    metres = longest_flight_m(mission)
    seconds = metres / _mean_speed(mission) + _LISTENING_S
    if search.strategy == 'scout' and mission.maps.terrain is not None:
        # It makes for the map's best, which may lie beyond the user, and looks around there.
        seconds = 1.5 * straight_s(mission, _farthest(mission)) + LONGEST_LOOK_S
        metres = seconds * search.speed
    if search.time_limit is not None:
        metres = min(metres, search.time_limit * search.speed + mission.span)
        last_leg = mission.span / search.speed + search.speed / search.acceleration
        seconds = min(seconds, search.time_limit + last_leg)
    seconds += climb_s(mission)
    found.figures.update(longest_flight_m=metres, longest_flight_s=seconds)
    if safety.endurance is None:
        return
    usable = safety.endurance * (1.0 - safety.battery_stop / 100.0)
    if seconds > usable:
        found.problems.append(
            f'the flight may take {seconds:.0f} s, but the battery reaches safety.battery_stop '
            f'after {usable:.0f} s; set search.time_limit'
        )
    # Without a map, the best point may be anywhere up to above the user.
    planned = None if mission.maps.is_empty else best_prospect(mission)
    point = planned.point if planned else fence.nearest(*_farthest(mission))
    station_s = on_station_s(mission, point) or 0.0
    found.figures['on_station_s'] = max(station_s, 0.0)
    if station_s < _SHORT_STAY_S and seconds <= usable:
        left = f'only {station_s / 60.0:.1f} minutes' if station_s > 0.0 else 'nothing'
        (found.warnings if station_s > 0.0 else found.problems).append(
            f'the climb, a usual search, the way home and the reserve leave {left} on station; '
            'take off nearer the user, or fit a larger battery'
        )
