"""A plan's figures."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from uav_relay_search.channel.objective import power_warnings
from uav_relay_search.errors import InputError
from uav_relay_search.fence import Fence
from uav_relay_search.frames import Array
from uav_relay_search.mission import Mission
from uav_relay_search.planning.advice import advice, shut_by_the_way_home
from uav_relay_search.planning.direct import DirectLink
from uav_relay_search.planning.endurance import day, on_station_s
from uav_relay_search.planning.outlook import FINE_SIDE, Choice, Outlook
from uav_relay_search.planning.routes import moments
from uav_relay_search.reports.flight_report import located
from uav_relay_search.simulation.walk import Walk

FORMAT_VERSION = 1
# Along routes, as many as take a few seconds: for the plan, and for each change that might help.
_MOMENTS, _ADVICE_MOMENTS, _ROUTE_SIDE = 16, 4, 80
_WILL_DO = 0.9  # The chance of a link above the base station, and its share of the best place's.


class Places(NamedTuple):
    """A grid, [north, east]."""

    east: Array
    north: Array
    worths: Array  # NaN where the vehicle may not go.
    is_shut: Array  # By the way home.


def make_plan(
    mission: Mission,
    walks: Sequence[Walk] = (),
    hours: float | None = None,
    unmapped: Sequence[str] = (),
) -> tuple[dict[str, Any], Places]:
    """`unmapped` says where the map ends too soon. The figures take the rest for open ground."""
    outlook = Outlook(
        mission, moments(mission, walks, _MOMENTS), _ROUTE_SIDE if walks else FINE_SIDE
    )
    if (choice := outlook.choose()) is None:
        raise InputError('the fence leaves no place between the two ends; `check` says why')
    best, minutes = choice.prospect, choice.minutes
    antennas = zip(*(mission.users_about(*moment) for moment in outlook.moments), strict=True)
    direct = [[DirectLink.to(mission, antenna) for antenna in each] for each in antennas]
    weakest = min(min(links) for links in direct)
    margins = dict(zip(('user', 'backhaul'), best.margins_db, strict=True))
    is_shut, notes = shut_by_the_way_home(outlook, choice)
    station_s = on_station_s(mission, best.point)
    result = {
        'format_version': FORMAT_VERSION,
        **located(mission.surface.over(best.point), mission.frame),
        'chance_up': best.chance_up,
        'chance_following': float(choice.following.mean()) if walks else None,
        'rate': best.rate,
        'margin_db': {hop: middle for hop, (_, middle, _) in margins.items()},
        'margin_range_db': {hop: [low, high] for hop, (low, _, high) in margins.items()},
        'direct_margin_db': weakest.margin_db,
        'direct_margin_range_db': weakest.range_db,
        'needs_relay': bool(unmapped) or any(link.range_db[0] < 0 for u in direct for link in u),
        'is_mapped': not unmapped,
        'on_station_s': None if station_s is None else max(station_s, 0.0),
        'flight_s': minutes and minutes.flight_s,
        'link_s': minutes and minutes.link_s,
        'above_base_station': _above_the_base_station(outlook, choice),
        'users': [
            {
                'name': member.name,
                'chance_up': chance,
                'margin_db': db[1],
                'margin_range_db': db[::2],
            }
            for member, chance, db in zip(
                mission.members, best.chances_up, best.hops_db, strict=False
            )
        ],
        'notes': [*unmapped, *notes, *mission.maps.notes, *power_warnings(mission)],
        'advice': [] if unmapped else advice(mission, moments(mission, walks, _ADVICE_MOMENTS)),
    }
    if hours is not None and minutes is not None:
        result |= day(minutes, hours, fmean(link.chance_up for links in direct for link in links))
    shape, worths = (len(outlook.axes[1]), -1), np.where(choice.is_open, choice.worths, np.nan)
    return result, Places(
        outlook.axes[0], outlook.axes[1], worths.reshape(shape), is_shut.reshape(shape)
    )


def _above_the_base_station(outlook: Outlook, choice: Choice) -> dict[str, Any]:
    """What teams do without a search."""
    mission = outlook.mission
    there = outlook.at(Fence(mission).nearest(*mission.base_enu[:2]))
    will_do = (
        min(there.chances_up) >= _WILL_DO and there.chance_up >= _WILL_DO * choice.following.mean()
    )
    return {'chance_up': there.chance_up, 'rate': there.rate, 'will_do': bool(will_do)}
