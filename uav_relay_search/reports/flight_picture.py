"""Pictures of simulated flights, which unlike recorded ones can show the truth."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from uav_relay_search.city.skyline import Skyline
from uav_relay_search.reports import map_layers
from uav_relay_search.reports.picture import (
    DrawnTrack,
    Picture,
    Readings,
    draw_map,
    draw_picture,
    figure,
)
from uav_relay_search.search.outputs import Phase
from uav_relay_search.simulation.flight import Flight
from uav_relay_search.simulation.scenario import Scenario


def draw_flight(
    scenario: Scenario, flight: Flight, title: str, rates: Mapping[str, float], path: Path
) -> None:
    draw_picture(dataclasses.replace(_picture(scenario, flight), title=title, rates=rates), path)


def draw_strategies(scenario: Scenario, flights: Mapping[str, Flight], path: Path) -> None:
    """The flights side by side, on the same part of the map."""
    off_axis = [f.track[np.array(f.phases) != Phase.AXIS.value, :2] for f in flights.values()]
    view = map_layers.view_around(np.vstack([*off_axis, scenario.mission.user_enu[:2]]))
    with figure(path, 6.5 * len(flights), 7.5) as canvas:
        panels = canvas.subplots(1, len(flights))
        for axes, (strategy, flight) in zip(panels, flights.items(), strict=True):
            draw_map(axes, _picture(scenario, flight), view)
            axes.set_title(
                f'{strategy}: holds {flight.held_rate / scenario.optimum_rate:.0%} of the optimum '
                f'after {flight.flown_m:,.0f} m and {flight.seconds:.0f} s'
            )


def _picture(scenario: Scenario, flight: Flight) -> Picture:
    mission, city, grid = scenario.mission, scenario.city, scenario.radio_map
    user, count = mission.user_enu, mission.segment_count
    time, _, gain_db, segment = flight.readings.T
    return Picture(
        mission,
        '',
        DrawnTrack(flight.times, flight.track[:, 0], flight.track[:, 1], np.array(flight.phases)),
        Readings(time, gain_db, segment.astype(int)),
        chosen=flight.position if flight.phase == Phase.HOLD else None,
        optimum=scenario.optimum.position,
        city=city,
        skyline=None if city is None else Skyline(city, user, mission.altitude, count),
        gain_map=None if grid is None else (grid.east, grid.north, grid.gain_db),
    )
