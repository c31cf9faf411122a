"""All the checks."""

from __future__ import annotations

from dataclasses import replace

from uav_relay_search.fence import Fence
from uav_relay_search.fence.obstacles import search_disc
from uav_relay_search.geo.city import City
from uav_relay_search.mission import Mission
from uav_relay_search.mission.map_keys import MapFiles
from uav_relay_search.preflight.aircraft import check_aircraft
from uav_relay_search.preflight.clearance import check_clearance, check_coverage
from uav_relay_search.preflight.findings import Preflight
from uav_relay_search.preflight.ground import check_ground, check_towers
from uav_relay_search.preflight.link import check_link
from uav_relay_search.preflight.positions import position_problems
from uav_relay_search.preflight.returns import check_return
from uav_relay_search.radios.sources import check_sources
from uav_relay_search.ros.topics import reading_topics


def check_mission(mission: Mission, city: City | None) -> Preflight:
    found = Preflight(link=mission.link, problems=position_problems(mission))
    if found.problems:
        found.not_cleared.append('the positions are in doubt')
        return found
    # These two raise what the node would on starting.
    check_sources(mission)
    reading_topics(mission)
    fence = Fence(mission)
    check_clearance(found, mission, fence, city)
    if (terrain := mission.maps.terrain) is not None:
        check_ground(found, mission, terrain)
    check_towers(found, mission)
    check_return(found, mission, fence)
    check_aircraft(found, mission, fence)
    check_link(found, mission, fence, city)
    return found


def unmapped(mission: Mission, city: City | None) -> list[str]:
    """Why the map of buildings cannot speak for the search area, in the words of `check`."""
    found = Preflight()
    if city is not None:  # An obstacle that is low enough to fly over still blocks a radio.
        mission = replace(mission, map=MapFiles(), given_maps=None)
        check_coverage(found, mission, city, search_disc(mission))
    details = (warning.removeprefix('clearance is not checked: ') for warning in found.warnings)
    return [f'{why}: {detail}' for why, detail in zip(found.not_cleared, details, strict=False)]
