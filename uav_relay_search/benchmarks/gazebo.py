"""How much a city of 3,500 buildings and the radio plugin slow Gazebo. Linux only."""

from __future__ import annotations

import tempfile
import time
import xml.etree.ElementTree as ET
from contextlib import closing
from pathlib import Path
from statistics import median
from typing import Any

from uav_relay_search.benchmarks.study import StudyOptions
from uav_relay_search.errors import InputError, JobError
from uav_relay_search.gazebo.programs import find_models, shared_environment
from uav_relay_search.gazebo.server import Server
from uav_relay_search.gazebo.settings import GAIN_TOPIC
from uav_relay_search.gazebo.world.airframes import AIRFRAMES
from uav_relay_search.gazebo.world.folder import World
from uav_relay_search.geo.city import City
from uav_relay_search.simulation.invented.town import generate_city
from uav_relay_search.simulation.scenario import Scenario, default_mission

FILES = ('gazebo.json',)
BUILDINGS, ROUNDS, STEPS, WARM_UP_STEPS = 3500, 5, 3000, 500
# The iris without its ArduPilot plugin, which would spend each step waiting for SITL.
MODELS = {'px4': 'x500', 'ardupilot': 'iris_with_standoffs'}
_CLOCKS = ('processor', 'wall clock')
_PATIENCE_S = 300.0


def run(options: StudyOptions) -> tuple[dict[str, Any], str]:
    if options.users is not None or options.city is not None:
        raise InputError('--users and --city: "benchmark gazebo" has its own city; leave them out')
    models = {autopilot: find_models(autopilot) / name for autopilot, name in MODELS.items()}
    rows = [row for autopilot, model in models.items() for row in _compare(autopilot, model)]
    result = {'buildings': BUILDINGS, 'rounds': ROUNDS, 'steps': STEPS, 'rows': rows}
    options.save(FILES[0], result)
    line = (
        '{autopilot}, {clock}: {empty_ms:.2f} ms a step empty, {city_ms:.2f} in the city; '
        '{slowdown:+.0%} (rounds {least:+.0%} to {most:+.0%})'
    )
    return result, '\n'.join(line.format(**row) for row in rows)


def _compare(autopilot: str, model: Path) -> list[dict[str, Any]]:
    with tempfile.TemporaryDirectory() as folder:
        empty, city = _write_worlds(Path(folder), autopilot, model)
        rounds = [
            (_step_ms(empty, autopilot, has_radio=False), _step_ms(city, autopilot, has_radio=True))
            for _ in range(ROUNDS)
        ]
    rows = []
    for clock in _CLOCKS:
        ratios = [full[clock] / bare[clock] - 1.0 for bare, full in rounds]
        rows.append(
            {
                'autopilot': autopilot,
                'clock': clock,
                'empty_ms': median(bare[clock] for bare, _ in rounds),
                'city_ms': median(full[clock] for _, full in rounds),
                'slowdown': median(ratios),
                'least': min(ratios),
                'most': max(ratios),
            }
        )
    return rows


def _write_worlds(folder: Path, autopilot: str, model: Path) -> tuple[Path, Path]:
    """The vehicle stands within the city, so that physics must test it against the mesh."""
    mission = World.load(default_mission(), None).mission
    city = City(generate_city(size=3000.0).buildings[:BUILDINGS])
    built = World(mission, city, (0.0, 0.0), Scenario(mission, city))
    tree = ET.parse(built.write(folder, autopilot, 'field', 0, 1e3))
    (world,) = tree.findall('world')
    world[:] = [element for element in world if element.tag != 'include']
    vehicle = ET.SubElement(world, 'include')
    placed = {'uri': str(model), 'name': AIRFRAMES[autopilot].name, 'pose': '1000 980 0.25 0 0 0'}
    for tag, text in placed.items():
        ET.SubElement(vehicle, tag).text = text
    tree.write(folder / 'city.sdf')
    world[:] = [e for e in world if e.get('name') not in ('buildings', 'base_station', 'user')]
    tree.write(folder / 'empty.sdf')
    return folder / 'empty.sdf', folder / 'city.sdf'


def _step_ms(world_file: Path, autopilot: str, has_radio: bool) -> dict[str, float]:
    """By clock, without loading."""
    marks: list[tuple[int, float, float]] = []

    def is_done() -> bool:
        return bool(marks) and marks[-1][0] - marks[0][0] >= STEPS

    def on_statistics(message: Any) -> None:
        if message.iterations >= WARM_UP_STEPS and not is_done():
            marks.append((message.iterations, server.cpu_seconds, time.monotonic()))

    with closing(Server(world_file, shared_environment(autopilot))) as server:
        server.subscribe('/stats', 'world_stats_pb2.WorldStatistics', on_statistics)
        deadline = time.monotonic() + _PATIENCE_S
        while not is_done():
            server.check()
            if time.monotonic() > deadline:
                raise JobError(f'Gazebo has not stepped for long enough: {server.last_line}')
            time.sleep(1.0)
        if has_radio and GAIN_TOPIC not in server.node.topic_list():
            raise JobError(f'the radio plugin did not load: {server.last_line}')
    steps, *seconds = (last - first for first, last in zip(marks[0], marks[-1], strict=True))
    return {clock: 1000.0 * spent / steps for clock, spent in zip(_CLOCKS, seconds, strict=True)}
