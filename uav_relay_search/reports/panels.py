"""The panels beside a flight's map: readings over time, and rates."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np
from matplotlib.axes import Axes

from uav_relay_search.channel.model import SegmentModel
from uav_relay_search.frames import Array
from uav_relay_search.mission.channel import Link
from uav_relay_search.reports import map_layers as layers


def draw_readings(axes: Axes, time: Array, gain_db: Array, segment: Array, k_count: int) -> None:
    size = float(np.clip(240.0 / np.sqrt(len(time) + 1), 2.0, 7.0))
    for k in np.unique(segment).tolist():
        own, colour = segment == k, layers.segment_colour(k, k_count)
        axes.plot(time[own], gain_db[own], '.', ms=size, mew=0, color=colour)
    axes.margins(x=0.0, y=0.08)


def draw_model(axes: Axes, time: Array, distance: Array, model: SegmentModel) -> None:
    """A line for the mean gain of each segment."""
    for k in range(1, len(model.alpha) + 1):
        label = "the mission's model" if k == 1 else None
        axes.plot(time, model.gain_db(k, distance), color=layers.INK, linewidth=0.8, label=label)


def name_segments(axes: Axes, detected: Iterable[int], k_count: int) -> None:
    names = {0: 'undecided', 1: 'line of sight'} | ({2: 'shadow'} if k_count == 2 else {})
    for k in sorted(detected):
        colour = layers.segment_colour(k, k_count)
        axes.plot([], [], '.', ms=12, mew=0, color=colour, label=names.get(k, f'segment {k}'))
    layers.legend_below(axes, columns=4, markerscale=1.0)


def draw_rates(axes: Axes, rates: Mapping[str, float], link: Link) -> None:
    """The first bar is the flight's own; the others are there to judge it by."""
    colours = [layers.SUNLIGHT] + ['#d5dae1'] * (len(rates) - 1)
    axes.barh(range(len(rates)), list(rates.values()), height=0.8, color=colours)
    for row, (label, rate) in enumerate(rates.items()):
        text = f'{label}: {link.rate_text(rate)}'
        axes.text(0.015, row, text, va='center', transform=axes.get_yaxis_transform())
    axes.set(title='Rate', xticks=[], yticks=[])
    axes.margins(x=0.0)
    axes.invert_yaxis()
    axes.spines['bottom'].set_visible(False)
