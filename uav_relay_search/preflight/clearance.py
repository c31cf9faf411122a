"""Whether the vehicle clears every roof, and whether the map can tell."""

from __future__ import annotations

import numpy as np
import shapely
from numpy.typing import NDArray

from uav_relay_search.fence import Fence
from uav_relay_search.fence.by_map import roof_clearance_m
from uav_relay_search.fence.obstacles import (
    city_problems,
    flown_outline,
    indoor_users,
    place,
    search_area,
    search_disc,
    tall_buildings,
)
from uav_relay_search.fence.way_home import WayHome
from uav_relay_search.geo.city import City, Doubt
from uav_relay_search.geo.coverage import blank
from uav_relay_search.mission import Mission
from uav_relay_search.preflight.findings import Preflight

_USUAL_CEILING_M = 120.0
_AT_THE_RIM_M = 50.0


def check_clearance(found: Preflight, mission: Mission, fence: Fence, city: City | None) -> None:
    if mission.altitude > _USUAL_CEILING_M:
        found.warnings.append(
            f'the altitude is above {_USUAL_CEILING_M:g} m, which needs a permit in many countries'
        )
    if city is None:
        _check_open_country(found, mission)
        return
    found.problems += city_problems(city, mission)
    found.notes += city.notes
    if mission.map.buildings:
        _describe_the_map(found, mission, city)
    if city.placed_the_mission:
        found.cannot_clear(
            'the mission has no place on the map',
            "in flight the positions count from the autopilot's origin, not from the centre of "
            'the city; set origin.latitude and origin.longitude',
        )
    area = search_area(mission)
    near = city.touching(area)
    check_coverage(found, mission, city, area)
    _check_the_ways_home(found, mission, city, area)
    _check_heights(found, city, near)
    doubts = _doubts_in(city, area)
    if text := _doubt_text(doubts, mission, 'the search area'):
        found.cannot_clear('the map lacks a footprint', text)
    # What is known to be low enough is a roof like any other, wherever exactly it stands.
    low = [doubt.height for doubt in doubts if doubt.height and doubt.height < mission.altitude]
    clearance = mission.altitude - max(
        [mission.map.tallest_obstacle or 0.0, *city.rises(mission.maps)[near], *low]
    )
    if not found.not_cleared:
        found.figures['clearance_m'] = float(clearance)
    if 0.0 < clearance < roof_clearance_m(mission):
        found.warnings.append(
            f'the tallest roof is only {clearance:.1f} m below the vehicle; raise the altitude'
        )
    if fence.is_bounded:
        found.warnings += _rest_of_the_fence(mission, city, flown_outline(mission, fence), area)


def _check_open_country(found: Preflight, mission: Mission) -> None:
    tallest = mission.map.tallest_obstacle
    if mission.maps.terrain is None:
        cure = 'add --city' if tallest is None else 'set map.terrain too'
        found.cannot_clear('no map was given', f'nothing avoids obstacles; {cure}')
    elif tallest is None:
        found.cannot_clear(
            'only the ground is mapped',
            'nothing avoids buildings or masts; set map.buildings, or map.tallest_obstacle',
        )
    else:
        found.figures['clearance_m'] = mission.altitude - tallest


def _describe_the_map(found: Preflight, mission: Mission, city: City) -> None:
    found.warnings += indoor_users(city, mission)
    rises = city.rises(mission.maps)[city.touching(search_disc(mission))]
    if towers := np.count_nonzero(rises > mission.altitude - roof_clearance_m(mission)):
        found.notes.append(f'the flight keeps out of {towers:,} shapes that reach its altitude')


def _check_the_ways_home(
    found: Preflight, mission: Mission, city: City, area: shapely.Geometry
) -> None:
    """To a home or a rally point outside the search area."""
    way = WayHome.of(mission)
    for end in way.destinations:
        start = area & way.catchment(end)
        if start.is_empty or area.buffer(_AT_THE_RIM_M).covers(point := shapely.Point(end.place)):
            continue
        name = 'the way home' if end.is_home else 'the way to a rally point'
        ways = (start | point).convex_hull.difference(area.convex_hull)
        check_coverage(found, mission, city, ways, name)
        if not mission.map.buildings:  # Or the flight keeps out from behind them.
            found.problems += tall_buildings(city, mission, city.touching(ways), f'on {name}')


