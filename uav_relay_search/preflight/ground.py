"""What the map holds, and how much of the search area has a way home over it."""

from __future__ import annotations

import math

import numpy as np
import shapely

from uav_relay_search.fence.by_map import UNDER_CEILING_M, Needs, Towers, returns_at
from uav_relay_search.fence.obstacles import search_disc
from uav_relay_search.geo.terrain import Terrain
from uav_relay_search.mission import Mission
from uav_relay_search.mission.area import Disc
from uav_relay_search.preflight.findings import Preflight

_NOTICED_SHARE = 0.005  # Less would read as "only 100%".


def check_ground(found: Preflight, mission: Mission, terrain: Terrain) -> None:
    found.figures['base_ground'], found.figures['user_ground'] = terrain.ends_m
    for name, party in zip(mission.users.names, mission.parties, strict=False):
        ground = terrain.ends_m[0] + float(mission.maps.elevation(*party))
        found.users.setdefault(name, {})['ground'] = ground
    found.warnings += mission.maps.notes
    needs, safety = Needs.of(terrain, mission), mission.safety
    area = Disc.searched(mission)
    is_searched = area.outside_m(*np.meshgrid(needs.east, needs.north)) <= 0.0
    could_open = is_searched & np.isfinite(needs.ceiling + needs.return_height)
    return_height = math.ceil(needs.return_height[could_open].max(initial=0.0))
    ceiling = math.ceil(needs.ceiling_for(could_open))
    share = needs.are_met(mission)[is_searched].mean()
    found.figures['open_share'] = float(share)
    opens = _name_limits(found, return_height, ceiling, could_open.sum() / is_searched.sum())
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


def check_towers(found: Preflight, mission: Mission) -> None:
    disc = search_disc(mission)
    towers = Towers.of(mission).touching(disc)
    if not len(towers.outlines):
        return

    def share(return_height: float | None) -> float:
        closed = shapely.union_all(towers.closed(return_height))
        return float(disc.difference(closed).area / disc.area)

    needed = math.ceil(towers.return_height[np.isfinite(towers.return_height)].max(initial=0.0))
    ceiling = math.ceil(max(needed, mission.altitude) + UNDER_CEILING_M)
    opens = _name_limits(found, needed, ceiling, share(needed))
    if (height := returns_at(mission)) is None:
        found.warnings.append(
            'the way home past the towers is not checked, and the node will keep out from behind '
            "those that the return does not clear; set safety.return_height to the autopilot's"
            + (f'; {opens} of the search area' if needed else '')
        )
    elif (clear := share(height)) < share(None) - _NOTICED_SHARE:
        cure = opens if needed > height else 'take off farther from them to open more'
        found.warnings.append(
            f'only {clear:.0%} of the search area has a clear way home past the towers; {cure}'
        )


def _name_limits(found: Preflight, return_height: int, ceiling: int, share: float) -> str:
    """In words, and in the figures, which must do for the ground and the towers alike."""
    for name, figure in (('needed_return_height', return_height), ('needed_ceiling', ceiling)):
        found.figures[name] = max(found.figures.get(name, 0), figure)
    return (
        f'a return height of {return_height} m and a ceiling of {ceiling} m, above home, would '
        f'open {share:.0%}'
    )
