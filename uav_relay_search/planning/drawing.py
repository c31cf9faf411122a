"""A plan as a picture, and as places for a map program."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from uav_relay_search.mission import Mission
from uav_relay_search.mission.file import load_city
from uav_relay_search.planning.plan import Places
from uav_relay_search.planning.summary import verdict
from uav_relay_search.reports import map_layers as layers
from uav_relay_search.reports import panels
from uav_relay_search.reports.exports import Placemark, point
from uav_relay_search.reports.picture import add_title, figure
from uav_relay_search.simulation.walk import Walk

_COLOURS = {
    'served': '#2f9e44',
    'doubtful': '#9c36b5',
    'not served': '#d7263d',
    'off the map': '#52606d',
}


def features(mission: Mission, result: dict[str, Any], walks: Sequence[Walk]) -> list[Placemark]:
    """The routes' stretches come last."""
    relay, users = result['position'], list(zip(result['users'], mission.users_enu, strict=True))
    hops = [(user['name'], end, user['margin_db']) for user, end in users]
    hops.append(('backhaul', mission.base_enu, result['margin_db']['backhaul']))
    found = [
        point('relay', relay, mission, chance_up=result['chance_up']),
        point('base station', mission.base_enu, mission),
        *(point(user['name'], end, mission) for user, end in users),
        *(
            Placemark([end, relay], {'name': f'{hop} hop', 'margin_db': db})
            for hop, end, db in hops
        ),
    ]
    by_name = dict(zip(mission.users.names or ['user'], walks, strict=False))
    for stretch in result.get('route', ()):
        way = Walk.along(by_name[stretch['user']].places, 1.0)
        first, last = stretch['from_m'], stretch['to_m']
        metres = [first, *way.times[(way.times > first) & (way.times < last)], last]
        line = [mission.antenna_at(way.at(along)) for along in metres]
        found.append(
            Placemark(line, {'name': stretch['verdict'], **stretch}, _COLOURS[stretch['verdict']])
        )
    return found


def draw_plan(
    mission: Mission,
    result: dict[str, Any],
    places: Places,
    drawn: list[Placemark],
    path: Path,
) -> None:
    east, north, worth, is_shut = places
    relay, lines = result['position'], [f for f in drawn if 'verdict' in f.properties]
    shown = [mission.base_enu, *mission.users_enu, relay, *(p for f in lines for p in f.enu)]
    view = layers.view_around(np.array(shown)[:, :2])
    with figure(path, 13.0, 7.5) as canvas:
        add_title(canvas, verdict(result))
        grid = canvas.add_gridspec(2, 2, width_ratios=(1.4, 1.0))
        axes = canvas.add_subplot(grid[:, 0])
        if mission.maps.terrain is not None:
            layers.draw_relief(axes, mission.maps.terrain, view)
        if mission.map.buildings:
            layers.draw_city(axes, load_city(mission.map.buildings, mission)[0], view)
        shares = np.nan_to_num(worth / max(np.nanmax(worth), 1e-9))
        axes.contourf(
            east, north, shares, [0.7, 0.9, 1.01], colors=['#a5d8ff', '#1c7ed6'], alpha=0.55
        )
        for colour, label in (('#1c7ed6', 'within 10% of the best'), ('#a5d8ff', 'within 30%')):
            axes.fill([], [], color=colour, alpha=0.55, lw=0, label=label)
        if is_shut.any():
            axes.contourf(east, north, is_shut, [0.5, 1.5], colors=['#52606d'], alpha=0.35)
            axes.fill([], [], color='#52606d', alpha=0.35, lw=0, label='shut by the way home')
        named = set()
        for line in lines:
            name = line.properties['name']
            axes.plot(
                *np.transpose(line.enu)[:2],
                color=line.colour,
                lw=2.5,
                label=None if name in named else name,
            )
            named.add(name)
        layers.draw_ends(axes, mission, view)
        layers.mark(axes, 'chosen', relay, 'relay')
        layers.frame_map(axes, view)
        layers.draw_scale(axes, mission, view)
        layers.legend_below(axes, columns=3)
        weakest = int(np.argmin([user['margin_db'] for user in result['users']]))
        name = mission.users.names[weakest] if mission.users.names else ''
        upper, lower = (canvas.add_subplot(grid[row, 1]) for row in range(2))
        panels.draw_profile(upper, mission, 'base station', mission.base_enu, relay)
        panels.draw_profile(lower, mission, 'user', mission.users_enu[weakest], relay, name)
