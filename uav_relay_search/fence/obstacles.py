"""What in a city stands in the way of a mission."""

from __future__ import annotations

import math

import numpy as np
import shapely
from numpy.typing import NDArray

from uav_relay_search.fence import Fence
from uav_relay_search.fence.by_map import roof_clearance_m
from uav_relay_search.geo.city import Building, City
from uav_relay_search.mission import Mission
from uav_relay_search.mission.area import WIDENING_M, Disc
from uav_relay_search.mission.places import BaseStation


def city_problems(city: City, mission: Mission) -> list[str]:
    """One line for each reason not to fly this mission over this city."""
    inside = city.touching(search_area(mission))
    tall = tall_buildings(city, mission, inside, 'inside the search area')
    # A map's idea of indoors is a guess, and the readings will tell.
    return tall if mission.map.buildings else [*tall, *indoor_users(city, mission)]


def may_be_shadowed(city: City | None, mission: Mission) -> bool:
    """Of the backhaul. Without a city, a mast of the default height passes for clear."""
    up = mission.base_enu[2]
    return up < BaseStation.height if city is None else city.rises_above(up)


def backhaul_warnings(city: City | None, mission: Mission) -> list[str]:
    """One line for each reason that the backhaul may fail the flight."""
    east, north, up = mission.base_enu
    if not may_be_shadowed(city, mission):
        return []
    warnings = []
    if not mission.measures_backhaul:
        roofs = '' if city is None else f', under roofs of up to {round(city.heights.max(), 1):g} m'
        warnings.append(
            f'the backhaul is not measured, and buildings may shadow it: the base station is '
            f'{up:g} m high{roofs}, so the chosen point may not see it; set backhaul.source'
        )
    building = None if city is None else city.building_at(east, north)
    if building is not None and up < building.height:
        warnings.append(
            f'the base station at {place(east, north, mission)} is inside {_called(building)}, '
            f'{_height(building)} tall, which shadows the whole backhaul; move it to a street, '
            "or give the roof's height"
        )
    return warnings


def search_disc(mission: Mission) -> shapely.Geometry:
    """The disc of eq. (17), whose diameter is the axis, widened as the search widens it."""
    disc = Disc.between(mission.base_enu[:2], *mission.parties)
    return shapely.Point(disc.centre).buffer(disc.radius, quad_segs=64)


def search_area(mission: Mission) -> shapely.Geometry:
    """Wherever the vehicle may go: the disc and the fence's detours, as far as the fence allows."""
    fence, disc = Fence(mission), search_disc(mission)
    if fence.outline is None:
        return disc
    base = mission.base_enu[:2]
    ways = [[base, *fence.route(base, party)] for party in mission.parties]
    way_out = shapely.MultiLineString(ways).buffer(WIDENING_M)
    return (_with_detours(disc, fence) | way_out) & flown_outline(mission, fence)


def flown_outline(mission: Mission, fence: Fence) -> shapely.Geometry:
    """A little inside the fence where that is cut around a map's towers, so as to touch none."""
    assert fence.outline is not None
    return fence.outline.buffer(-0.5) if mission.maps.buildings is not None else fence.outline


def _with_detours(disc: shapely.Geometry, fence: Fence) -> shapely.Geometry:
    """A convex shape that holds the shortest way between any two allowed points of the disc.

    Such a way leaves a convex shape only to reach a part of it that the fence cuts off, or to
    pass a hole that crosses its rim.
    """
    parts = [part for part in shapely.get_parts(disc & fence.area) if part.area > 0.0]
    points = [part.representative_point().coords[0] for part in parts]
    ways = [shapely.LineString([points[0], *fence.route(points[0], to)]) for to in points[1:]]
    # No shortest way is longer than all of these, so none goes round a hole that reaches farther.
    reach = disc.buffer(sum(shape.length for shape in (*parts, *ways)) / 2.0)
    holes = [shapely.Polygon(ring) for ring in fence.area.interiors if reach.covers(ring)]
    shape = disc
    while beyond := [g for g in (*ways, *holes) if shape.intersects(g) and not shape.covers(g)]:
        shape = shapely.union_all([shape, *shapely.buffer(beyond, WIDENING_M)]).convex_hull
    return shape


def tall_buildings(city: City, mission: Mission, inside: NDArray[np.intp], where: str) -> list[str]:
    """A line on the tallest of the buildings `inside`, if it reaches the altitude."""
    rises = city.rises(mission.maps)
    tall = inside[rises[inside] >= mission.altitude]
    if not len(tall):
        return []
    tallest, rise = city.buildings[tall[rises[tall].argmax()]], rises[tall].max()
    slope = f', {rise:.0f} m from the low side of its slope,' if rise > tallest.height + 1.0 else ''
    spot = tallest.footprint.representative_point()
    others = f', the tallest of {len(tall):,} that do' if len(tall) > 1 else ''
    return [
        f'{_called(tallest)} at {place(spot.x, spot.y, mission)} is {_height(tallest)} tall'
        f'{slope} and reaches the altitude of {mission.altitude:g} m {where}{others}; '
        f'an altitude of {math.ceil(rise + roof_clearance_m(mission))} m would clear it'
    ]


def indoor_users(city: City, mission: Mission) -> list[str]:
    problems = []
    for (name, *_), (east, north, up) in zip(mission.members, mission.users_enu, strict=True):
        building = city.building_at(east, north)
        if building is not None and up < building.height:
            user = f'{name} of the cluster' if mission.cluster.topics else name
            user = 'the user' if name == 'user' else user
            problems.append(
                f'{user} at {place(east, north, mission)} is inside {_called(building)}, '
                f"{_height(building)} tall; move the user to a street, or give the roof's height"
            )
    return problems


def _called(building: Building) -> str:
    return f'a building ({building.name!r:.80})' if building.name else 'a building'


def _height(building: Building) -> str:
    return f'{round(building.height, 1):g} m'


def place(east: float, north: float, mission: Mission) -> str:
    """A point, in words."""
    local = f'east {east:.0f} m, north {north:.0f} m'
    if mission.frame is None:
        return local
    latitude, longitude = mission.frame.to_geodetic(east, north)
    return f'{latitude:.6f}, {longitude:.6f} ({local})'
