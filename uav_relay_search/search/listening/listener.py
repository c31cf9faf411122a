"""All users' signals as those of one virtual user (Section II-C3)."""

from __future__ import annotations

import math
from statistics import median_low
from typing import NamedTuple

from uav_relay_search.channel.learning import ModelLearner
from uav_relay_search.channel.model import SegmentModel
from uav_relay_search.channel.objective import LinkBudget
from uav_relay_search.frames import Vec2
from uav_relay_search.mission import Mission
from uav_relay_search.search.listening.poses import PoseHistory
from uav_relay_search.search.listening.receiver import SILENT_DB, Reading, Receiver

# Readings from another height say little about the shadows at the mission's.
ALTITUDE_TOLERANCE_M = 4.0
# Shadowing changes within the metres that a vehicle drifts, so signal to spare has a worth.
_DIP_SIGMAS = 0.6
_DIP_CHANCE = 0.1


class Sample(NamedTuple):
    """What was measured at one point of the track."""

    t: float
    point: Vec2
    segment: int  # By majority vote.
    gain_db: float  # Of the median user, without fading.
    merit: float  # The mean over the users.

    @property
    def heard(self) -> bool:
        return self.merit > 1e-9


class Listener:
    def __init__(self, mission: Mission, poses: PoseHistory) -> None:
        self.learner = ModelLearner(SegmentModel.of(mission), mission.segments.rician_k_db)
        self._mission = mission
        self._budget = LinkBudget(mission)
        self._receivers = [Receiver(mission, u, poses, self.learner) for u in mission.users_enu]
        self.backhaul_learner = ModelLearner(
            SegmentModel.of_backhaul(mission), mission.segments.rician_k_db
        )
        self._backhaul = Receiver(mission, mission.base_enu, poses, self.backhaul_learner)
        self._latest = [(mission.segment_count, SILENT_DB)] * len(self._receivers)

    @property
    def segment(self) -> int | None:
        """The median, which is the majority's segment wherever there is a majority."""
        votes = [r.detector.segment for r in self._receivers if r.detector.segment is not None]
        return median_low(votes) if votes else None

    @property
    def period(self) -> float:
        """Seconds between readings."""
        return min(receiver.period for receiver in self._receivers)

    def add(self, t: float, gain_db: float, user: int) -> None:
        if not 0 <= user < len(self._receivers):
            raise ValueError(f'user {user}: the mission has users 0 to {len(self._receivers) - 1}')
        self._receivers[user].add(t - self._mission.signal.latency, gain_db)

    def add_backhaul(self, t: float, gain_db: float) -> None:
        if self._mission.measures_backhaul:
            self._backhaul.add(t - self._mission.backhaul.latency, gain_db)

    @property
    def backhaul_segment(self) -> int | None:
        return self._backhaul.detector.segment

    def move(self, centre: Vec2) -> None:
        for receiver, user in zip(self._receivers, self._mission.users_about(centre), strict=True):
            receiver.user = user

    def drain(self, now: float) -> list[Sample]:
        """Return the samples completed since the last call."""
        now -= self._mission.signal.latency
        for receiver in self._receivers:
            receiver.place_until(now)
            receiver.notice_silence(now)
        samples = []
        while (newest := self._next_round()) is not None:
            if abs(newest.position[2] - self._mission.altitude) <= ALTITUDE_TOLERANCE_M:
                samples.append(self._combine(newest))
        return samples

    def _next_round(self) -> Reading | None:
        """Take one reading from each user who has one, and return the newest."""
        newest = None
        for user, receiver in enumerate(self._receivers):
            if receiver.ready:
                reading = receiver.ready.popleft()
                self._latest[user] = (reading.segment, 10.0 * math.log10(reading.power))
                if newest is None or reading.t > newest.t:
                    newest = reading
        return newest

    def _combine(self, newest: Reading) -> Sample:
        east, north, _ = newest.position
        segments, gains_db = zip(*self._latest, strict=True)
        merit, dip_sigmas = 0.0, _DIP_SIGMAS * self.learner.roughness
        for segment, gain_db in self._latest:
            dip_db = dip_sigmas * self._mission.segments.sigma_db[segment - 1]
            merit += (1.0 - _DIP_CHANCE) * self._budget.merit(east, north, gain_db)
            merit += _DIP_CHANCE * self._budget.merit(east, north, gain_db - dip_db)
        merit /= len(gains_db)
        gain_db = sorted(gains_db)[len(gains_db) // 2]
        return Sample(newest.t, (east, north), median_low(segments), gain_db, merit)
