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
from uav_relay_search.reports import map_layers as layers
from uav_relay_search.reports import panels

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
            panels.draw_rates(canvas.add_subplot(grid[hops]), picture.rates, picture.mission.link)


def draw_map(axes: Axes, picture: Picture, view: Bounds | None = None) -> None:
    mission, track = picture.mission, picture.track
    some = thinned(len(track.time))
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


def _draw_hops(rows: list[Axes], picture: Picture) -> None:
    """A panel of readings for each hop, on one time axis and with one legend."""
    mission, track, start = picture.mission, picture.track, _start(picture.track)
    hops = [('user', picture.readings, mission.user_enu, SegmentModel.of(mission))]
    if picture.backhaul is not None:
        model = SegmentModel.of_backhaul(mission)
        hops.append(('base station', picture.backhaul, mission.base_enu, model))
        rows[1].sharex(rows[0])
    flown, count, detected = thinned(len(track.time)), mission.segment_count, set()
    for axes, (end, readings, antenna, model) in zip(rows, hops, strict=True):
        some = thinned(len(readings.time))
        time, segment = readings.time[some] - start, readings.segment[some]
        panels.draw_readings(axes, time, readings.gain_db[some], segment, count)
        detected.update(segment.tolist())
        squared = (track.east[flown] - antenna[0]) ** 2 + (track.north[flown] - antenna[1]) ** 2
        distance = np.sqrt(mission.surface.range_squared(antenna, squared))
        panels.draw_model(axes, track.time[flown] - start, distance, model)
        axes.set(title=f'Readings from the {end}, by detected segment', ylabel='gain (dB)')
    _draw_phases(rows[0], track)
    rows[-1].set_xlabel('time (s)')
    panels.name_segments(rows[-1], detected, count)


def _draw_phases(axes: Axes, track: DrawnTrack) -> None:
    """A strip along the top of the readings, in the colours of the track."""
    some = thinned(len(track.time))
    time, phase = track.time[some] - _start(track), track.phase[some]
    for name, colour in _phase_colours(track.phase).items():
        own = _during(phase, name)
        axes.fill_between(
            time, 0.97, 1.0, where=own, color=colour, lw=0, transform=axes.get_xaxis_transform()
        )


def _phase_colours(phases: Array) -> dict[str, str]:
    """A colour for each phase, in the order flown."""
    names = list(dict.fromkeys(map(str, phases[thinned(len(phases))])))
    others = [name for name in names if name not in _PHASE_COLOURS]
    spare = {name: _OTHER_COLOURS[i % len(_OTHER_COLOURS)] for i, name in enumerate(others)}
    return {name: (_PHASE_COLOURS | spare)[name] for name in names}


def _during(phases: Array, name: str) -> Array:
    """The rows of a phase and the row after each stretch, so that the stretches join."""
    own = phases == name
    return np.asarray(own | np.append(False, own[:-1]))


def _start(track: DrawnTrack) -> float:
    return float(track.time[0]) if len(track.time) else 0.0


def thinned(count: int) -> slice:
    return slice(None, None, 1 + count // _MOST_POINTS)
