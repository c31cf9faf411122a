"""One end's signal: each reading, or gap in them, is placed, classified and rid of fading."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from uav_relay_search.channel.antennas import pattern_db
from uav_relay_search.channel.detector import SegmentDetector
from uav_relay_search.channel.learning import ModelLearner
from uav_relay_search.frames import Vec3
from uav_relay_search.geo.surface import slant_range
from uav_relay_search.geo.terrain import ERROR_ODDS
from uav_relay_search.mission import Mission
from uav_relay_search.search.listening.poses import PoseHistory

SILENT_DB = -250.0
HEARD_DB = SILENT_DB + 10.0  # Smoothing lifts a silence that lies beside readings by a few dB.
_MAX_GAIN_DB = 20.0
_SILENT_POWER = 10.0 ** (SILENT_DB / 10.0)
# How long a reading may wait for the pose that follows it.
_POSE_WAIT_S = 2.0
# Longer gaps are lost readings, unless the radio has never been quicker.
_PERIODS_S = (0.05, 2.0)
_SLOWEST_S = 60.0
_MISSED_FOR_SILENCE = 2.5
_MIN_SILENCE_S = 0.5
# No fade lasts this long and costs this many readings.
_DEAD_S, _DEAD_READINGS = 3.0, 4
# Fading is averaged over this many readings to each side, as far as they lie this near.
_NEIGHBOURS = 4
_NEIGHBOUR_M = 2.0
_NEIGHBOUR_S = 1.2  # No longer does a reading wait for those after it.
_STRETCH_M, _CLEAR_GROUND_DB = 10.0, 3.0


class Level(NamedTuple):
    """One hop's state at a point, without fading."""

    segment: int
    gain_db: float

    @property
    def heard(self) -> bool:
        return self.gain_db > HEARD_DB


class Reading(NamedTuple):
    t: float
    position: Vec3
    level: Level


