"""Checks of the terrain: what the map holds, and how much of it has a way home."""

from __future__ import annotations

import math

import numpy as np

from uav_relay_search.fence.by_map import Needs
from uav_relay_search.maps.terrain import Terrain
from uav_relay_search.mission import Mission
from uav_relay_search.preflight.findings import Preflight
from uav_relay_search.search.area import Disc


def check_ground(found: Preflight, mission: Mission, terrain: Terrain) -> None:
    found.figures['base_ground'], found.figures['user_ground'] = terrain.ends_m
    found.warnings += mission.maps.notes
    needs, safety = Needs.of(terrain, mission), mission.safety
    area = Disc.searched(mission, mission.user_enu[:2])
    is_searched = area.outside_m(*np.meshgrid(needs.east, needs.north)) <= 0.0
    could_open = is_searched & np.isfinite(needs.ceiling + needs.return_height)
    return_height = math.ceil(needs.return_height[could_open].max(initial=0.0))
    ceiling = math.ceil(needs.ceiling_for(could_open))
    share = needs.are_met(mission)[is_searched].mean()
    found.figures.update(
        open_share=float(share), needed_return_height=return_height, needed_ceiling=ceiling
    )
    opens = (
        f'a return height of {return_height} m and a ceiling of {ceiling} m, above home, would '
        f'open {could_open.sum() / is_searched.sum():.0%}'
    )
    if safety.return_height is None:
        found.cannot_clear(
            "the autopilot's return height is unknown",
            'the node will keep to where the return clears the ground; set safety.return_height '
            f"to the autopilot's; {opens} of the search area",
        )
    elif (could_open & ~needs.are_met(mission)).any():
        found.warnings.append(
            f'only {share:.0%} of the search area has a clear way home under the ceiling; {opens}'
        )
