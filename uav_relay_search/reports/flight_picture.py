"""Pictures of simulated flights, which unlike recorded ones can show the truth."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from uav_relay_search.frames import Array
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.reports import map_layers
from uav_relay_search.reports.picture import DrawnTrack, Picture, Readings, draw_map, figure
from uav_relay_search.search.outputs import Phase
from uav_relay_search.simulation.flight import Flight
from uav_relay_search.simulation.radio_map import RadioMap
from uav_relay_search.simulation.scenario import Scenario


def draw_strategies(scenario: Scenario, flights: Mapping[str, Flight], path: Path) -> None:
    """The flights side by side, on the same part of the map."""
    off_axis = [f.track[np.array(f.phases) != Phase.AXIS.value, :2] for f in flights.values()]
    view = map_layers.view_around(
        np.vstack([*off_axis, scenario.mission.user_enu[:2], scenario.ceiling.position[:2]])
    )
    with figure(path, 6.5 * len(flights), 7.5) as canvas:
        panels = canvas.subplots(1, len(flights), squeeze=False)[0]
        for axes, (strategy, flight) in zip(panels, flights.items(), strict=True):
            draw_map(axes, picture_of(scenario, flight, '', {}), view)
            share = flight.held_rate / scenario.ceiling_rate
            axes.set_title(
                f'{strategy}: holds {share:.0%} of the best possible '
                f'after {flight.flown_m:,.0f} m and {flight.seconds:.0f} s'
            )


def picture_of(
    scenario: Scenario, flight: Flight, title: str, rates: Mapping[str, float]
) -> Picture:
    mission, of_backhaul = scenario.world, flight.readings[:, 1] == BACKHAUL
    heard = flight.readings[~of_backhaul]
    if mission.parties[1:]:  # The node tells one segment for all, which is not each one's own.
        heard[:, 3] = 0
    return Picture(
        mission,
        title,
        DrawnTrack(flight.times, flight.track[:, 0], flight.track[:, 1], np.array(flight.phases)),
        _readings(heard),
        chosen=flight.position if flight.phase == Phase.HOLD and not scenario.walk else None,
        rates=rates,
        ceiling=None if scenario.walk else scenario.ceiling.position,
        city=scenario.city,
        skyline=scenario.skyline,
        gain_map=_gains(scenario.radio_map),
        backhaul=_readings(flight.readings[of_backhaul]) if mission.measures_backhaul else None,
        backhaul_skyline=scenario.backhaul_skyline if scenario.skyline else None,
        backhaul_map=_gains(scenario.backhaul_map),
    )


def _readings(rows: Array) -> Readings:
    time, peer, gain_db, segment = rows.T
    return Readings(time, gain_db, segment.astype(int), peer)


def _gains(grid: RadioMap | None) -> map_layers.GainMap | None:
    return None if grid is None else (grid.east, grid.north, grid.gain_db)
