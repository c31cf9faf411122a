"""The panels beside a flight's map: readings over time, path profiles, and rates."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from uav_relay_search.channel.model import SegmentModel
from uav_relay_search.frames import Array, Vec3
from uav_relay_search.geo.diffraction import bulge_m
from uav_relay_search.mission import Mission
from uav_relay_search.mission.channel import Link
from uav_relay_search.reports import map_layers as layers
from uav_relay_search.reports.words import sight_text


def draw_readings(
    axes: Axes, time: Array, dbm: Array, segment: Array, k_count: int, end: str
) -> None:
    size = float(np.clip(240.0 / np.sqrt(len(time) + 1), 2.0, 7.0))
    for k in np.unique(segment).tolist():
        own, colour = segment == k, layers.segment_colour(k, k_count, end)
        axes.plot(time[own], dbm[own], '.', ms=size, mew=0, color=colour)
    axes.margins(x=0.0, y=0.08)


def draw_model(
    axes: Axes,
    time: Array,
    distance: Array,
    model: SegmentModel,
    power_dbm: float,
    antenna_db: Array,
) -> None:
    """A line for the mean level of each segment. `antenna_db` is one antenna's pattern."""
    for k in range(1, len(model.alpha) + 1):
        label = "the mission's model, on level ground" if k == 1 else None
        axes.plot(
            time,
            model.gain_db(k, distance) + power_dbm + (2 if k == 1 else 1) * antenna_db,
            color=layers.INK,
            linewidth=0.8,
            label=label,
        )


def name_segments(axes: Axes, detected: set[int], k_count: int, has_backhaul: bool) -> None:
    names = {0: 'undecided', 1: 'in sight of the user'}
    for k in sorted(detected):
        colour = layers.segment_colour(k, k_count)
        axes.plot(
            [], [], '.', ms=12, mew=0, color=colour, label=names.get(k, sight_text(k, k_count))
        )
    if 1 in detected and has_backhaul:
        colour = layers.segment_colour(1, k_count, 'base station')
        axes.plot([], [], '.', ms=12, mew=0, color=colour, label='in sight of the base station')
    layers.legend_below(axes, columns=2, markerscale=1.0)


def draw_rates(axes: Axes, rates: Mapping[str, float], link: Link) -> None:
    """The first bar is the flight's own; the others are there to judge it by."""
    colours = ['#52606d'] + ['#d5dae1'] * (len(rates) - 1)
    axes.barh(range(len(rates)), list(rates.values()), height=0.8, color=colours)
    # The bars keep to the left, so that no label lies across the end of one.
    for row, (label, rate) in enumerate(rates.items()):
        text = f'{label}: {link.rate_text(rate)}'
        axes.text(0.27, row, text, va='center', size=9, transform=axes.get_yaxis_transform())
    axes.set(title='Rate', xticks=[], yticks=[], xlim=(0.0, 4.0 * (max(rates.values()) or 1.0)))
    axes.invert_yaxis()
    axes.spines['bottom'].set_visible(False)


def draw_profile(
    axes: Axes, mission: Mission, end: str, antenna: Vec3, relay: Vec3, name: str = ''
) -> None:
    """The ground and roofs of the map under one hop, with its line and its first Fresnel zone."""
    shares, maps = np.linspace(0.0, 1.0, 400), mission.maps
    east, north, up = np.reshape(antenna, (3, 1)) + np.outer(np.subtract(relay, antenna), shares)
    length = max(float(np.hypot(east[-1] - east[0], north[-1] - north[0])), 1.0)
    along, zero = length * shares, maps.terrain.ends_m[0] if maps.terrain else 0.0
    ground = maps.elevation(east, north) + bulge_m(along, length) + zero
    floor = ground.min() - 0.1 * max(np.ptp([*ground, *up + zero]), 10.0)
    for first, last, roof in maps.buildings.under(antenna[:2], relay[:2]) if maps.buildings else ():
        axes.fill_between([first, last], floor, roof + zero, color='#a3adb9', lw=0.5)
    axes.fill_between(along, floor, ground, color='#b9bfb4', lw=0)
    zone = np.sqrt(mission.link.wavelength_m * length * shares * (1.0 - shares))
    colour = layers.segment_colour(1, 2, end)
    axes.fill_between(along, up + zero - zone, up + zero + zone, color=colour, alpha=0.25, lw=0)
    axes.plot(along, up + zero, color=colour)
    whence = layers.as_text(name) or f'the {end}'
    axes.set(title=f'From {whence} to the relay', xlabel='m', ylabel='m')
    axes.margins(0.0)
