"""All the checks, and those of clearance and the link budget."""

from __future__ import annotations

import numpy as np

from uav_relay_search.channel.model import SegmentModel
from uav_relay_search.channel.objective import LinkBudget, capacity
from uav_relay_search.city.clearance import ROOF_CLEARANCE_M, city_problems, search_area
from uav_relay_search.city.model import City
from uav_relay_search.fence import Fence
from uav_relay_search.mission import Mission
from uav_relay_search.preflight.aircraft import check_aircraft
from uav_relay_search.preflight.findings import Preflight

_USUAL_CEILING_M = 120.0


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
    check_aircraft(found, mission, fence)
    _check_link(found, mission, fence)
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
