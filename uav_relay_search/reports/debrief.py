"""When and where the link was usable, for simulated and recorded flights alike."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from uav_relay_search.channel.sortie import Outage, Sortie
from uav_relay_search.frames import Array
from uav_relay_search.mission import Mission
from uav_relay_search.reports.exports import Placemark, point
from uav_relay_search.reports.words import HOP_NAMES

DOWN_COLOUR = '#d7263d'
_LISTED_S, _MOST_LISTED = 2.0, 200  # Shorter outages are counted, but not listed or drawn.


class Party(NamedTuple):
    """A named user; or, with no name, the one user or their whole cluster."""

    name: str
    sortie: Sortie
    track: Array

    @property
    def has_moved(self) -> bool:
        return bool(np.ptp(self.track[:, :2], axis=0).max() > 1.0)


class Debrief(NamedTuple):
    """`vehicle` has a row of east, north and up for each of the sortie's times.

    So has `user`, or it has such a table for each party.
    """

    mission: Mission
    sortie: Sortie
    vehicle: Array
    user: Array

    @property
    def parties(self) -> list[Party]:
        tracks, names = self.user.reshape(-1, *self.vehicle.shape), self.mission.users.names
        named = list(map(Party, names, self.sortie.each, tracks))
        return named or [Party('', self.sortie, tracks[0])]

    @property
    def user_moved(self) -> bool:
        return any(party.has_moved for party in self.parties)

    def figures(self) -> dict[str, Any]:
        sortie = self.sortie
        users = zip(self.mission.members, sortie.each, strict=False)
        return {
            **_figures(sortie),
            'sortie_s': float(sortie.times[-1] - sortie.times[0]),
            'users': [{'name': member.name, **_figures(own)} for member, own in users],
        }

    def features(self) -> list[Placemark]:
        mission = self.mission
        found = [point('base station', mission.base_enu, mission)]
        for party in self.parties:
            name, whose = party.name or 'user', {'user': party.name} if party.name else {}
            found.append(point(name, party.track[0], mission, **whose))
            if party.has_moved:
                found.append(
                    Placemark(party.track, {'name': f"{name}'s track", **whose}, '#1f2933')
                )
            for outage, rows in listed_outages(party.sortie):
                words = f'{name}: ' * bool(whose) + f'outage of {HOP_NAMES[outage.hop]}'
                properties = {'name': words, **whose, **_described(party.sortie, outage)}
                found.append(Placemark(self.vehicle[rows], properties, DOWN_COLOUR))
        return found


def listed_outages(sortie: Sortie) -> Iterator[tuple[Outage, slice]]:
    """The longer ones in order of time, each with its rows."""
    found = sorted(sortie.outages, key=lambda o: o.start_s - o.end_s)[:_MOST_LISTED]
    for outage in sorted(o for o in found if o.end_s - o.start_s >= _LISTED_S):
        first, last = np.searchsorted(sortie.times, outage[:2]).tolist()
        yield outage, slice(first, last + 1)


def _figures(sortie: Sortie) -> dict[str, Any]:
    """A margin is the median while the link was up."""
    margins = {'user': sortie.user_margin_db, 'backhaul': sortie.backhaul_margin_db}
    is_up = sortie.margin_db >= 0.0
    return {
        **sortie.figures(),
        'margin_db': {
            hop: float(np.median(values[is_up])) if is_up.any() else None
            for hop, values in margins.items()
        },
        'outages': [_described(sortie, outage) for outage, _ in listed_outages(sortie)],
    }


def _described(sortie: Sortie, outage: Outage) -> dict[str, Any]:
    return {
        'after_s': round(outage.start_s - float(sortie.times[0]), 2),
        'seconds': round(outage.end_s - outage.start_s, 2),
        'hop': outage.hop,
    }
