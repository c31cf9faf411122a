"""A world's folder: everything that Gazebo, the radio plugin and the node need."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from uav_relay_search.city.files.load import load_city
from uav_relay_search.city.generate import default_city
from uav_relay_search.city.model import City
from uav_relay_search.errors import InputError
from uav_relay_search.frames import Vec2
from uav_relay_search.gazebo.settings import GAIN_TOPIC, RadioSettings, peer_topics
from uav_relay_search.gazebo.world.airframes import AIRFRAMES
from uav_relay_search.gazebo.world.city_file import city_geojson
from uav_relay_search.gazebo.world.sdf import MESH_FILE, world_sdf
from uav_relay_search.gazebo.world.start import start_point
from uav_relay_search.gazebo.world.stl import city_stl
from uav_relay_search.mission import Mission, dump_mission
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.ros.sim.simulated_mission import simulated_mission
from uav_relay_search.simulation.standin.autopilot import LOOPBACK

WORLD_FILE, MISSION_FILE, CITY_FILE = 'world.sdf', 'gazebo_mission.yaml', 'buildings.geojson'
FILES = (WORLD_FILE, MESH_FILE, MISSION_FILE, CITY_FILE)
COMPANION_PORT = 14540  # Fixed by PX4's start-up script.
# A mission in local metres has to stand somewhere. This is where PX4's own worlds do.
DEFAULT_ORIGIN = (47.397971, 8.546164)
_WARNING = '# For simulation only: the node arms and takes off by itself.\n'


@dataclass(frozen=True)
class World:
    """Gazebo's frame is the mission frame. `mission` is the one for the node to fly there."""

    mission: Mission
    city: City
    start: Vec2

    @classmethod
    def load(cls, mission: Mission, city_path: Path | None, port: int = COMPANION_PORT) -> World:
        if city_path is None:
            city = default_city(mission)
        else:
            city, mission = load_city(city_path, mission)
        return cls.of(mission, city, port, str(city_path or 'the city'))

    @classmethod
    def of(cls, mission: Mission, city: City, port: int, source: str = 'the city') -> World:
        """The node listens for the autopilot on `port`."""
        if not city.buildings:
            raise InputError(f'{source}: no building has a height; give heights')
        return cls(_rehearsal(mission, port), city, start_point(mission, city))

    def write(
        self, folder: Path, autopilot: str, conditions: str, seed: int, speed: float = 1.0
    ) -> Path:
        """Write `FILES`, which name each other by relative paths, and return the SDF's path."""
        assert self.mission.frame is not None
        airframe = AIRFRAMES[autopilot]
        radio = RadioSettings(airframe.name, MISSION_FILE, CITY_FILE, conditions, str(seed))
        sdf = world_sdf(self.mission, self.city, airframe, self.start, radio, speed)
        contents = {
            MESH_FILE: city_stl(self.city),
            CITY_FILE: city_geojson(self.city, self.mission.frame).encode(),
            MISSION_FILE: (_WARNING + dump_mission(self.mission)).encode(),
            WORLD_FILE: sdf.encode(),
        }
        for name, content in contents.items():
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
            'backhaul': backhaul,
            # The world's own city file is in metres, under `height`.
            'city.height_column': None,
            'city.height_unit': None,
        }
    )
