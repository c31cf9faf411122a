"""A debrief on a map and against time: the margin, the user's way, and each outage."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from uav_relay_search.reports import map_layers as layers
from uav_relay_search.reports.debrief import DOWN_COLOUR, Debrief, listed_outages
from uav_relay_search.reports.words import HOP_NAMES

_UP_COLOUR = '#2f9e44'
_BLAME = {'user': 'x', 'backhaul': '+', 'both': '*'}
_MOST_PIECES = 5000


def draw_margin_track(axes: Axes, debrief: Debrief) -> None:
    some = slice(None, None, 1 + len(debrief.vehicle) // _MOST_PIECES)
    places, margins = debrief.vehicle[some, :2], debrief.sortie.margin_db[some]
    pieces = LineCollection(list(np.stack([places[:-1], places[1:]], axis=1)), linewidths=2.5)
    colours = layers.ramp('#a5d8ff', '#1864ab', '#0b1f4b').with_extremes(under=DOWN_COLOUR)
    pieces.set(array=margins[:-1], cmap=colours, capstyle='round', zorder=3)
    pieces.set_clim(0.0, max(float(margins.max()), 10.0))
    axes.add_collection(pieces, autolim=False)
    label = "the relay's track: dB to spare on the weaker hop"
    axes.figure.colorbar(pieces, ax=axes, shrink=0.6, extend='min', label=label)


def draw_outages(axes: Axes, debrief: Debrief) -> None:
    """Each is marked where it began, and along the way that the user went meanwhile."""
    parties, named = debrief.parties, set()
    for n, party in enumerate(party for party in parties if party.has_moved):
        label = None if n else "user's track"
        axes.plot(*party.track.T[:2], color=layers.INK, lw=1.2, ls=':', label=label)
    outages = ((party, *found) for party in parties for found in listed_outages(party.sortie))
    for party, outage, rows in outages:
        label = None if outage.hop in named else f'outage of {HOP_NAMES[outage.hop]}'
        named.add(outage.hop)
        axes.plot(*party.track[rows].T[:2], color=DOWN_COLOUR, lw=1.2)
        style: dict[str, Any] = {
            'marker': _BLAME[outage.hop],
            'markersize': 9,
            'markeredgewidth': 1.5,
            'zorder': 5,
        }
        axes.plot(*debrief.vehicle[rows.start, :2], ls='', color='#7a0c1c', label=label, **style)


def draw_link(axes: Axes, debrief: Debrief, start_s: float) -> None:
    """A strip for each party: green while their link was up."""
    parties = debrief.parties
    first, last = debrief.sortie.times[[0, -1]] - start_s
    for row, party in enumerate(parties):
        axes.broken_barh([(first, last - first)], (row - 0.45, 0.9), color=_UP_COLOUR, lw=0)
        spans = [(o.start_s - start_s, o.end_s - o.start_s) for o in party.sortie.outages]
        axes.broken_barh(spans, (row - 0.45, 0.9), color=DOWN_COLOUR, lw=0)
    names = [layers.as_text(party.name) for party in parties if party.name]
    axes.set(title='Link up (green) and down (red)', ylim=(len(parties) - 0.55, -0.45))
    axes.set(yticks=range(len(names)), yticklabels=names)
    axes.tick_params(labelbottom=False)