class Receiver:
    """Appends to `ready` a few readings late, when their neighbours are known."""

    def __init__(self, mission: Mission, antenna: Vec3, poses: PoseHistory, learner: ModelLearner):
        self.antenna = antenna
        self.detector = SegmentDetector(mission.segments.sigma_db, mission.segments.rician_k_db)
        self.period = 0.5
        self._patience_s = _MISSED_FOR_SILENCE * self.period
        self.best_period: float | None = None  # The radio's own, with no reading lost.
        self.silent_s = math.inf  # Of listening: a pause of the search does not count.
        self.ready: deque[Reading] = deque(maxlen=1024)
        self.fresh: deque[Reading] = deque(maxlen=1024)  # The same, for the belief.
        self._poses, self._learner = poses, learner
        self._waiting: deque[tuple[float, float]] = deque(maxlen=1024)
        self._intervals: deque[float] = deque(maxlen=16)
        self._heard_t = -math.inf
        self._placed_t = -math.inf
        # The newest readings as they came: the time, the place, the segment and the linear gain.
        self._window: deque[tuple[float, Vec3, int, float]] = deque(maxlen=2 * _NEIGHBOURS + 1)
        self._unsmoothed = 0
        self._stretch: list[tuple[Vec3, float]] = []
        self._maps, self._wavelength_m = mission.maps, mission.link.wavelength_m
        self._ground_db = 0.0

    @property
    def was_heard(self) -> bool:
        return self.silent_s < math.inf

    @property
    def is_silent(self) -> bool:
        """Whether readings are overdue."""
        return self.silent_s > self._patience_s

    @property
    def is_dead(self) -> bool:
        return self.silent_s > max(_DEAD_S, _DEAD_READINGS * self.period)

    def add(self, t: float, gain_db: float) -> None:
        """Drop what is no gain, has no pose, or is not newer than the last; keep the rest."""
        if not (SILENT_DB < gain_db < _MAX_GAIN_DB and self._poses.covers(t, _POSE_WAIT_S)):
            return
        self._notice_clock_set_back()
        if t <= self._heard_t:
            return
        if self._heard_t > -math.inf:
            self._intervals.append(t - self._heard_t)
            # Lost readings lengthen most intervals in weak signal, but not the shortest.
            quartile = sorted(self._intervals)[len(self._intervals) // 4]
            quartile = min(max(quartile, _PERIODS_S[0]), _SLOWEST_S)
            self.best_period = min(self.best_period or quartile, quartile)
            self.period = min(quartile, max(_PERIODS_S[1], self.best_period))
            self._patience_s = max(_MISSED_FOR_SILENCE * self.period, _MIN_SILENCE_S)
        self._heard_t, self.silent_s = t, 0.0
        self._waiting.append((t, gain_db))
        self._place_until(self._poses.newest_t)

    def advance(self, now: float, dt: float) -> None:
        self.silent_s += dt
        self._place_until(now)
        self._notice_silence(now)

    def nearest(self, t: float) -> Reading | None:
        """The ready reading nearest to `t`, once none can come nearer. Earlier ones are dropped."""
        ready = self.ready
        while len(ready) > 1 and abs(ready[1].t - t) <= abs(ready[0].t - t):
            ready.popleft()
        return (
            ready[0] if len(ready) > 1 or (ready and ready[0].t > t - self.period / 2.0) else None
        )

    def _place_until(self, t: float) -> None:
        while self._waiting and self._waiting[0][0] <= t:
            self._place(*self._waiting.popleft())

    def _notice_silence(self, now: float) -> None:
        """Stand in a silent reading for each one that is overdue."""
        self._notice_clock_set_back()
        overdue = now - self._patience_s
        if self._heard_t > overdue:
            return
        if self._placed_t < overdue - 2.0 * max(_PERIODS_S[1], self.period):  # Nobody listened.
            self._placed_t = overdue
        while self._placed_t + self.period <= overdue + self.period * 1.5:
            self._place(self._placed_t + self.period, None)

    def _notice_clock_set_back(self) -> None:
        if max(self._heard_t, self._placed_t) > self._poses.newest_t + 2.0 * _POSE_WAIT_S:
            self._heard_t = self._placed_t = -math.inf
            self._waiting.clear()

    def _place(self, t: float, gain_db: float | None) -> None:
        position = self._poses.at(t)
        if not self._stretch and (terrain := self._maps.terrain) is not None:
            point = np.array(position)[:, None]
            losses_db = terrain.guesses_db(self.antenna, point, self._wavelength_m)
            self._ground_db = float(ERROR_ODDS @ losses_db[:, 0])
        window, power = self._window, _SILENT_POWER
        if gain_db is None:
            segment = self.detector.update_silent()
        else:
            moved = math.dist(position, window[-1][1]) if window else 0.0
            distance, null_db = slant_range(self.antenna, position), self._learner.antennas.null_db
            # In a town the segments are the buildings' doing, and the hills' loss comes on top.
            flat_db = gain_db + self._ground_db * (self._maps.buildings is not None)
            rise = (position[2] - self.antenna[2]) / distance
            whip_db = pattern_db(max(1.0 - rise * rise, 0.0), null_db) if null_db else 0.0
            segment = self.detector.update(
                self._learner.model, flat_db, distance, moved, abs(t - self._placed_t), whip_db
            )
            power = 10.0 ** (gain_db / 10.0)
        self._placed_t = t
        window.append((t, position, segment, power))
        self._unsmoothed += 1
        most = min(_NEIGHBOURS, _NEIGHBOUR_S / self.period)
        while self._unsmoothed and (
            self._unsmoothed > most
            or math.dist(position, window[-self._unsmoothed][1]) > _NEIGHBOUR_M
        ):
            self._smooth(*window[-self._unsmoothed][:3])
            self._unsmoothed -= 1
        self._teach(position, power)

    def _smooth(self, t: float, here: Vec3, segment: int) -> None:
        """The mean power is unbiased under any fading; the median keeps a shadow's edge sharp."""
        powers = [power for _, at, _, power in self._window if math.dist(at, here) <= _NEIGHBOUR_M]
        powers.sort()
        power = min(sum(powers) / len(powers), 2.0 * powers[(len(powers) - 1) // 2])
        self.ready.append(smoothed := Reading(t, here, Level(segment, 10.0 * math.log10(power))))
        self.fresh.append(smoothed)

    def _teach(self, position: Vec3, power: float) -> None:
        stretch = self._stretch
        stretch.append((position, power))
        if math.dist(position, stretch[0][0]) >= _STRETCH_M:
            powers = [power for _, power in stretch]
            # Where readings are lost below the noise, those that remain flatter the channel.
            # And a hill's loss has no steps, so it would blur the segments.
            if min(powers) > _SILENT_POWER and self._ground_db < _CLEAR_GROUND_DB:
                middle = stretch[len(stretch) // 2][0]
                distance = slant_range(self.antenna, middle)
                self._learner.add(distance, middle[2] - self.antenna[2], powers)
            stretch.clear()
        elif len(stretch) > 1024:  # Hovering teaches nothing new.
            stretch.clear()
