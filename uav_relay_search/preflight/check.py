"""All the checks, and those of clearance."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from uav_relay_search.city.clearance import ROOF_CLEARANCE_M, city_problems, search_area
from uav_relay_search.city.model import City
from uav_relay_search.fence import Fence
from uav_relay_search.mission import Mission
from uav_relay_search.preflight.aircraft import check_aircraft
from uav_relay_search.preflight.findings import Preflight
from uav_relay_search.preflight.link import check_link
from uav_relay_search.radios.sources import check_sources
from uav_relay_search.ros.topics import reading_topics

_USUAL_CEILING_M = 120.0


def check_mission(mission: Mission, city: City | None) -> Preflight:
    found = Preflight(link=mission.link)
    if mission.needs_origin:
        found.problems.append(
            "local and geodetic positions are mixed, so the flight depends on the autopilot's "
            'origin and cannot be checked; set origin.latitude and origin.longitude'
        )
        return found
    # These two raise what the node would on starting.
    check_sources(mission)
    reading_topics(mission)
    fence = Fence(mission)
    _check_clearance(found, mission, city)
    check_aircraft(found, mission, fence)
    check_link(found, mission, fence, city)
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
    near = city.touching(search_area(mission))
    _check_heights(found, city, near)
    roofs = city.heights[near]
    clearance = found.figures['clearance_m'] = mission.altitude - float(roofs.max(initial=0.0))
    if 0.0 < clearance < ROOF_CLEARANCE_M:
        found.warnings.append(
            f'the tallest roof is only {clearance:.1f} m below the vehicle; raise the altitude'
        )


def _check_heights(found: Preflight, city: City, near: NDArray[np.intp]) -> None:
    assumed = sum(city.buildings[i].assumed for i in near)
    if not assumed:
        return
    found.unchecked = assumed == len(near)
    cure = city.height_hint or 'add heights to the map, or survey the tallest'
    if found.unchecked:
        text = f'clearance is not checked: every height in the search area is assumed; {cure}'
        (found.problems if city.height_hint else found.warnings).append(text)
    else:
        found.warnings.append(
            f'{assumed:,} of the {len(near):,} heights in the search area are assumed; {cure}'
        )
