"""Layers of a map in the mission frame: buildings, shadows, the two ends and marked points."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import LightSource, LinearSegmentedColormap, to_rgb
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import ScaledTranslation

from uav_relay_search.errors import printable
from uav_relay_search.fence import Fence
from uav_relay_search.frames import Array, Bounds, Vec2, Vec3
from uav_relay_search.geo.buildings import Buildings
from uav_relay_search.geo.city import City
from uav_relay_search.geo.skyline import Skyline
from uav_relay_search.geo.terrain import Terrain
from uav_relay_search.mission import Mission
from uav_relay_search.reports.words import sight_text

GainMap = tuple[Array, Array, Array]  # east, north, gain_db[north, east]

INK = '#1f2933'
SUNLIGHT = '#ffc933'
_SKY, _BOTH = '#74c0fc', '#40c057'  # In sight of the base station, and of both ends.
_GAIN_RANGE_DB = 50.0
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


def draw_scale(axes: Axes, mission: Mission, view: Bounds) -> None:
    """A bar of a round length, and degrees on the other two sides where they are known."""
    width = view[2] - view[0]
    decade = 10 ** math.floor(math.log10(width / 5))
    metres = max(step * decade for step in (1, 2, 5) if step * decade <= width / 5)
    west, south = view[0] + 0.04 * width, view[1] + 0.04 * width
    axes.plot([west, west + metres], [south] * 2, color=INK, lw=3, solid_capstyle='butt', zorder=7)
    axes.text(west, south + 0.012 * width, f'{metres:,g} m', zorder=7)
    if mission.frame is None:
        return
    latitudes, longitudes = mission.frame.to_geodetic(np.array(view[::2]), np.array(view[1::2]))
    top = axes.secondary_xaxis(
        'top', functions=_there_and_back(view[::2], np.unwrap(longitudes, period=360))
    )
    right = axes.secondary_yaxis('right', functions=_there_and_back(view[1::2], latitudes))
    for axis in (top.xaxis, right.yaxis):
        axis.set_tick_params(labelsize=8)
        axis.set_major_locator(MaxNLocator(4))
        axis.set_major_formatter('{x:.4f}°')


def _there_and_back(metres: Any, degrees: Any) -> tuple[Any, Any]:
    return np.poly1d(np.polyfit(metres, degrees, 1)), np.poly1d(np.polyfit(degrees, metres, 1))


def ramp(*colours: str) -> LinearSegmentedColormap:
    return LinearSegmentedColormap.from_list('ramp', list(colours))


def draw_relief(axes: Axes, terrain: Terrain, view: Bounds) -> None:
    """Shaded from the north-west, with contours in the map's own elevations."""
    east, north = np.linspace(*view[::2], 300), np.linspace(*view[1::2], 300)
    up = terrain.elevation(*np.meshgrid(east, north)) + terrain.ends_m[0]
    cell_m = east[1] - east[0]
    light = LightSource().hillshade(up[::-1], dx=cell_m, dy=cell_m)
    extent = (view[0], view[2], view[1], view[3])
    axes.imshow(light, extent=extent, cmap=ramp('#b9bfb4', '#ffffff'), vmin=0.0, vmax=1.0)
    if np.ptp(up) > 1.0:
        lines = axes.contour(east, north, up, levels=8, colors='#8a8f80', linewidths=0.5)
        axes.clabel(lines, fmt='%d m', fontsize=7)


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


def draw_walls(axes: Axes, buildings: Buildings) -> None:
    """All that a recording holds of a town."""
    walls = list(np.stack([buildings.start, buildings.end], axis=1))
    axes.add_collection(LineCollection(walls, colors='#c5cbd3', linewidths=0.6), autolim=False)


def draw_skyline(axes: Axes, skyline: Skyline, view: Bounds) -> None:
    """Where the relay sees the user; fainter, the segments between that and deep shadow."""
    for k in range(skyline.k_count - 1, 1, -1):
        region = skyline.region(k, shapely.box(*view))
        _fill(axes, region, segment_colour(k, skyline.k_count), 0.2, sight_text(k, skyline.k_count))
    _fill(axes, skyline.region(1, shapely.box(*view)), SUNLIGHT, 0.7, 'in sight of the user')


