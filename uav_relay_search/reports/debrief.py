"""When and where the link was usable, for simulated and recorded flights alike."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from uav_relay_search.channel.sortie import Outage, Sortie
from uav_relay_search.frames import Array
from uav_relay_search.mission import Mission
from uav_relay_search.mission.channel import Link
from uav_relay_search.reports.exports import Placemark, point

HOP_NAMES = {'user': "the user's hop", 'backhaul': 'the backhaul', 'both': 'both hops'}
DOWN_COLOUR = '#d7263d'
_LISTED_S, _MOST_LISTED = 2.0, 200  # Shorter outages are counted, but not listed or drawn.


class Debrief(NamedTuple):
    """`vehicle` and `user` have a row of east, north and up for each of the sortie's times."""

    mission: Mission
    sortie: Sortie
    vehicle: Array
    user: Array

    @property
    def user_moved(self) -> bool:
        return bool(np.ptp(self.user[:, :2], axis=0).max() > 1.0)

    def outages(self) -> Iterator[tuple[Outage, slice]]:
        """The longer ones in order of time, each with its rows."""
        found = sorted(self.sortie.outages, key=lambda o: o.start_s - o.end_s)[:_MOST_LISTED]
        for outage in sorted(o for o in found if o.end_s - o.start_s >= _LISTED_S):
            first, last = np.searchsorted(self.sortie.times, outage[:2]).tolist()
            yield outage, slice(first, last + 1)

    def figures(self) -> dict[str, Any]:
        sortie = self.sortie
        margins = {'user': sortie.user_margin_db, 'backhaul': sortie.backhaul_margin_db}
        return {
            **sortie.figures(),
            'sortie_s': float(sortie.times[-1] - sortie.times[0]),
            'margin_db': {hop: self._usual(values) for hop, values in margins.items()},
            'outages': [self._described(outage) for outage, _ in self.outages()],
        }

    def features(self) -> list[Placemark]:
        mission = self.mission
        found = [
            point('base station', mission.base_enu, mission),
            point('user', self.user[0], mission),
        ]
        if self.user_moved:
            found.append(Placemark(self.user, {'name': "user's track"}, '#1f2933'))
        for outage, rows in self.outages():
            name = f'outage of {HOP_NAMES[outage.hop]}'
            found.append(
                Placemark(
                    self.vehicle[rows], {'name': name, **self._described(outage)}, DOWN_COLOUR
                )
            )
        return found

    def _usual(self, margins_db: Array) -> float | None:
        """The median while the link was up."""
        is_up = self.sortie.margin_db >= 0.0
        return float(np.median(margins_db[is_up])) if is_up.any() else None

    def _described(self, outage: Outage) -> dict[str, Any]:
        after_s = round(outage.start_s - float(self.sortie.times[0]), 2)
        return {
            'after_s': after_s,
            'seconds': round(outage.end_s - outage.start_s, 2),
            'hop': outage.hop,
        }


def link_rows(result: dict[str, Any], link: Link) -> Iterator[tuple[str, str]]:
    """`Debrief.figures` in words, as labels and texts."""
    outages = result['outages']
    yield 'link up', f'{result["link_up"]:.0%} of {result["sortie_s"]:,.0f} s'
    if outages:
        worst = max(outages, key=lambda outage: outage['seconds'])
        yield (
            'longest outage',
            '{seconds:,.0f} s, after {after_s:,.0f} s: '.format(**worst) + HOP_NAMES[worst['hop']],
        )
    for hop, margin in result['margin_db'].items():
        if margin is not None:
            yield (
                HOP_NAMES[hop],
                f'{link.least_dbm + margin:.0f} dBm, {margin:.0f} dB to spare (median while up)',
            )
    yield 'delivered', link.rate_text(result['delivered_rate'])
