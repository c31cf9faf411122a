"""The radio plugin's logic, which needs nothing of Gazebo."""

from __future__ import annotations

import math
from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from uav_relay_search.frames import Vec2, Vec3
from uav_relay_search.gazebo.settings import RadioSettings, peer_topics
from uav_relay_search.gazebo.world.ground import on_true_ground
from uav_relay_search.geo.city import City
from uav_relay_search.mission import Mission, load_mission
from uav_relay_search.mission.file import load_city
from uav_relay_search.routes.sortie import load_routes
from uav_relay_search.simulation.radio import Radio

PATIENCE_S = 10.0
_LOOKS_PER_S = 100  # Physics steps up to ten times as often, and reading a pose is not free.


class Scene(Protocol):
    def position(self, model_name: str) -> Vec3 | None: ...
    def model_names(self) -> list[str]: ...


def _antennas(mission: Mission, parties: list[Vec2]) -> list[Vec3]:
    return [mission.antenna_at(place, party) for party, place in enumerate(parties)]


class VehicleRadio:
    """The radio on the vehicle. Paths in `settings` count from `folder`."""

    def __init__(self, settings: RadioSettings, folder: Path, warn: Callable[[str], None]) -> None:
        mission = load_mission(folder / Path(settings.mission).expanduser())
        city = City([])
        if settings.city:
            city, mission = load_city(folder / Path(settings.city).expanduser(), mission)
        routes = [folder / Path(line.strip()).expanduser() for line in settings.route.splitlines()]
        walks, mission = load_routes(routes, mission)
        if settings.terrain:
            mission = on_true_ground(mission, folder / Path(settings.terrain).expanduser())
        self.mission, self.topics = mission, peer_topics(mission, settings.topic)
        self._radio = Radio(mission, city, settings.flown, int(settings.seed), walks=walks)
        self._shown = _antennas(mission, mission.parties[: len(walks)])
        self._stride = -1
        self._model_name = settings.model_name
        self._warn = warn
        self._look = -1
        self._missing_since = math.inf
        self._reported: list[str] | None = None

    def step(self, t: float, scene: Scene) -> list[tuple[int, float]]:
        """The (peer, gain_db) readings to publish at the simulated time `t`."""
        look = math.floor(t * _LOOKS_PER_S + 1e-6)
        if look == self._look:
            return []
        self._look = look
        position = scene.position(self._model_name)
        if position is None:
            self._miss(t, scene)
            return []
        if self._reported is not None:
            self._warn(f'found the model {self._model_name!r}')
        self._missing_since, self._reported = math.inf, None
        return self._radio.poll(t, position) if math.isfinite(sum(position)) else []

    def fixes(self, t: float) -> list[tuple[int, Vec2]]:
        return self._radio.fixes(t)

    def velocities(self, t: float) -> list[Vec3]:
        """Once a second, what keeps the model of each walking party with them."""
        if self._radio.walker is None or math.floor(t) == self._stride:
            return []
        self._stride, before = math.floor(t), self._shown
        self._shown = _antennas(self.mission, self._radio.walker.ahead(t + 1.0)[: len(before)])
        steps = zip(before, self._shown, strict=True)
        return [(b[0] - a[0], b[1] - a[1], b[2] - a[2]) for a, b in steps]

    def _miss(self, t: float, scene: Scene) -> None:
        """A vehicle may yet be spawned, so a wrong name can only be told after a while."""
        self._missing_since = min(self._missing_since, t)
        if t - self._missing_since < PATIENCE_S:
            return
        self._missing_since = t
        names = scene.model_names()
        if names != self._reported:
            self._reported = names
            self._warn(
                f'no model {self._model_name!r} with a link is in the world, which has '
                f'{", ".join(names)}; spawn it, or correct <model_name>'
            )
