"""A pilot who reads the ground station, and brings the vehicle home when told to."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

from uav_relay_search.mavlink.wire import Message, mavlink
from uav_relay_search.simulation.standin import returning
from uav_relay_search.simulation.standin.firmware import Firmware

REACTION_S = 10.0
_CLIMB_SPEED, _THERE_M = 2.5, 5.0


class Stage(IntEnum):
    OUT, RETURNING, LANDING, DOWN = range(4)


class Vitals(NamedTuple):
    """How a flight stands, for whoever logs it."""

    stage: Stage
    percent: float
    home_m: float  # How far away.
    is_there: bool  # Over the place that its return is bound for.
    warnings: tuple[str, ...]


class Pilot:
    """They have only the mode switch and the throttle, so "by hand" ends in a return too."""

    def __init__(self, firmware: Firmware) -> None:
        self.heard: list[tuple[float, int, str]] = []
        """The time, the severity and the words of each of the node's texts."""
        self._firmware = firmware
        self._acts_at, self._climb_m = math.inf, 0.0
        self._acting: Iterator[None] | None = None
        self._warnings: dict[str, str] = {}
        self._has_flown = False

    @property
    def has_acted(self) -> bool:
        return self._acting is not None

    @property
    def vitals(self) -> Vitals:
        firmware, stage = self._firmware, Stage.OUT
        if self._has_flown and not firmware.flying:
            stage = Stage.DOWN
        elif firmware.landing:
            stage = Stage.LANDING
        elif self.has_acted or firmware.bound_for is not None:
            stage = Stage.RETURNING
        here, goal = firmware.vehicle.position[:2], firmware.bound_for
        is_there = goal is not None and math.dist(here, goal) < _THERE_M
        home_m, warnings = math.dist(here, firmware.home[:2]), tuple(self._warnings.values())
        return Vitals(stage, firmware.battery_percent, home_m, is_there, warnings)

    def hear(self, line: Message) -> None:
        """A long text comes in several lines, of which only the first begins with `Relay`."""
        t, words = self._firmware.t, line.text.removeprefix('Relay ')
        if words == line.text and self.heard:
            t, _, begun = self.heard.pop()
            words = f'{begun} {words}'
        self.heard.append((t, line.severity, words))
        is_news = words.startswith('link down')  # The debrief has that.
        if line.severity <= mavlink.MAV_SEVERITY_WARNING and not is_news:
            key = 'waiting' if words.startswith('waiting') else re.sub(r'\d', '', words)[:25]
            self._warnings[key] = words
        if words.startswith(('standby', 'starting', 'climbing', 'active', 'stopped')):
            self._warnings.pop('waiting', None)
        if line.severity <= mavlink.MAV_SEVERITY_CRITICAL and 'return now' in words:
            self._acts_at = min(self._acts_at, t + REACTION_S)
            self._climb_m = float(found[1]) if (found := re.search(r'climb (\d+)', words)) else 0.0

    def recall(self) -> None:
        """The sortie is over."""
        self._acts_at = min(self._acts_at, self._firmware.t)

    def step(self) -> None:
        firmware = self._firmware
        self._has_flown |= firmware.flying
        if firmware.t >= self._acts_at and firmware.flying and firmware.bound_for is None:
            self._acting = self._acting or self._go_home()
            next(self._acting, None)

    def _go_home(self) -> Iterator[None]:
        firmware, vehicle = self._firmware, self._firmware.vehicle
        if self._climb_m:
            firmware.select(firmware.pilot_mode)
            level = vehicle.position[2] + self._climb_m
            for target in returning.climbing(vehicle, vehicle.position[:2], level, _CLIMB_SPEED):
                firmware.sticks = target
                yield
            firmware.sticks = None
        firmware.select(firmware.stack.return_modes[0])
