"""The picture of a flight, simulated or recorded: a map, the readings, and the rates."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from uav_relay_search.channel.model import SegmentModel
from uav_relay_search.city.model import Bounds, City
from uav_relay_search.city.skyline import Skyline
from uav_relay_search.frames import Array, Vec3
from uav_relay_search.mission import Mission
from uav_relay_search.mission.channel import Link
from uav_relay_search.reports import map_layers as layers

_MOST_POINTS = 20_000  # more would not show, and ten hours of them take minutes to draw
_PHASE_COLOURS = {
    'axis': '#1b6ec2',
    'right_branch': '#0a9463',
    'left_branch': '#9c36b5',
    'hold': layers.INK,
}
_OTHER_COLOURS = ('#e8590c', '#15aabf', '#e64980', '#846358', '#74b816')
_STYLE: dict[Any, Any] = {
    'font.size': 10,
    'axes.titlesize': 11,
    'axes.titlelocation': 'left',
    'axes.edgecolor': '#9aa5b1',
    'axes.spines.top': False,
    'axes.spines.right': False,
    'legend.frameon': False,
    'text.color': layers.INK,
}


@dataclass(frozen=True)
class DrawnTrack:
    """Where the vehicle was. `phase` holds names; an empty one where nothing is known."""

    time: Array
    east: Array
    north: Array
    phase: Array


@dataclass(frozen=True)
class Readings:
    """What the radio heard. `segment` is the detected one, 0 where there was none."""

    time: Array
    gain_db: Array
    segment: Array


@dataclass(frozen=True)
class Picture:
    """All that is drawn. Gain maps take the place of a city; `backhaul` is what was measured."""

    mission: Mission
    title: str
    track: DrawnTrack
    readings: Readings
    chosen: Vec3 | None = None
    optimum: Vec3 | None = None
    city: City | None = None
    skyline: Skyline | None = None
    gain_map: layers.GainMap | None = None
    rates: Mapping[str, float] = field(default_factory=dict)
    ceiling: Vec3 | None = None
    backhaul: Readings | None = None
    backhaul_skyline: Skyline | None = None
    backhaul_map: layers.GainMap | None = None


@contextmanager
def figure(path: Path, width: float, height: float) -> Iterator[Figure]:
    """A figure in the project's style, sized in inches and saved on leaving."""
    with matplotlib.rc_context(_STYLE):
        canvas = Figure(figsize=(width, height), constrained_layout=True)
        yield canvas
        # The layout alone can cut off a legend under a map, whose aspect is fixed.
        canvas.savefig(path, dpi=120, bbox_inches='tight', pad_inches=0.15)


def draw_picture(picture: Picture, path: Path) -> None:
    """Write the picture as a PNG."""
    with figure(path, 13.0, 8.0) as canvas:
        canvas.suptitle(
            picture.title.replace('$', r'\$'), x=0.01, ha='left', size=14, weight='bold'
        )
        halves = canvas.add_gridspec(1, 2, width_ratios=(1.25, 1.0), wspace=0.04)
        draw_map(canvas.add_subplot(halves[0].subgridspec(1, 1)[0]), picture)
        hops = 1 if picture.backhaul is None else 2
        heights = [4.0 / hops] * hops + [1.0] * bool(picture.rates)
        grid = halves[1].subgridspec(len(heights), 1, height_ratios=heights)
        _draw_hops([canvas.add_subplot(grid[row]) for row in range(hops)], picture)
        if picture.rates:
            _draw_rates(canvas.add_subplot(grid[hops]), picture.rates, picture.mission.link)


def draw_map(axes: Axes, picture: Picture, view: Bounds | None = None) -> None:
    mission, track = picture.mission, picture.track
    some = _thinned(len(track.time))
    east, north, phase = track.east[some], track.north[some], track.phase[some]
    marked = [mission.base_enu, mission.user_enu, picture.chosen, picture.optimum, picture.ceiling]
    points = np.vstack([np.column_stack([east, north]), *(p[:2] for p in marked if p is not None)])
    view = view or layers.view_around(points[np.isfinite(points).all(axis=1)])
    if picture.city is not None:
        layers.draw_city(axes, picture.city, view)
    if picture.skyline is not None and picture.backhaul_skyline is not None:
        layers.draw_skylines(axes, picture.skyline, picture.backhaul_skyline, view)
    elif picture.skyline is not None:
        layers.draw_skyline(axes, picture.skyline, view)
    if picture.gain_map is not None and picture.backhaul_map is not None:
        layers.draw_both_gains(axes, picture.gain_map, picture.backhaul_map)
    elif picture.gain_map is not None:
        layers.draw_gains(axes, *picture.gain_map)
    for name, colour in _phase_colours(track.phase).items():
        own = _during(phase, name)
        label = name.replace('_', ' ') or 'track'
        axes.plot(np.where(own, east, np.nan), north, color=colour, linewidth=2.0, label=label)
    layers.draw_ends(axes, mission)
    if picture.optimum is not None:
        layers.mark(axes, 'best', picture.optimum, 'best point')
    if picture.ceiling is not None:
        layers.mark(axes, 'best', picture.ceiling, 'best place to hold')
    if picture.chosen is not None:
        layers.mark(axes, 'chosen', picture.chosen, 'chosen point')
    layers.frame_map(axes, view)
    layers.legend_below(axes, columns=4)


