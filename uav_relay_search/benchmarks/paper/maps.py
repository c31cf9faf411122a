"""The paper's Figs. 2 and 4: one user's maps, and the search across them."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from uav_relay_search.benchmarks.baselines import Placer
from uav_relay_search.benchmarks.site import Site
from uav_relay_search.frames import Array, Polar, Vec2
from uav_relay_search.geo.skyline import Skyline
from uav_relay_search.reports import map_layers as layers
from uav_relay_search.reports.picture import figure
from uav_relay_search.simulation.optimum import exact_optimum

_CELLS = 600
_PATH_COLOUR = '#d7263d'
_RATE = 'capacity (bit/s/Hz)'


def draw_maps(site: Site, out: Path) -> None:
    """These two figures have 30 dBm at the base station and 36 dBm at the relay."""
    placer = site.placer(base_station={'power_dbm': 30.0}, link={'uav_power_dbm': 36.0})
    mission = placer.mission
    user = mission.user_enu[:2]
    skyline = placer.skyline(user)
    search = placer.algorithm1(user, skyline.segment)
    optimum = exact_optimum(mission, skyline).position[:2]
    view = layers.view_around(np.vstack([site.area[:2], site.area[2:], *search.paths]))
    east, north = np.meshgrid(*np.linspace(view[:2], view[2:], _CELLS).T)
    power_dbm = mission.link.uav_power_dbm + placer.gains_db(skyline, east, north)
    rates = placer.merits(skyline, east, north)

    def show(axes: Axes, title: str, values: Array | None, unit: str) -> None:
        extent = (view[0], view[2], view[1], view[3])
        layer = (
            layers.draw_city(axes, site.city, view)
            if values is None
            else axes.imshow(values, origin='lower', extent=extent, cmap='YlGnBu_r')
        )
        axes.figure.colorbar(layer, ax=axes, shrink=0.8, label=unit)
        axes.set_title(title)
        layers.draw_ends(axes, mission)
        layers.frame_map(axes, view)

    with figure(out / 'fig2_maps.png', 16.0, 4.8) as canvas:
        show(canvas.add_subplot(1, 3, 1), 'Fig. 2: (a) the city', None, 'height (m)')
        show(canvas.add_subplot(1, 3, 2), '(b) power at the user', power_dbm, 'power (dBm)')
        show(canvas.add_subplot(1, 3, 3), '(c) end to end', rates, _RATE)
    with figure(out / 'fig4_search.png', 13.0, 6.0) as canvas:
        polar = Polar(user, mission.base_enu)
        axes = canvas.add_subplot(1, 2, 1)
        _polar_domain(axes, placer, skyline, polar)
        paths = [[_rho_degrees(polar, point) for point in path] for path in search.paths]
        _path(axes, paths, _rho_degrees(polar, search.best), _rho_degrees(polar, optimum))
        axes = canvas.add_subplot(1, 2, 2)
        show(axes, '(b) on the map', rates, _RATE)
        _path(axes, search.paths, search.best, optimum)
        layers.legend_below(axes, columns=5)


def _polar_domain(axes: Axes, placer: Placer, skyline: Skyline, polar: Polar) -> None:
    """Line of sight, and the contours of the rate that it would give everywhere, F_1."""
    rho, degrees = np.meshgrid(np.linspace(0.0, polar.span, _CELLS), np.linspace(-90, 90, _CELLS))
    east, north = polar.points(rho, np.radians(degrees))
    lit = skyline.segments(east, north) == 1
    axes.contourf(rho, degrees, lit.astype(float), [0.5, 1.5], colors=layers.SUNLIGHT, alpha=0.6)
    lit_rates = placer.budget.merit(
        east, north, placer.model.gain_db(1, skyline.distances(east, north))
    )
    lines = axes.contour(
        rho, degrees, lit_rates, 12, colors='#7b8794', linewidths=0.6, linestyles='--'
    )
    axes.clabel(lines, fontsize=8)
    axes.set(title='Fig. 4: (a) in polar coordinates, line of sight shaded')
    axes.set(xlabel=r'$\rho$ (m)', ylabel=r'$\theta$ (degrees)')


def _rho_degrees(polar: Polar, point: Vec2) -> Vec2:
    rho, theta = polar.of(*point)
    return rho, float(np.degrees(theta))


def _path(axes: Axes, paths: list[list[Vec2]], chosen: Vec2, optimum: Vec2) -> None:
    for number, path in enumerate(paths):
        axes.plot(*np.transpose(path), color=_PATH_COLOUR, label=None if number else 'Algorithm 1')
    layers.mark(axes, 'best', optimum, 'optimum')
    layers.mark(axes, 'chosen', chosen, 'result')
