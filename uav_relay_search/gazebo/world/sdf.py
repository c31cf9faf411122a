"""The world as SDF 1.9, the newest that Debian's checker reads."""

from __future__ import annotations

import re
import xml.etree.ElementTree as ET
from collections.abc import Iterator

import numpy as np

from uav_relay_search.errors import printable
from uav_relay_search.frames import LocalFrame, Vec3
from uav_relay_search.gazebo.settings import RadioSettings, user_models
from uav_relay_search.gazebo.world.airframes import STAND_IN, START_HEIGHT_M, Airframe
from uav_relay_search.geo.city import City
from uav_relay_search.mission import Mission
from uav_relay_search.search.relay_search import STEP_S
from uav_relay_search.simulation.scenario import Scenario

WORLD_NAME = 'relay_search'
MESH_FILE, GROUND_FILE = 'buildings.stl', 'ground.stl'
PLUGIN_MODULE = 'uav_relay_search.gazebo.plugin'
STAND_IN_MODULE = 'uav_relay_search.gazebo.standin'

# Listed in the world, so that it runs alike whichever server.config is in force.
_SYSTEMS = {
    'physics': 'Physics',
    'user-commands': 'UserCommands',
    'scene-broadcaster': 'SceneBroadcaster',
    'imu': 'Imu',
    'air-pressure': 'AirPressure',
    'magnetometer': 'Magnetometer',
    'navsat': 'NavSat',
}
_GROUND, _STONE = (0.35, 0.37, 0.35), (0.8, 0.78, 0.74)
_BLUE, _ORANGE, _RED = (0.0, 0.45, 0.7), (0.9, 0.6, 0.0), (0.8, 0.1, 0.1)
_NAMESPACE = {'xmlns:relay': 'urn:uav-relay-search'}
_NO_NAME = re.compile(r'((feature|way|relation) -?\d+)?')


def world_sdf(
    mission: Mission,
    city: City,
    airframe: Airframe,
    start: Vec3,
    radio: RadioSettings,
    speed: float,
    truth: Scenario,
) -> str:
    """`mission` stands on the true ground."""
    assert mission.frame is not None
    world = _tag(
        'world',
        _physics(airframe, speed),
        *(_system(file, name) for file, name in _SYSTEMS.items()),
        _spherical_coordinates(mission.frame),
        _group('scene', ambient=(0.6, 0.6, 0.6, 1), background=(0.7, 0.8, 0.9, 1), grid='false'),
        _sun(),
        _ground(mission, city),
        *([_mesh('buildings', 'city', MESH_FILE, _STONE)] if city.buildings else []),
        _base_station(mission, radio),
        *(_party(mission, n, n < len(truth.walks)) for n in range(len(mission.parties))),
        name=WORLD_NAME,
    )
    if airframe.name == STAND_IN:
        world.append(_stand_in(start, radio, truth))
    elif airframe.included:
        uri, pose = f'model://{airframe.model}', (*start[:2], start[2] + START_HEIGHT_M, 0, 0, 0)
        world.append(_group('include', uri=uri, name=airframe.name, pose=pose))
    root = _tag('sdf', world, version='1.9')
    # Beside the world, not in it: Gazebo writes a world back without escaping its text.
    if names := list(_names(city)):
        root.append(_tag('relay:buildings', *names, **_NAMESPACE))
    if mission.users.names:
        root.append(_tag('relay:users', *_user_names(mission), **_NAMESPACE))
    ET.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ET.tostring(root, "unicode")}\n'


def _physics(airframe: Airframe, speed: float) -> ET.Element:
    step, pace = _value('max_step_size', airframe.step_s), _value('real_time_factor', speed)
    return _tag('physics', step, pace, type='dart')


def _system(file: str, name: str, /, **values: object) -> ET.Element:
    names = {'filename': f'gz-sim-{file}-system', 'name': f'gz::sim::systems::{name}'}
    return _tag('plugin', *_values(**values), **names)


def _python_system(module: str, **values: object) -> ET.Element:
    return _system('python-system-loader', 'PythonSystemLoader', module_name=module, **values)


def _spherical_coordinates(frame: LocalFrame) -> ET.Element:
    return _group(
        'spherical_coordinates',
        surface_model='EARTH_WGS84',
        world_frame_orientation='ENU',
        latitude_deg=frame.latitude,
        longitude_deg=frame.longitude,
        elevation=0.0,
        heading_deg=0.0,
    )


def _sun() -> ET.Element:
    rays = _values(diffuse=(0.8, 0.8, 0.8, 1), direction=(0.4, 0.5, -0.8))
    return _tag('light', *rays, name='sun', type='directional')


def _mesh(name: str, shape: str, file: str, colour: Vec3) -> ET.Element:
    mesh = _group('mesh', uri=file)
    return _static(name, _visual(shape, mesh, colour), _collision(shape, mesh))