def _draw_hops(panels: list[Axes], picture: Picture) -> None:
    """A panel of readings for each hop, on one time axis and with one legend."""
    mission, track = picture.mission, picture.track
    hops = [('user', picture.readings, mission.user_enu, SegmentModel.of(mission))]
    if picture.backhaul is not None:
        model = SegmentModel.of_backhaul(mission)
        hops.append(('base station', picture.backhaul, mission.base_enu, model))
        panels[1].sharex(panels[0])
    for axes, (end, readings, antenna, model) in zip(panels, hops, strict=True):
        _draw_readings(axes, readings, _start(track), mission.segment_count)
        _draw_model(axes, track, model, antenna, mission.altitude)
        axes.set(title=f'Readings from the {end}, by detected segment', ylabel='gain (dB)')
        axes.margins(x=0.0, y=0.08)
    _draw_phases(panels[0], track)
    panels[-1].set_xlabel('time (s)')
    count = mission.segment_count
    detected = sorted(
        {k for _, readings, _, _ in hops for k in np.unique(readings.segment).tolist()}
    )
    for k in detected:
        name = {0: 'undecided', 1: 'line of sight'}.get(
            k, 'shadow' if count == 2 else f'segment {k}'
        )
        panels[-1].plot(
            [], [], '.', ms=12, mew=0, color=layers.segment_colour(k, count), label=name
        )
    layers.legend_below(panels[-1], columns=4, markerscale=1.0)


def _draw_readings(axes: Axes, readings: Readings, start: float, count: int) -> None:
    some = _thinned(len(readings.time))
    time, gain_db, segment = readings.time[some], readings.gain_db[some], readings.segment[some]
    size = float(np.clip(240.0 / np.sqrt(len(time) + 1), 2.0, 7.0))
    for k in np.unique(segment).tolist():
        own, colour = segment == k, layers.segment_colour(k, count)
        axes.plot(time[own] - start, gain_db[own], '.', ms=size, mew=0, color=colour)


def _draw_model(
    axes: Axes, track: DrawnTrack, model: SegmentModel, antenna: Vec3, altitude: float
) -> None:
    some = _thinned(len(track.time))
    ground = np.hypot(track.east[some] - antenna[0], track.north[some] - antenna[1])
    distance = np.maximum(np.hypot(ground, altitude - antenna[2]), 1.0)
    time = track.time[some] - _start(track)
    for k in range(1, len(model.alpha) + 1):
        label = "the mission's model" if k == 1 else None
        axes.plot(time, model.gain_db(k, distance), color=layers.INK, linewidth=0.8, label=label)


def _draw_phases(axes: Axes, track: DrawnTrack) -> None:
    """A strip along the top of the readings, in the colours of the track."""
    some = _thinned(len(track.time))
    time, phase = track.time[some] - _start(track), track.phase[some]
    for name, colour in _phase_colours(track.phase).items():
        own = _during(phase, name)
        axes.fill_between(
            time, 0.97, 1.0, where=own, color=colour, lw=0, transform=axes.get_xaxis_transform()
        )


def _draw_rates(axes: Axes, rates: Mapping[str, float], link: Link) -> None:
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


def _phase_colours(phases: Array) -> dict[str, str]:
    """A colour for each phase, in the order flown."""
    names = list(dict.fromkeys(map(str, phases[_thinned(len(phases))])))
    others = [name for name in names if name not in _PHASE_COLOURS]
    spare = {name: _OTHER_COLOURS[i % len(_OTHER_COLOURS)] for i, name in enumerate(others)}
    return {name: (_PHASE_COLOURS | spare)[name] for name in names}


def _during(phases: Array, name: str) -> Array:
    """The rows of a phase and the row after each stretch, so that the stretches join."""
    own = phases == name
    return np.asarray(own | np.append(False, own[:-1]))


def _start(track: DrawnTrack) -> float:
    return float(track.time[0]) if len(track.time) else 0.0


def _thinned(count: int) -> slice:
    return slice(None, None, 1 + count // _MOST_POINTS)