def draw_skylines(axes: Axes, user: Skyline, base: Skyline, view: Bounds) -> None:
    """Where the relay sees the user, the base station, or both."""
    of_user, of_base = (end.region(1, shapely.box(*view)).buffer(0.0) for end in (user, base))
    _fill(axes, of_user - of_base, SUNLIGHT, 0.65, 'in sight of the user')
    _fill(axes, of_base - of_user, _SKY, 0.6, 'in sight of the base station')
    _fill(axes, of_user & of_base, _BOTH, 0.8, 'in sight of both')


def draw_gains(axes: Axes, east: Array, north: Array, gain_db: Array) -> None:
    """A radio map: brighter where the user is heard better."""
    faintest = float(np.nanmax(gain_db)) - _GAIN_RANGE_DB
    mesh = axes.pcolormesh(east, north, gain_db, cmap=_GAINS, vmin=faintest, shading='nearest')
    axes.figure.colorbar(mesh, ax=axes, shrink=0.6, label='gain of the radio map (dB)')


def draw_both_gains(axes: Axes, user: GainMap, base: GainMap) -> None:
    """Two radio maps, each in its end's colour, which is the stronger the better it is heard."""
    for (east, north, gain_db), colour, end in (
        (user, SUNLIGHT, 'user'),
        (base, _SKY, 'base station'),
    ):
        image = np.empty((*gain_db.shape, 4))
        image[..., :3] = to_rgb(colour)
        image[..., 3] = 0.8 * np.clip(1.0 + (gain_db - gain_db.max()) / _GAIN_RANGE_DB, 0.0, 1.0)
        half_east, half_north = (east[1] - east[0]) / 2, (north[1] - north[0]) / 2
        extent = (
            east[0] - half_east,
            east[-1] + half_east,
            north[0] - half_north,
            north[-1] + half_north,
        )
        axes.imshow(image, extent=extent, origin='lower', interpolation='nearest')
        axes.fill([], [], color=colour, lw=0, label=f'gain from the {end}')


def draw_ends(axes: Axes, mission: Mission, view: Bounds | None = None) -> None:
    """The base station, the users, and the fence if there is one."""
    fence = Fence(mission).outline
    if fence is not None and fence.boundary.intersects(shapely.box(*view or fence.bounds)):
        outline = _path(shapely.get_parts(fence.buffer(0.0)))
        axes.add_patch(PathPatch(outline, fill=False, ec='#d7263d', ls='--', label='fence'))
    if len(mission.users_enu) > 1:
        east, north, _ = np.transpose(mission.users_enu)
        axes.plot(east, north, '.', color=INK, markersize=4, zorder=5)
    mark(axes, 'base', mission.base_enu, 'base station')
    for party, place in enumerate(mission.parties):
        mark(axes, 'user', place, '' if party else 'user')
    halo = [withStroke(linewidth=3, foreground='white')]
    for name, place in zip(mission.users.names, mission.parties, strict=False):
        axes.annotate(
            as_text(name), place, (7, 7), textcoords='offset points', zorder=7, path_effects=halo
        )


def as_text(words: str) -> str:
    """What stands between two dollar signs would be set as a formula."""
    return printable(words).replace('$', r'\$')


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


def segment_colour(k: int, k_count: int, end: str = 'user') -> str:
    """In sight, the end's own colour; slate in the deepest shadow, and grey for 0, undecided."""
    if k <= 1:
        return ('#f0a500' if end == 'user' else '#339af0') if k == 1 else '#c5cbd3'
    between = ('#3aa99f', '#a66bbe', '#7a9a01')
    return '#52606d' if k >= k_count else between[(k - 2) % len(between)]


def _fill(axes: Axes, region: shapely.Geometry, colour: str, alpha: float, label: str) -> None:
    parts = shapely.get_parts(region)
    parts = parts[shapely.area(parts) > 0.0]
    if len(parts):
        axes.add_patch(PathPatch(_path(parts), color=colour, alpha=alpha, lw=0, label=label))


def _path(polygons: Iterable[shapely.Polygon]) -> Path:
    # In normal form courtyards wind against their outline, so they stay unfilled.
    rings = shapely.get_rings(shapely.normalize(list(polygons)))
    return Path.make_compound_path(*(Path(shapely.get_coordinates(r), closed=True) for r in rings))
