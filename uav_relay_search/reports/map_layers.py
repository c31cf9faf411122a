"""Layers of a map in the mission frame: buildings, shadows, the two ends and marked points."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.transforms import ScaledTranslation

from uav_relay_search.city.model import Bounds, City
from uav_relay_search.city.skyline import Skyline
from uav_relay_search.fence import Fence
from uav_relay_search.frames import Array, Vec2, Vec3
from uav_relay_search.mission import Mission

INK = '#1f2933'
SUNLIGHT = '#ffc933'
_ROOFS = LinearSegmentedColormap.from_list('roofs', ['#eef1f4', '#a3adb9'])
_GAINS = LinearSegmentedColormap.from_list('gains', ['#dfe3e8', '#fff3c4', SUNLIGHT, '#f08c00'])
_MARKS: dict[str, dict[str, Any]] = {
    'base': {'marker': '^', 'markersize': 12, 'color': INK},
    'user': {'marker': 'o', 'markersize': 9, 'color': INK},
    'best': {'marker': '*', 'markersize': 16, 'color': '#d7263d', 'markeredgewidth': 0.7},
    'chosen': {
        'marker': 'o',
        'markersize': 19,
        'markerfacecolor': 'none',
        'markeredgecolor': INK,
        'markeredgewidth': 2.0,
    },
}


def view_around(points: Array) -> Bounds:
    """A square that holds these (east, north) rows with some room to spare."""
    low, high = points.min(axis=0), points.max(axis=0)
    half = max(0.62 * float((high - low).max()), 50.0)
    east, north = (low + high) / 2
    return (east - half, north - half, east + half, north + half)


def frame_map(axes: Axes, view: Bounds) -> None:
    """Fix the view, at equal scales."""
    axes.set(xlim=view[::2], ylim=view[1::2], xlabel='east (m)', ylabel='north (m)', aspect='equal')


def draw_city(axes: Axes, city: City, view: Bounds) -> PathCollection:
    """Footprints, darker with height."""
    shown = city.touching(shapely.box(*view))
    shown = shown[np.argsort(city.heights[shown])]
    roofs = PathCollection(
        [_path([footprint]) for footprint in city.footprints[shown]],
        array=city.heights[shown],
        cmap=_ROOFS,
        edgecolors='white',
        linewidths=0.25,
    )
    roofs.set_clim(0.0, city.heights[shown].max(initial=1.0))
    axes.add_collection(roofs, autolim=False)
    return roofs


def draw_skyline(axes: Axes, skyline: Skyline, view: Bounds) -> None:
    """Where the relay sees the user; fainter, the segments between that and deep shadow."""
    for k in range(skyline.k_count - 1, 0, -1):
        parts = shapely.get_parts(skyline.region(k, shapely.box(*view)))
        lit = parts[shapely.area(parts) > 0.0]
        if len(lit):
            label = 'line of sight to the user' if k == 1 else f'segment {k}'
            colour = SUNLIGHT if k == 1 else segment_colour(k, skyline.k_count)
            alpha = 0.7 if k == 1 else 0.2
            axes.add_patch(PathPatch(_path(lit), color=colour, alpha=alpha, lw=0, label=label))


def draw_gains(axes: Axes, east: Array, north: Array, gain_db: Array) -> None:
    """A radio map: brighter where the user is heard better, over the top 50 dB."""
    top = float(np.nanmax(gain_db))
    mesh = axes.pcolormesh(east, north, gain_db, cmap=_GAINS, vmin=top - 50.0, shading='nearest')
    axes.figure.colorbar(mesh, ax=axes, shrink=0.6, label='gain of the radio map (dB)')


def draw_ends(axes: Axes, mission: Mission) -> None:
    """The base station, the users, and the fence if there is one."""
    fence = Fence(mission).outline
    if fence is not None:
        outline = _path(shapely.get_parts(fence.buffer(0.0)))
        axes.add_patch(PathPatch(outline, fill=False, ec='#d7263d', ls='--', label='fence'))
    if len(mission.users_enu) > 1:
        east, north, _ = np.transpose(mission.users_enu)
        axes.plot(east, north, '.', color=INK, markersize=4, zorder=5)
    mark(axes, 'base', mission.base_enu, 'base station')
    mark(axes, 'user', mission.user_enu, 'user')


def mark(axes: Axes, kind: str, point: Vec2 | Vec3, label: str) -> None:
    """One point in the style of its kind: base, user, best or chosen."""
    style = {'markeredgecolor': 'white', **_MARKS[kind]}
    axes.plot(point[0], point[1], linestyle='none', zorder=6, label=label, **style)


def legend_below(axes: Axes, columns: int, markerscale: float = 0.75) -> None:
    """A legend under the axes' label, where it hides nothing."""
    below = axes.transAxes + ScaledTranslation(0.0, -0.45, axes.figure.dpi_scale_trans)
    axes.legend(
        loc='upper center',
        bbox_to_anchor=(0.5, 0.0),
        bbox_transform=below,
        ncol=columns,
        markerscale=markerscale,
        columnspacing=1.2,
        handlelength=1.4,
    )


def segment_colour(k: int, k_count: int) -> str:
    """Amber in line of sight, slate in the deepest shadow, and grey for 0, undecided."""
    if k <= 1:
        return '#f0a500' if k == 1 else '#c5cbd3'
    between = ('#3aa99f', '#a66bbe', '#7a9a01')
    return '#52606d' if k >= k_count else between[(k - 2) % len(between)]


def _path(polygons: Iterable[shapely.Polygon]) -> Path:
    # In normal form courtyards wind against their outline, so they stay unfilled.
    rings = shapely.get_rings(shapely.normalize(list(polygons)))
    return Path.make_compound_path(*(Path(shapely.get_coordinates(r), closed=True) for r in rings))
