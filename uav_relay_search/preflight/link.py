"""Checks of the link budget and the backhaul, and what each altitude offers."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from uav_relay_search.channel.model import SegmentModel
from uav_relay_search.channel.objective import LinkBudget, power_warnings
from uav_relay_search.channel.sortie import margin_db
from uav_relay_search.fence import Fence
from uav_relay_search.fence.by_map import roof_clearance_m
from uav_relay_search.fence.obstacles import backhaul_warnings, search_area
from uav_relay_search.geo.city import City
from uav_relay_search.geo.files.load import buildings_of
from uav_relay_search.mission import Mission
from uav_relay_search.mission.parameter import ParameterError
from uav_relay_search.planning.outlook import Prospect, best_prospect, prospect_at
from uav_relay_search.preflight.findings import Preflight
from uav_relay_search.radios.pace import slowest_period_s
from uav_relay_search.radios.ports.mavlink import share_a_port
from uav_relay_search.radios.radio_status import radio_ids
from uav_relay_search.radios.scales import field_of, scale_of

_ALTITUDES_M = (30.0, 50.0, 80.0, 100.0, 120.0)


def check_link(found: Preflight, mission: Mission, fence: Fence, city: City | None) -> None:
    check_budget(found, mission, fence)
    found.figures['slowest_reading_s'] = slowest_period_s(mission)
    if _is_one_sender(mission):
        found.problems.append(
            "the user's radio and the base station's report as one sender, so their levels cannot "
            "be told apart, and a SiK radio's id is fixed; set signal.system_id and "
            'backhaul.system_id to different ids, or give one radio its own port in backhaul.url'
        )
    found.warnings += power_warnings(mission) + backhaul_warnings(city, mission)
    if city is not None:  # It stands for the map, as far as `plan` is asked.
        buildings = buildings_of(city, mission.region, mission.maps)
        mission = mission.with_maps(mission.maps._replace(buildings=buildings))
    above_user = prospect_at(mission, fence.nearest(*mission.user_enu[:2]))
    found.figures['rate_above_user'] = above_user.rate
    found.figures['margin_above_user_db'] = min(above_user.spare_db)
    if not mission.maps.is_empty:
        found.by_altitude = _by_altitude(mission, city)
    if (planned := found.by_altitude.get(mission.altitude)) is not None:
        found.figures['planned_margin_db'] = min(planned.spare_db)
        for own, spare_db in zip(found.users.values(), planned.spare_db, strict=False):
            own['planned_margin_db'] = spare_db


def _is_one_sender(mission: Mission) -> bool:
    backhaul = mission.backhaul
    hops = mission.signal, backhaul
    if not share_a_port(mission):
        return False
    if ids := radio_ids(mission):
        system = backhaul.system_id or scale_of(backhaul).system_id
        return system in ids.values()
    senders = {(s.system_id or scale_of(s).system_id, field_of(s)) for s in hops}
    components = {hop.component_id for hop in hops} - {None}
    return len(senders) == 1 and len(components) < 2


def check_budget(found: Preflight, mission: Mission, fence: Fence) -> None:
    """The figures are the weakest user's. One who is out of reach does not forbid the flight."""
    each = [_open_country(mission, fence, party) for party, _ in enumerate(mission.parties)]
    found.figures.update(min(each, key=lambda own: own['best_margin_db']))
    for name, own in zip(mission.users.names, each, strict=False):
        found.users.setdefault(name, {}).update(own)
    is_hopeless = all(own['best_margin_db'] < 0.0 for own in each)
    limit = 'noise' if mission.link.sensitivity_dbm is None else 'sensitivity'
    for name, own in zip(mission.users.names or ('',), each, strict=True):
        if (spare_db := own['best_margin_db']) < 0.0:
            (found.problems if is_hopeless else found.warnings).append(
                f'the link budget does not close{name and f" for {name}"}: even with line of '
                f'sight, one hop is always below the {limit}, by {-spare_db:.0f} dB; '
                f'check the powers and link.{limit}_dbm'
            )


def _open_country(mission: Mission, fence: Fence, party: int) -> dict[str, float]:
    """With line of sight everywhere, the best point is on the axis, or near it at the fence."""
    user, surface = mission.antenna_at(mission.parties[party], party), mission.surface
    axis = np.linspace(user[:2], mission.base_enu[:2], 501)
    east, north = np.array([fence.nearest(*point) for point in axis]).T
    distance = np.sqrt(surface.range_squared(user, (east - user[0]) ** 2 + (north - user[1]) ** 2))
    budget, gain_db = LinkBudget(mission), SegmentModel.of(mission).gain_db(1, distance)
    snr = np.minimum(budget.backhaul_snr(east, north), budget.user_snr(gain_db))
    return {
        'rate_in_open_country': float(budget.rate(east, north, gain_db).max()),
        'best_margin_db': float(margin_db(mission, snr).max()),
    }


def _by_altitude(mission: Mission, city: City | None) -> dict[float, Prospect]:
    """What `plan` expects: just above the roofs, at round altitudes, and as planned."""
    tallest = 0.0
    if city is not None:
        tallest = city.rises(mission.maps)[city.touching(search_area(mission))].max(initial=0.0)
    lowest = max(float(math.ceil(tallest + roof_clearance_m(mission))), _ALTITUDES_M[0])
    altitudes = {lowest, *(altitude for altitude in _ALTITUDES_M if altitude > lowest)}
    if mission.altitude > tallest:
        altitudes.add(mission.altitude)
    prospects = {}
    for altitude in sorted(altitudes):
        with suppress(ParameterError):  # No mission can fly there: under the user, say.
            if best := best_prospect(mission.updated({'altitude': altitude})):
                prospects[altitude] = best
    return prospects