def _ground(mission: Mission, city: City) -> ET.Element:
    if mission.maps.terrain is not None:
        return _mesh('ground', 'ground', GROUND_FILE, _GROUND)
    reach = (
        np.abs([*city.bounds, *mission.base_enu, *np.ravel(mission.users_enu)]).max() + mission.span
    )
    plane = _group('plane', normal=(0, 0, 1), size=(2 * round(reach) + 200,) * 2)
    return _static('ground', _visual('ground', plane, _GROUND), _collision('ground', plane))


def _base_station(mission: Mission, radio: RadioSettings) -> ET.Element:
    length = max(mission.base_enu[2], 1.0)
    mast, middle = _group('cylinder', radius=0.3, length=length), (0, 0, -length / 2)
    model = _static(
        'base_station',
        _visual('mast', mast, _BLUE, middle),
        _collision('mast', mast, middle),
        _visual('antenna', _group('sphere', radius=2.0), _BLUE),
        at=mission.base_enu,
    )
    plugin = _python_system(PLUGIN_MODULE)
    plugin.extend(_value(name, text) for name, text in radio.elements())
    model.append(plugin)
    return model


def _stand_in(start: Vec3, radio: RadioSettings, truth: Scenario) -> ET.Element:
    """A weightless body that goes at the velocity that the autopilot stand-in asks for."""
    box, middle = _group('box', size=(0.6, 0.6, 0.2)), (0, 0, START_HEIGHT_M)
    shapes = _visual('body', box, _RED, middle), _collision('body', box, middle)
    return _tag(
        'model',
        _value('pose', (*start, 0, 0, 0)),
        _tag('link', _value('gravity', 'false'), *shapes, name='link'),
        _system('velocity-control', 'VelocityControl'),
        _system(
            'odometry-publisher',
            'OdometryPublisher',
            dimensions=3,
            odom_publish_frequency=round(1.0 / STEP_S),
        ),
        _python_system(
            STAND_IN_MODULE,
            mission=radio.mission,
            conditions=radio.conditions,
            seed=radio.seed,
            autopilot=truth.stack.name,
            wind=truth.wind_velocity,
            endurance=truth.endurance,
        ),
        name=STAND_IN,
    )


def _party(mission: Mission, party: int, walks: bool) -> ET.Element:
    ball, name = _group('sphere', radius=2.0), user_models(mission)[party]
    offsets = enumerate((m.offset for m in mission.members if m.party == party), 1)
    balls = (_visual(f'user_{n}', ball, _ORANGE, (*offset, 0)) for n, offset in offsets)
    antenna = mission.antenna_at(mission.parties[party], party)
    if not walks:
        return _static(name, *balls, at=antenna)
    link = _tag('link', _value('gravity', 'false'), *balls, name='link')
    steered = _system('velocity-control', 'VelocityControl')
    return _tag('model', _value('pose', (*antenna, 0, 0, 0)), link, steered, name=name)


def _user_names(mission: Mission) -> Iterator[ET.Element]:
    for name, model in zip(mission.users.names, user_models(mission), strict=True):
        entry = _tag('relay:user', model=model)
        entry.text = printable(name)
        yield entry


def _names(city: City) -> Iterator[ET.Element]:
    """A mesh holds no names, so list where the roof of each named building is."""
    for building in city.buildings:
        if not _NO_NAME.fullmatch(building.name):
            spot = building.footprint.representative_point()
            entry = _tag('relay:building', roof=f'{spot.x:.2f} {spot.y:.2f} {building.height:.2f}')
            entry.text = printable(building.name)
            yield entry


def _static(name: str, *shapes: ET.Element, at: Vec3 = (0, 0, 0)) -> ET.Element:
    placed = _values(static='true', pose=(*at, 0, 0, 0))
    return _tag('model', *placed, _tag('link', *shapes, name='link'), name=name)


def _visual(name: str, shape: ET.Element, colour: Vec3, at: Vec3 = (0, 0, 0)) -> ET.Element:
    material = _group('material', ambient=(*colour, 1), diffuse=(*colour, 1))
    pose = _value('pose', (*at, 0, 0, 0))
    return _tag('visual', pose, _tag('geometry', shape), material, name=f'{name}_visual')


def _collision(name: str, shape: ET.Element, at: Vec3 = (0, 0, 0)) -> ET.Element:
    pose = _value('pose', (*at, 0, 0, 0))
    return _tag('collision', pose, _tag('geometry', shape), name=f'{name}_collision')


def _tag(tag: str, /, *children: ET.Element, **attributes: str) -> ET.Element:
    element = ET.Element(tag, attributes)
    element.extend(children)
    return element


def _group(tag: str, /, **values: object) -> ET.Element:
    return _tag(tag, *_values(**values))


def _values(**values: object) -> list[ET.Element]:
    return [_value(tag, value) for tag, value in values.items()]


def _value(tag: str, value: object) -> ET.Element:
    element = ET.Element(tag)
    element.text = ' '.join(map(str, value)) if isinstance(value, tuple) else str(value)
    return element
