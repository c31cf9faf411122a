"""The way home from where the vehicle is: what it costs, whether it is clear, and asking for it."""

from __future__ import annotations

import math

from uav_relay_search.fence.by_map import least_level
from uav_relay_search.fence.way_home import Destination, WayHome, forecast
from uav_relay_search.frames import Vec2, Vec3
from uav_relay_search.mavlink.vehicle_state import Request, VehicleState
from uav_relay_search.mission import Mission
from uav_relay_search.reasons import Code, Reason
from uav_relay_search.safety.wind import WindGauge

_PERIOD_S, _ASKING_S, _WIND_PATIENCE_S = 0.5, 10.0, 30.0
_STOPPING_S = 4.0  # At its present velocity, it is this far on before it has turned round.
_SPARE_M, _UNDER_CEILING_M, _ARRIVED_M = 15.0, 3.0, 1.0


class Homing:
    def __init__(self, mission: Mission) -> None:
        self.hover_s = 0.0
        """What the way home takes of the battery, in seconds of hovering."""
        self.is_gale = False
        self.wind: Vec2 | None = None
        """Of those measured and forecast, the one that makes the way home costliest."""
        self.climb_to: float | None = None
        """How high it must be before a return is clear; infinite if no height will do."""
        self.is_sure = False
        """Whether the set-up has been read since it became time to go: it may just have changed."""
        self.refusal = ''
        self._mission, self._gauge = mission, WindGauge()
        self._returns = mission.safety.battery_action == 'return'
        self._asking_left, self._has_begun, self._was_due = _ASKING_S, False, False
        self._assessed_at, self._blind_s, self._up = -math.inf, 0.0, 0.0

    @property
    def will_ask(self) -> bool:
        """Whether the node, given the vehicle, will see to the return itself."""
        return self._returns and self._asking_left > 0.0 and self.climb_to != math.inf

    @property
    def advice(self) -> str:
        """For the pilot. `return now` must fit into the first line on the ground station."""
        if self.climb_to is None:
            return 'return now'
        if self.climb_to == math.inf:
            return "return now by hand, for the autopilot's return has no clear way home"
        return f'climb {math.ceil(self.climb_to - self._up)} m, then return now'

    @property
    def warnings(self) -> list[Reason]:
        found = []
        if self.climb_to is not None:
            cure = 'fly it home by hand'
            if self.climb_to < math.inf:
                cure = f'climb {math.ceil(self.climb_to - self._up)} m before a return'
            found.append(Reason(Code.FENCE, f'no clear way home from here: {cure}', 'way home'))
        if self._blind_s > _WIND_PATIENCE_S:
            words = 'could not tell the wind, so the way home may take longer; set safety.wind'
            found.append(Reason(Code.BATTERY, words))
        return found

    def update(self, t: float, dt: float, vehicle: VehicleState, is_ours: bool) -> None:
        if not vehicle.armed:
            self._gauge, self._blind_s = WindGauge(), 0.0
            self._asking_left, self._has_begun, self.refusal = _ASKING_S, False, ''
        if (position := vehicle.position) is None:
            return
        way = vehicle.way_home or self._straight_down(position)
        if is_ours and vehicle.attitude_ned_rad is not None and not vehicle.fault:
            lean = way.pace.lean_deg
            self._gauge.add(dt, vehicle.attitude_ned_rad, vehicle.velocity, way.airspeed, lean)
        else:
            self._gauge.interrupt()
        winds = [*forecast(self._mission), *filter(None, (vehicle.wind, self._gauge.wind))]
        self._blind_s = 0.0 if winds else self._blind_s + min(dt, 1.0) * is_ours
        # While the set-up is being read again, a return is about to be asked for.
        if t - self._assessed_at >= _PERIOD_S or vehicle.reading_fence:
            self._assessed_at = -math.inf if vehicle.reading_fence else t
            self._assess(vehicle, position, way, winds)

    def ask(self, dt: float, vehicle: VehicleState, is_ours: bool, is_due: bool) -> Request | None:
        """Once in a flight: until it is refused, the mode changes or the autopilot stays deaf."""
        self.is_sure = is_due and (self.is_sure or (self._was_due and not vehicle.reading_fence))
        is_asking, self._was_due = self._asking_left < _ASKING_S, is_due
        if (self._has_begun and not is_ours) or (is_asking and vehicle.refusal):
            self.refusal, self._asking_left = self.refusal or vehicle.refusal, 0.0
        if not (is_due and is_ours and vehicle.mode_is_fresh and self.will_ask):
            return None
        self._has_begun = True
        if not is_asking and (not self.is_sure or self.climb_to is not None):
            return None
        self._asking_left -= min(dt, 1.0)
        return Request.RETURN

    def call_off(self) -> None:
        """A stop ends a climb for the return, and leaves the rest to the pilot."""
        if self._has_begun and self.climb_to is not None:
            self._asking_left = 0.0

    def _assess(self, now: VehicleState, position: Vec3, way: WayHome, winds: list[Vec2]) -> None:
        east, north, self._up = position
        self.is_gale = any(map(way.is_gale, winds))
        self.climb_to = self._needed_level(position, way) if now.airborne else None
        level = self._up if self.climb_to in (None, math.inf) else self.climb_to or 0.0
        turn = (east + _STOPPING_S * now.velocity[0], north + _STOPPING_S * now.velocity[1], level)
        costs = [(way.hover_s(turn, [wind]), wind) for wind in winds]
        home_s, self.wind = max(costs) if costs else (way.hover_s(turn, []), None)
        self.hover_s = home_s + (level - self._up) / way.pace.climb

    def _needed_level(self, position: Vec3, way: WayHome) -> float | None:
        if any(map(way.halts, way.destinations_from(position[:2]))):
            return math.inf
        least = least_level(self._mission, way, position)
        own = way.destinations[0].ground + (self._mission.safety.ceiling or math.inf)
        ceiling = min(way.home[2] + (way.ceiling or math.inf), own)
        goal = min(least + _SPARE_M, ceiling - _UNDER_CEILING_M)
        is_climbing = self.climb_to is not None and position[2] < goal - _ARRIVED_M
        if position[2] >= least and not is_climbing:
            return None
        return goal if goal >= least + _ARRIVED_M else math.inf

    def _straight_down(self, position: Vec3) -> WayHome:
        """Without GNSS there is no home."""
        below = Destination(position[:2], 0.0)
        return WayHome((*below.place, 0.0), (below,), airspeed=self._mission.airspeed)
