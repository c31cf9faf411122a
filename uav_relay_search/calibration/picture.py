"""The plot of a fit: the readings against distance, and each line with its uncertainty."""

from __future__ import annotations

import textwrap
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogFormatter

from uav_relay_search.calibration.calibrate import Calibration, HopFit
from uav_relay_search.calibration.fitting import SegmentFit
from uav_relay_search.calibration.null import antenna_db
from uav_relay_search.frames import Array
from uav_relay_search.reports import map_layers as layers
from uav_relay_search.reports.picture import figure, thinned

_STANDARD_ERRORS = 1.96


def draw_fit(calibration: Calibration, path: Path) -> None:
    """Write the plot as a PNG, a panel for each hop. A refused fit shows the reason."""
    hops = [hop for hop in (calibration.user, calibration.backhaul) if hop]
    with figure(path, 9.0, 1.0 + 5.0 * len(hops)) as canvas:
        for row, hop in enumerate(hops, 1):
            _draw_hop(canvas.add_subplot(len(hops), 1, row, xscale='log'), hop)


def _draw_hop(axes: Axes, hop: HopFit) -> None:
    fit, count = hop.fit, hop.prior.count
    some = thinned(len(fit.labels))
    distance, gain_db = hop.samples.distance[some], hop.samples.gain_db[some]
    antennas = 1 + (fit.labels[some] == 1)
    gain_db = gain_db - antennas * antenna_db(hop.samples.offsets[some], hop.prior.null_db)
    near, far = distance.min(initial=hop.prior.height), distance.max(initial=100.0)
    span = np.geomspace(near / 1.2, far * 1.2, 100)
    for k in range(1, count + 1):
        own, colour = fit.labels[some] == k, layers.segment_colour(k, count)
        axes.plot(distance[own], gain_db[own], '.', ms=4, mew=0, alpha=0.4, color=colour)
        label = "the mission's model before" if k == 1 else None
        before = hop.prior.model.gain_db(k, span)
        axes.plot(span, before, ':', color=layers.INK, linewidth=1.0, label=label)
        if fit.segments:
            _draw_line(axes, k, fit.segments[k - 1], span, colour)
    title = f'No fit: {fit.refusal}' if fit.refusal else 'Mean gain, with 95% confidence'
    if hop.prior.null_db:
        title += f", without the antennas' null of {hop.prior.null_db:g} dB"
    axes.set(title=textwrap.fill(title, 105), ylabel='gain (dB)')
    axes.set_xlabel(f'distance to the {hop.prior.end} (m)')
    axes.xaxis.set_major_formatter(LogFormatter())
    axes.xaxis.set_minor_formatter(LogFormatter(minor_thresholds=(2.0, 0.5)))
    axes.margins(x=0.0)
    layers.legend_below(axes, columns=3)


def _draw_line(axes: Axes, k: int, segment: SegmentFit, span: Array, colour: Any) -> None:
    mean_db, measured = segment.gain_db(span), segment.alpha_error is not None
    error = f'± {segment.alpha_error:.2f}' if measured else '(not fitted)'
    label = f'segment {k}: alpha {segment.alpha:.2f} {error}'
    axes.plot(span, mean_db, '-' if measured else '--', color=colour, linewidth=2.0, label=label)
    if segment.level_error_db is not None:
        margin_db = _STANDARD_ERRORS * segment.error_db(span)
        axes.fill_between(span, mean_db - margin_db, mean_db + margin_db, color=colour, alpha=0.2)
