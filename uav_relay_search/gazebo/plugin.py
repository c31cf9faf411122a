"""The radio as a Gazebo system, for `gz-sim-python-system-loader-system`."""

from __future__ import annotations

import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import ModuleType
from typing import Any

from uav_relay_search.errors import InputError, JobError
from uav_relay_search.frames import LocalFrame, Vec2, Vec3
from uav_relay_search.gazebo.bindings import find_release
from uav_relay_search.gazebo.radio import VehicleRadio
from uav_relay_search.gazebo.settings import RadioSettings, fix_topics, user_models


def get_system() -> RadioSystem:
    return RadioSystem()


class RadioSystem:
    def __init__(self) -> None:
        self._receiver: VehicleRadio | None = None

    def configure(self, entity: int, sdf: Any, ecm: Any, _events: Any) -> None:
        try:
            release = find_release()
            sim = release.load('sim')
            self._float = release.load('msgs', 'float_pb2').Float
            self._node = release.load('transport').Node()
            # Only a model knows its file. On a world, paths count from the working directory.
            folder = Path(sim.Model(entity).source_file_path(ecm) or '').parent
            self._receiver = VehicleRadio(RadioSettings.parse(plugin_elements(sdf)), folder, _say)
        except (InputError, JobError) as error:
            _say(f'switched off: {error}')
            return
        self._scene = _Scene(sim)
        self._publishers = {
            peer: self._node.advertise(topic, self._float)
            for peer, topic in self._receiver.topics.items()
        }
        self._fix = release.load('msgs', 'navsat_pb2').NavSat
        self._twist = release.load('msgs', 'twist_pb2').Twist
        mission, advertise = self._receiver.mission, self._node.advertise
        self._fixes = [advertise(topic, self._fix) for topic in fix_topics(mission)]
        self._users = [advertise(f'/model/{m}/cmd_vel', self._twist) for m in user_models(mission)]
        # Gazebo's threads lose their Python state after each call, on which pyproj crashes.
        self._worker = ThreadPoolExecutor(1)

    def post_update(self, info: Any, ecm: Any) -> None:
        """The only step hook for which Harmonic takes the GIL."""
        if self._receiver is None or info.paused:
            return
        self._scene.ecm, now = ecm, info.sim_time
        t = now.total_seconds()
        for peer, gain_db in self._receiver.step(t, self._scene):
            message = self._float(data=gain_db)
            message.header.stamp.sec = now.days * 86_400 + now.seconds
            message.header.stamp.nsec = now.microseconds * 1000
            self._publishers[peer].publish(message)
        for user, way in zip(self._users, self._receiver.velocities(t), strict=False):
            user.publish(self._twist(linear=dict(zip('xyz', way, strict=True))))
        if (frame := self._receiver.mission.frame) is not None:
            for party, fix in self._receiver.fixes(t):
                latitude, longitude = self._worker.submit(_degrees, frame, fix).result()
                message = self._fix(latitude_deg=latitude, longitude_deg=longitude)
                self._fixes[party].publish(message)


def _degrees(frame: LocalFrame, place: Vec2) -> Vec2:
    return frame.to_geodetic(*place)


class _Scene:
    def __init__(self, sim: ModuleType) -> None:
        self.ecm: Any = None
        self._sim = sim
        self._link = sim.Link(sim.K_NULL_ENTITY)

    def position(self, model_name: str) -> Vec3 | None:
        if not self._link.valid(self.ecm):  # Not yet spawned, or removed.
            self._link = self._sim.Link(self._body(self._world.model_by_name(self.ecm, model_name)))
            if not self._link.valid(self.ecm):
                return None
        pose = self._link.world_pose(self.ecm)
        return (pose.x(), pose.y(), pose.z())

    def model_names(self) -> list[str]:
        return [self._sim.Model(model).name(self.ecm) for model in self._world.models(self.ecm)]

    @property
    def _world(self) -> Any:
        return self._sim.World(self._sim.world_entity(self.ecm))

    def _body(self, entity: int) -> int:
        """A model's canonical link. The iris keeps its own in a nested model."""
        if entity == self._sim.K_NULL_ENTITY:
            return entity
        model = self._sim.Model(entity)
        nested = next(iter(model.models(self.ecm)), self._sim.K_NULL_ENTITY)
        return int(model.canonical_link(self.ecm) or self._body(nested))


def plugin_elements(sdf: Any) -> dict[str, str]:
    texts, child = dict[str, str](), sdf.get_first_element()
    while child is not None:
        name, value = child.get_name(), child.get_value()
        text = '' if value is None else value.get_as_string().strip()
        texts[name] = f'{texts[name]}\n{text}' if name == 'route' and name in texts else text
        child = child.get_next_element('')
    return texts


def _say(message: str) -> None:
    print(f'uav_relay_search radio: {message}', file=sys.stderr, flush=True)
