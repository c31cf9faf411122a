"""The paper's Figs. 5 to 8, and the search's length against Theorem 2."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from uav_relay_search.benchmarks.baselines import SCHEMES
from uav_relay_search.frames import Array
from uav_relay_search.reports.picture import figure

_LINES: dict[str, dict[str, Any]] = {
    'direct': {'color': '#9aa5b1'},
    'probabilistic': {'color': '#e8590c'},
    'hover': {'color': '#9c36b5'},
    'axis': {'color': '#0a9463'},
    'algorithm1': {'color': '#1b6ec2', 'linewidth': 3.0},
    'exhaustive': {'color': '#f0a500', 'linestyle': '--'},
    'optimum': {'color': '#1f2933', 'linestyle': ':'},
}
_RATE = 'throughput (bit/s/Hz)'
_GROUPS = {'edge': 'cell edge', 'average': 'average', 'centre': 'cell centre'}


def draw_charts(
    table: Mapping[str, Any],
    rates: Mapping[str, Array],
    outage_ratios: Mapping[str, Array],
    lengths: Mapping[int, Array],
    out: Path,
) -> None:
    """`table` is the study's result; the others hold one value per user."""
    with figure(out / 'fig5_line_of_sight.png', 6.0, 4.0) as canvas:
        _sight(canvas.add_subplot(), table['line_of_sight'])
    with figure(out / 'fig6_throughput.png', 12.0, 4.5) as canvas:
        _groups(canvas.add_subplot(1, 2, 1), table['throughput'])
        axes = canvas.add_subplot(1, 2, 2, title=f'(b) {table["users"]:,} users', xlabel=_RATE)
        _distributions(axes, rates)
    with figure(out / 'fig7_outage.png', 7.0, 4.5) as canvas:
        axes = canvas.add_subplot(title='Fig. 7: amplify-and-forward', xscale='log')
        axes.set_xlabel('outage probability over that of the direct link')
        _distributions(axes, outage_ratios)
    with figure(out / 'fig8_clusters.png', 6.5, 4.5) as canvas:
        _clusters(canvas.add_subplot(), table['clusters'])
    with figure(out / 'search_length.png', 6.5, 4.0) as canvas:
        _lengths(canvas.add_subplot(), lengths, table['search_length'])


def _sight(axes: Axes, curve: Mapping[str, list[float]]) -> None:
    axes.plot(curve['elevation_deg'], curve['probability'], **_LINES['algorithm1'])
    axes.set(title='Fig. 5: line of sight', xlabel='elevation (degrees)', ylabel='probability')
    axes.set(xlim=(0.0, 90.0), ylim=(0.0, 1.02))


def _groups(axes: Axes, table: Mapping[str, Mapping[str, float]]) -> None:
    places = np.arange(len(_GROUPS))
    for i, (name, row) in enumerate(table.items()):
        offset = (i - (len(table) - 1) / 2) * 0.12
        values = [row[group] for group in _GROUPS]
        bars = axes.bar(places + offset, values, 0.11, color=_LINES[name]['color'])
        axes.bar_label(bars, fmt='%.1f', fontsize=8)
    axes.set(title='Fig. 6: (a) means', ylabel=_RATE, xticks=places, xticklabels=_GROUPS.values())


def _distributions(axes: Axes, values: Mapping[str, Array]) -> None:
    for name, label in SCHEMES.items():
        _cumulative(axes, values[name], label=label, **_LINES[name])
    axes.legend(loc='best')


def _clusters(axes: Axes, table: Mapping[str, Any]) -> None:
    for name, rates in table['throughput'].items():
        axes.plot(table['radius_m'], rates, marker='o', label=SCHEMES[name], **_LINES[name])
    axes.set(title=f'Fig. 8: {table["obstructed"]} obstructed clusters of 20 users', ylabel=_RATE)
    axes.set(xlabel='radius (m)', ylim=(0.0, None))
    if table['throughput']:
        axes.legend()


def _lengths(axes: Axes, lengths: Mapping[int, Array], rows: list[Mapping[str, Any]]) -> None:
    for row, colour in zip(rows, ('#1b6ec2', '#0a9463'), strict=True):
        label = f'K = {row["segments"]}'
        _cumulative(axes, lengths[row['segments']], color=colour, label=label)
        axes.axvline(row['bound'], color=colour, linestyle='--', label=f'bound, {label}')
    axes.set(title='Search length and Theorem 2', xlabel='length (L)', xlim=(0.0, None))
    axes.legend(loc='upper left')


def _cumulative(axes: Axes, values: Array, **style: Any) -> None:
    axes.plot(np.sort(values), np.linspace(0.0, 1.0, len(values)), **style)
    axes.set(ylabel='share of users at or below', ylim=(0.0, 1.01))