def check_coverage(
    found: Preflight,
    mission: Mission,
    city: City,
    area: shapely.Geometry,
    name: str = 'the search area',
) -> None:
    spot = blank(city, area)
    if spot is None or mission.map.tallest_obstacle is not None:
        return
    text = f'at {place(*spot.point, mission)} {name} is {spot.words}'
    if spot.unmapped:
        found.cannot_clear(
            f'the map does not cover {name}',
            f'{text}; export a wider map that states its bounds, or fence that ground off',
        )
    else:
        found.warnings.append(f'{text}; make sure that the ground there is open, not unmapped')


def _check_heights(found: Preflight, city: City, near: NDArray[np.intp]) -> None:
    assumed = sum(city.buildings[i].assumed for i in near)
    if not assumed:
        return
    cure = city.height_hint or 'add heights to the map, or survey the tallest'
    if assumed == len(near):
        found.cannot_clear(
            'the map has no heights here',
            f'every height in the search area is assumed; {cure}',
            forbids=bool(city.height_hint),
        )
    else:
        found.warnings.append(
            f'{assumed:,} of the {len(near):,} heights in the search area are assumed; {cure}'
        )


def _rest_of_the_fence(
    mission: Mission, city: City, outline: shapely.Geometry, area: shapely.Geometry
) -> list[str]:
    """Warnings of the ground that the vehicle reaches only if the user moves."""
    where = 'the fence, where a user who moves may lead the vehicle'
    others = np.setdiff1d(city.touching(outline), city.touching(area))
    warnings = tall_buildings(city, mission, others, f'inside {where}')
    gap = mission.altitude - city.rises(mission.maps)[others].max(initial=-np.inf)
    if 0.0 < gap < roof_clearance_m(mission):
        warnings.append(f'a roof is only {gap:.1f} m below the altitude inside {where}')
    if assumed := sum(city.buildings[i].assumed for i in others):
        warnings.append(
            f'{assumed:,} of the {len(others):,} other heights are assumed inside {where}'
        )
    named = set(_doubts_in(city, area))
    doubts = [doubt for doubt in _doubts_in(city, outline) if doubt not in named]
    if text := _doubt_text(doubts, mission, where):
        warnings.append(text)
    spot = blank(city, outline.difference(area.buffer(1.0)))
    if spot is not None and spot.unmapped and mission.map.tallest_obstacle is None:
        warnings.append(
            f'the map does not cover {where}: {place(*spot.point, mission)} is {spot.words}; '
            'export a wider map, or narrow the fence'
        )
    return warnings


def _doubts_in(city: City, area: shapely.Geometry) -> list[Doubt]:
    shapely.prepare(area)
    return [doubt for doubt in city.doubts if doubt.ground is None or area.intersects(doubt.ground)]


def _doubt_text(doubts: list[Doubt], mission: Mission, where: str) -> str:
    """On the tallest of those that may reach the altitude; empty if none may."""
    tall = [doubt for doubt in doubts if doubt.height is None or doubt.height >= mission.altitude]
    if not tall:
        return ''
    worst = max(tall, key=lambda doubt: doubt.height or 0.0)
    height = 'of unknown height' if worst.height is None else f'{round(worst.height, 1):g} m tall'
    spot = worst.ground and worst.ground.centroid
    near = f' near {place(spot.x, spot.y, mission)}' if spot else ''
    others = f', as may {len(tall) - 1:,} more' if len(tall) > 1 else ''
    return (
        f'{worst.name}{near}, {height}, {worst.fault} and may stand inside {where}{others}; '
        'export the map again with whole buildings, or draw its footprint'
    )
