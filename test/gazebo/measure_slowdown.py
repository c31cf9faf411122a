"""How much a city of 3,500 buildings and the radio plugin slow Gazebo. A benchmark, not a test.

PYTHONPATH=test python test/gazebo/measure_slowdown.py
"""

import os
import statistics
import tempfile
import threading
import time
import xml.etree.ElementTree as ET
from pathlib import Path

from support.gazebo import Session
from uav_relay_search.city.generate import generate_city
from uav_relay_search.city.model import City
from uav_relay_search.gazebo.bindings import find_release
from uav_relay_search.gazebo.programs import find_models
from uav_relay_search.gazebo.world.airframes import AIRFRAMES
from uav_relay_search.gazebo.world.folder import World
from uav_relay_search.simulation.scenario import default_mission

BUILDINGS, ROUNDS, STEPS, WARM_UP_STEPS = 3500, 5, 3000, 500
# The iris without its ArduPilot plugin, which would spend each step waiting for SITL.
MODELS = {'px4': 'x500', 'ardupilot': 'iris_with_standoffs'}


def write_worlds(folder, autopilot):
    """The vehicle stands within the city, so that physics must test it against the mesh."""
    mission = World.load(default_mission(), None).mission
    city = City(generate_city(size=3000.0).buildings[:BUILDINGS])
    assert len(city.buildings) == BUILDINGS
    tree = ET.parse(World(mission, city, (0.0, 0.0)).write(folder, autopilot, 'field', 0, 1e3))
    world = tree.find('world')
    for include in world.findall('include'):
        world.remove(include)
    world.append(
        ET.fromstring(
            f'<include><uri>{find_models(autopilot) / MODELS[autopilot]}</uri>'
            f'<name>{AIRFRAMES[autopilot].name}</name><pose>1000 980 0.25 0 0 0</pose></include>'
        )
    )
    tree.write(folder / 'city.sdf')
    for name in ('buildings', 'base_station', 'user'):
        world.remove(world.find(f'model[@name="{name}"]'))
    tree.write(folder / 'empty.sdf')


def cpu_seconds(pid):
    fields = Path(f'/proc/{pid}/stat').read_text().rpartition(')')[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf('SC_CLK_TCK')


def measure(folder, autopilot, name):
    """Processor and wall-clock milliseconds per step, without loading."""
    release, marks, done = find_release(), [], threading.Event()

    def on_statistics(message):
        if message.iterations >= WARM_UP_STEPS and not done.is_set():
            marks.append((message.iterations, cpu_seconds(server.pid), time.monotonic()))
            if marks[-1][0] - marks[0][0] >= STEPS:
                done.set()

    with Session(folder) as session:
        session.environment['GZ_SIM_RESOURCE_PATH'] = str(find_models(autopilot))
        server = session.start(name, 'gz', 'sim', '-s', '-r', f'{name}.sdf')
        options = release.load('transport').NodeOptions()
        options.partition = session.environment['GZ_PARTITION']
        node = release.load('transport').Node(options)
        kind = release.load('msgs', 'world_stats_pb2').WorldStatistics
        node.subscribe(kind, '/stats', on_statistics)
        session.until(done.is_set, server)
        assert ('/gain' in node.topic_list()) == (name == 'city'), session.log(name)
    steps, cpu, wall = (last - first for first, last in zip(marks[0], marks[-1], strict=True))
    return 1000 * cpu / steps, 1000 * wall / steps


def main():
    for autopilot in AIRFRAMES:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            write_worlds(folder, autopilot)
            rounds = [
                [measure(folder, autopilot, world) for world in ('empty', 'city')]
                for _ in range(ROUNDS)
            ]
        for index, clock in enumerate(('processor', 'wall clock')):
            empty, city = (statistics.median(r[side][index] for r in rounds) for side in (0, 1))
            ratios = sorted(city[index] / empty[index] - 1 for empty, city in rounds)
            print(
                f'{autopilot}, {clock}: {empty:.3f} ms a step empty, {city:.3f} in the city; '
                f'{statistics.median(ratios):+.1%} (rounds {ratios[0]:+.1%} to {ratios[-1]:+.1%})',
                flush=True,
            )


if __name__ == '__main__':
    main()
