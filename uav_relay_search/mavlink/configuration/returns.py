"""How the autopilot is set to return, from its parameters."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

from uav_relay_search.fence.way_home import ReturnPace
from uav_relay_search.mavlink.configuration.failsafes import TOP_SPEED
from uav_relay_search.mavlink.flight_stacks import ARDUPILOT, PX4, FlightStack

# For each figure, the parameters that may hold it, with their factors to metres, seconds and
# degrees. The first that is above 0 counts. ArduCopter 4.7 renamed many of its own.
_DESCENT = {'WP_SPD_DN': 1.0, 'WPNAV_SPEED_DN': 0.01}
_CLIMB = {'WP_SPD_UP': 1.0, 'WPNAV_SPEED_UP': 0.01}
FIGURES: dict[str, dict[str, dict[str, float]]] = {
    ARDUPILOT.name: {
        'height': {'RTL_ALT_M': 1.0, 'RTL_ALT': 0.01},
        'speed': {'RTL_SPEED_MS': 1.0, 'RTL_SPEED': 0.01, **TOP_SPEED[ARDUPILOT.name]},
        'climb': _CLIMB,
        'descent': {'LAND_SPD_HIGH_MS': 1.0, 'LAND_SPEED_HIGH': 0.01, **_DESCENT},
        'slow_height': {'LAND_ALT_LOW_M': 1.0, 'LAND_ALT_LOW': 0.01},
        'touch_down': {'LAND_SPD_MS': 1.0, 'LAND_SPEED': 0.01},
        'loiter_s': {'RTL_LOIT_TIME': 0.001},
        'least_climb': {'RTL_CLIMB_MIN_M': 1.0, 'RTL_CLIMB_MIN': 0.01},
        'lean_deg': {'ATC_ANGLE_MAX': 1.0, 'ANGLE_MAX': 0.01},
        'top_climb': _CLIMB,
        'top_descent': _DESCENT,
    },
    PX4.name: {
        'height': {'RTL_RETURN_ALT': 1.0},
        'speed': {'MPC_XY_CRUISE': 1.0},
        'climb': {'MPC_Z_V_AUTO_UP': 1.0},
        'descent': {'MPC_Z_V_AUTO_DN': 1.0},
        'slow_height': {'MPC_LAND_ALT1': 1.0},
        'touch_down': {'MPC_LAND_SPEED': 1.0},
        'loiter_s': {'RTL_LAND_DELAY': 1.0},
        'lean_deg': {'MPC_TILTMAX_AIR': 1.0},
        'top_climb': {'MPC_Z_VEL_MAX_UP': 1.0},
        'top_descent': {'MPC_Z_VEL_MAX_DN': 1.0},
    },
}
_OTHERS = {
    ARDUPILOT.name: ('RTL_CONE_SLOPE', 'RALLY_LIMIT_KM', 'RALLY_INCL_HOME', 'FENCE_MARGIN'),
    PX4.name: ('RTL_CONE_ANG', 'RTL_MIN_DIST', 'NAV_ACC_RAD', 'RTL_TYPE', 'GF_ACTION'),
}
_LEAST_SLOPE = 0.5  # ArduCopter takes a lower one for no cone.
_PX4_NEAR_SLOPE = 2.0  # Within NAV_ACC_RAD.
_PX4_FLIES_ON = (0, 1, 3)  # GF_ACTION: nothing, a warning, or the return itself.


class ReturnSetup(NamedTuple):
    """`WayHome` says what these are. What was not read is as cautious as a default can be."""

    height: float = 0.0
    pace: ReturnPace = ReturnPace()
    top_climb: float | None = None
    top_descent: float | None = None
    """The vehicle's limits in any mode."""
    cone_slope: float = 1.0
    cone_radius: float = math.inf
    rally_limit: float = math.inf
    rally_first: bool = False
    counts_from_rally: bool = False
    """Whether the return height counts from a rally point's own height, and not from home."""
    under_ceiling: float | None = None
    """How far the return keeps under the ceiling, if it minds it."""
    halts_at_ceiling: bool = False


def parameters_of(stack: FlightStack) -> list[str]:
    return [*(n for names in FIGURES[stack.name].values() for n in names), *_OTHERS[stack.name]]


def setup_of(stack: FlightStack, values: Mapping[str, float]) -> ReturnSetup:
    figures = {
        figure: values[name] * units[name]
        for figure, units in FIGURES[stack.name].items()
        if (name := next((n for n in units if values.get(n, 0.0) > 0.0), None))
    }
    pace = ReturnPace(**{name: figures[name] for name in ReturnPace._fields if name in figures})
    setup = ReturnSetup(
        figures.get('height', 0.0), pace, figures.get('top_climb'), figures.get('top_descent')
    )
    return _px4(setup, values) if stack is PX4 else _arducopter(setup, values)


def _arducopter(setup: ReturnSetup, values: Mapping[str, float]) -> ReturnSetup:
    slope = values.get('RTL_CONE_SLOPE', _LEAST_SLOPE)
    return setup._replace(
        cone_slope=max(slope, _LEAST_SLOPE),
        cone_radius=math.inf if slope >= _LEAST_SLOPE else 0.0,
        rally_limit=1000.0 * max(values.get('RALLY_LIMIT_KM', 0.0), 0.0) or math.inf,
        rally_first=not values.get('RALLY_INCL_HOME', 1),
        under_ceiling=values.get('FENCE_MARGIN', 2.0),
    )


def _px4(setup: ReturnSetup, values: Mapping[str, float]) -> ReturnSetup:
    angle, pace = values.get('RTL_CONE_ANG', 45.0), setup.pace
    radius = max(values.get('RTL_MIN_DIST', math.inf), values.get('NAV_ACC_RAD', 0.0))
    return setup._replace(
        pace=pace._replace(descent=min(pace.descent, setup.top_descent or pace.descent)),
        cone_slope=min(1.0 / math.tan(math.radians(min(max(angle, 1.0), 89.0))), _PX4_NEAR_SLOPE),
        cone_radius=radius if angle > 0.0 else 0.0,
        rally_first=values.get('RTL_TYPE') == 1,
        counts_from_rally=True,
        halts_at_ceiling=values.get('GF_ACTION') not in _PX4_FLIES_ON,
    )
