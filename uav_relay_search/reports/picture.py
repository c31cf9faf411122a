"""The picture of a flight, simulated or recorded: a map, the readings, and the rates."""

from __future__ import annotations

import textwrap
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec

from uav_relay_search.channel.antennas import pattern_db
from uav_relay_search.channel.model import SegmentModel
from uav_relay_search.frames import Array, Bounds, Vec3
from uav_relay_search.geo.city import City
from uav_relay_search.geo.skyline import Skyline
from uav_relay_search.mission import Mission
from uav_relay_search.reports import link_layers, panels
from uav_relay_search.reports import map_layers as layers
from uav_relay_search.reports.debrief import DOWN_COLOUR, Debrief

_MOST_POINTS = 20_000  # more would not show, and ten hours of them take minutes to draw
_TITLE_CHARACTERS = 110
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
    user: Array | None = None  # Whose each is; needed only for named users.

    def of(self, user: int) -> Readings:
        own = slice(None) if self.user is None else self.user == user
        return Readings(self.time[own], self.gain_db[own], self.segment[own])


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
    debrief: Debrief | None = None

    @property
    def shows_margins(self) -> bool:
        """Phases tell the story only of a search among shadows that can be drawn."""
        return self.debrief is not None and self.skyline is None and self.gain_map is None


