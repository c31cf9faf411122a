"""A world's folder: everything that Gazebo, the radio plugin and the node need."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

from uav_relay_search.errors import InputError
from uav_relay_search.frames import Vec2, Vec3
from uav_relay_search.gazebo.settings import GAIN_TOPIC, RadioSettings, peer_topics
from uav_relay_search.gazebo.world.airframes import AIRFRAMES
from uav_relay_search.gazebo.world.city_file import city_geojson
from uav_relay_search.gazebo.world.ground import TERRAIN_FILE, ground_triangles
from uav_relay_search.gazebo.world.sdf import GROUND_FILE, MESH_FILE, world_sdf
from uav_relay_search.gazebo.world.start import start_point
from uav_relay_search.gazebo.world.stl import binary_stl
from uav_relay_search.geo.city import City
from uav_relay_search.geo.mesh import city_triangles
from uav_relay_search.mission import Mission, dump_mission
from uav_relay_search.mission.file import load_city
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.mission.map_keys import CityColumns
from uav_relay_search.mission.users import MAX_USERS
from uav_relay_search.simulation.rehearsal import DEFAULT_ORIGIN, simulated_mission
from uav_relay_search.simulation.scenario import Scenario, load_ground
from uav_relay_search.simulation.standin.autopilot import LOOPBACK

WORLD_FILE, MISSION_FILE, CITY_FILE = 'world.sdf', 'gazebo_mission.yaml', 'buildings.geojson'
MAP_FILE = 'map_buildings.geojson'
ROUTE_FILES = ('route.csv', *(f'route_{number}.csv' for number in range(2, MAX_USERS + 1)))
FILES = (WORLD_FILE, MESH_FILE, MISSION_FILE, CITY_FILE)
FILES_IF_NEEDED = (GROUND_FILE, TERRAIN_FILE, *ROUTE_FILES, MAP_FILE)
COMPANION_PORT = 14540  # Fixed by PX4's start-up script.
_WARNING = '# For simulation only: the node arms and takes off by itself.\n'


@dataclass(frozen=True)
class World:
    """Gazebo's frame is the mission frame. `mission` is the one for the node to fly there."""

    mission: Mission
    city: City
    start: Vec2
    truth: Scenario

    @classmethod
    def load(cls, mission: Mission, city_path: Path | None, port: int = COMPANION_PORT) -> World:
        return cls.of(load_ground(mission, city_path, None), port, city_path)

    @classmethod
    def of(cls, truth: Scenario, port: int, source: Path | str | None = None) -> World:
        """The node listens for the autopilot on `port`."""
        mission, city = truth.mission, truth.city
        assert city is not None
        if not (city.buildings or truth.has_hills):
            raise InputError(f'{source or "the city"}: no building has a height; give heights')
        return cls(_rehearsal(mission, port), city, start_point(mission, city), truth)

    @property
    def pad(self) -> Vec3:
        """The ground under the start."""
        return (*self.start, self.truth.world.maps.elevation(*self.start))

    def write(
        self, folder: Path, autopilot: str, conditions: str, seed: int, speed: float = 1.0
    ) -> Path:
        """Write files that name each other by relative paths, and return the SDF's path."""
        mission, ground, walks = self.mission, self.truth.world.maps, self.truth.walks
        assert mission.frame is not None
        airframe, contents = AIRFRAMES[autopilot], {}
        city_file = CITY_FILE if self.city.buildings else ''
        radio = RadioSettings(airframe.name, MISSION_FILE, city_file, conditions, str(seed))
        if self.city.buildings:
            contents[MESH_FILE] = binary_stl(city_triangles(self.city, ground))
            contents[CITY_FILE] = city_geojson(self.city, mission.frame).encode()
        if ground.terrain is not None:
            radio, contents[TERRAIN_FILE] = replace(radio, terrain=TERRAIN_FILE), ground.packed()
            contents[GROUND_FILE] = binary_stl(ground_triangles(ground.terrain, self.start))
        for name, walk in zip(ROUTE_FILES, walks, strict=False):
            rows = (
                f'{t:.3f},{e:.3f},{n:.3f}\n'
                for t, (e, n) in zip(walk.times, walk.places, strict=True)
            )
            contents[name] = ''.join(['time_s,east,north\n', *rows]).encode()
        radio = replace(radio, route='\n'.join(ROUTE_FILES[: len(walks)]))
        radio = radio.flying(self.truth.conditions)
        if mission.map.buildings:
            mapped = load_city(mission.map.buildings, mission)[0]
            contents[MAP_FILE] = city_geojson(mapped, mission.frame).encode()
        # The world's own city files are in metres, under `height`.
        files = replace(mission.map, buildings=MAP_FILE if MAP_FILE in contents else '')
        written = replace(mission, city=CityColumns(), map=files)
        contents[MISSION_FILE] = (_WARNING + dump_mission(written)).encode()
        sdf = world_sdf(
            mission.with_maps(ground), self.city, airframe, self.pad, radio, speed, self.truth
        )
        for name, content in {**contents, WORLD_FILE: sdf.encode()}.items():
            (folder / name).write_bytes(content)
        return folder / WORLD_FILE


def _rehearsal(mission: Mission, port: int) -> Mission:
    # The vehicle does not start at the origin, so the autopilot's own frame cannot serve.
    if mission.frame is None:
        mission = mission.anchored(*DEFAULT_ORIGIN)
    topics = peer_topics(mission)
    backhaul = {'topic': topics.pop(BACKHAUL), 'unit': 'db'} if BACKHAUL in topics else {}
    return simulated_mission(mission, port).updated(
        {
            'autopilot.url': f'udpin:{LOOPBACK}:{port}',
            'autopilot.take_off': True,
            'signal.topic': GAIN_TOPIC,
            'signal.unit': 'db',
            'cluster.topics': list(topics.values()) if mission.cluster.topics else None,
            'users': {name: {'topic': topics[n]} for n, name in enumerate(mission.users.names)},
            'backhaul': backhaul,
        }
    )