@contextmanager
def figure(path: Path, width: float, height: float) -> Iterator[Figure]:
    """A figure in the project's style, sized in inches and saved on leaving."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings('ignore', 'Glyph .* missing')  # A name may be in any script.
        canvas = Figure(figsize=(width, height), constrained_layout=True)
        yield canvas
        # The layout alone can cut off a legend under a map, whose aspect is fixed.
        canvas.savefig(path, dpi=120, bbox_inches='tight', pad_inches=0.15)


def add_title(canvas: Figure, text: str) -> None:
    lines = textwrap.fill(text, _TITLE_CHARACTERS)
    canvas.suptitle(layers.as_text(lines), x=0.01, ha='left', size=14, weight='bold')


def draw_picture(picture: Picture, path: Path) -> None:
    """Write the picture as a PNG."""
    hops = list(_hops(picture))
    with figure(path, 13.0, 8.0 + 1.3 * max(len(hops) - 2, 0)) as canvas:
        add_title(canvas, picture.title)
        halves = canvas.add_gridspec(1, 2, width_ratios=(1.25, 1.0), wspace=0.04)
        draw_map(canvas.add_subplot(halves[0].subgridspec(1, 1)[0]), picture)
        mission, debrief = picture.mission, picture.debrief
        has_profiles = debrief is not None and mission.maps.terrain is not None
        heights = [0.25 * len(mission.parties)] * (debrief is not None)
        heights += [max(4.0 / len(hops), 1.2)] * len(hops)
        heights += [1.5] * has_profiles + [0.3 * len(picture.rates)] * bool(picture.rates)
        cells = iter(halves[1].subgridspec(len(heights), 1, height_ratios=heights))
        strip = None if debrief is None else canvas.add_subplot(next(cells))
        rows = [canvas.add_subplot(next(cells)) for _ in hops]
        _draw_hops(rows, hops, picture)
        if debrief is not None and strip is not None:
            strip.sharex(rows[0])
            strip.margins(x=0.0)
            link_layers.draw_link(strip, debrief, _start(picture.track))
        if debrief is not None and has_profiles:
            worst = min(debrief.parties, key=lambda party: party.sortie.link_up)
            user, relay = tuple(worst.track[-1]), tuple(debrief.vehicle[-1])
            draw_profiles(canvas, next(cells), mission, user, relay, worst.name)
        if picture.rates:
            panels.draw_rates(canvas.add_subplot(next(cells)), picture.rates, mission.link)


def draw_profiles(
    canvas: Figure, cell: SubplotSpec, mission: Mission, user: Vec3, relay: Vec3, name: str = ''
) -> None:
    grid = cell.subgridspec(1, 2)
    left, right = canvas.add_subplot(grid[0]), canvas.add_subplot(grid[1])
    panels.draw_profile(left, mission, 'base station', mission.base_enu, relay)
    panels.draw_profile(right, mission, 'user', user, relay, name)


def draw_map(axes: Axes, picture: Picture, view: Bounds | None = None) -> None:
    mission, track = picture.mission, picture.track
    some = thinned(len(track.time))
    east, north, phase = track.east[some], track.north[some], track.phase[some]
    marked = [mission.base_enu, *mission.parties, picture.chosen, picture.optimum, picture.ceiling]
    points = np.vstack([np.column_stack([east, north]), *(p[:2] for p in marked if p is not None)])
    if picture.debrief is not None:
        points = np.vstack([points, picture.debrief.user.reshape(-1, 3)[:, :2]])
    view = view or layers.view_around(points[np.isfinite(points).all(axis=1)])
    _draw_ground(axes, picture, view)
    if picture.debrief is not None:
        link_layers.draw_outages(axes, picture.debrief)
        if picture.shows_margins:
            link_layers.draw_margin_track(axes, picture.debrief)
    for name, colour in () if picture.shows_margins else _phase_colours(track.phase).items():
        own = _during(phase, name)
        label = name.replace('_', ' ') or 'track'
        axes.plot(np.where(own, east, np.nan), north, color=colour, linewidth=2.0, label=label)
    layers.draw_ends(axes, mission, view)
    if picture.optimum is not None:
        layers.mark(axes, 'best', picture.optimum, 'best point')
    if picture.ceiling is not None:
        layers.mark(axes, 'best', picture.ceiling, 'best place to hold')
    if picture.chosen is not None:
        layers.mark(axes, 'chosen', picture.chosen, 'chosen point')
    layers.frame_map(axes, view)
    layers.draw_scale(axes, mission, view)
    layers.legend_below(axes, columns=3)


def _draw_ground(axes: Axes, picture: Picture, view: Bounds) -> None:
    if picture.mission.maps.terrain is not None:
        layers.draw_relief(axes, picture.mission.maps.terrain, view)
    if picture.city is not None:
        layers.draw_city(axes, picture.city, view)
    elif picture.mission.maps.buildings is not None:
        layers.draw_walls(axes, picture.mission.maps.buildings)
    if picture.skyline is not None and picture.backhaul_skyline is not None:
        layers.draw_skylines(axes, picture.skyline, picture.backhaul_skyline, view)
    elif picture.skyline is not None:
        layers.draw_skyline(axes, picture.skyline, view)
    if picture.gain_map is not None and picture.backhaul_map is not None:
        layers.draw_both_gains(axes, picture.gain_map, picture.backhaul_map)
    elif picture.gain_map is not None:
        layers.draw_gains(axes, *picture.gain_map)


class _Hop(NamedTuple):
    end: str  # user or base station
    name: str
    readings: Readings
    antenna: Any  # East, north and up: each one number, or one for each drawn place of the track.
    model: SegmentModel
    power_dbm: float


def _hops(picture: Picture) -> Iterator[_Hop]:
    """One for each party, and a measured backhaul."""
    mission, debrief, names = picture.mission, picture.debrief, picture.mission.users.names
    times = picture.track.time[thinned(len(picture.track.time))]
    antennas: list[Any] = [mission.antenna_at(at, n) for n, at in enumerate(mission.parties)]
    for n, party in enumerate(debrief.parties if debrief else ()):
        antennas[n] = [np.interp(times, party.sortie.times, axis) for axis in party.track.T]
    model, power_dbm = SegmentModel.of(mission), mission.link.uav_power_dbm
    for n, name in enumerate(names or ['the user']):
        readings = picture.readings.of(n) if names else picture.readings
        yield _Hop('user', layers.as_text(name), readings, antennas[n], model, power_dbm)
    if picture.backhaul is not None:
        model, power_dbm = SegmentModel.of_backhaul(mission), mission.base_station.power_dbm
        end = 'base station'
        yield _Hop(end, f'the {end}', picture.backhaul, mission.base_enu, model, power_dbm)


def _draw_hops(rows: list[Axes], hops: list[_Hop], picture: Picture) -> None:
    """A panel of readings for each hop, on one time axis and with one legend."""
    mission, track, start = picture.mission, picture.track, _start(picture.track)
    link, flown = mission.link, thinned(len(track.time))
    for axes in rows[1:]:
        axes.sharex(rows[0])
    count, detected = mission.segment_count, set()
    for axes, (end, name, readings, antenna, model, power_dbm) in zip(rows, hops, strict=True):
        some = thinned(len(readings.time))
        time, segment = readings.time[some] - start, readings.segment[some]
        panels.draw_readings(axes, time, readings.gain_db[some] + power_dbm, segment, count, end)
        detected.update(segment.tolist())
        east, north = track.east[flown], track.north[flown]
        squared = (east - antenna[0]) ** 2 + (north - antenna[1]) ** 2
        up: Any = mission.surface.up(east, north)
        distance = np.sqrt(mission.surface.range_squared(antenna, squared, up))
        antenna_db = pattern_db(squared / distance**2, link.antenna_null_db or 0.0)
        panels.draw_model(axes, track.time[flown] - start, distance, model, power_dbm, antenna_db)
        axes.axhline(
            link.least_dbm,
            color=DOWN_COLOUR,
            ls='--',
            lw=1.0,
            label='sensitivity',
        )
        axes.set(title=f'The hop to {name}', ylabel='dBm')
    if not picture.shows_margins:
        _draw_phases(rows[0], track)
    rows[-1].set_xlabel('time (s)')
    panels.name_segments(rows[-1], detected, count, picture.backhaul is not None)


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
