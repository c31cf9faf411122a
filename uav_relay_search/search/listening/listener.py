"""Every hop's signals as samples of one track."""

from __future__ import annotations

import math
from collections import deque
from statistics import median_low

from uav_relay_search.channel.antennas import NullLearner
from uav_relay_search.channel.learning import ModelLearner
from uav_relay_search.channel.model import SegmentModel
from uav_relay_search.channel.objective import LinkBudget
from uav_relay_search.frames import Vec2
from uav_relay_search.mission import Mission
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.search import tuning
from uav_relay_search.search.listening.poses import PoseHistory
from uav_relay_search.search.listening.receiver import SILENT_DB, Level, Reading, Receiver
from uav_relay_search.search.listening.sample import Sample, link_worth, merit_of


class Listener:
    def __init__(self, mission: Mission, poses: PoseHistory) -> None:
        rician_k_db, antennas = (
            mission.segments.rician_k_db,
            NullLearner(mission.link.antenna_null_db),
        )
        model, base_model = SegmentModel.of(mission), SegmentModel.of_backhaul(mission)
        self.learners = [ModelLearner(model, rician_k_db, antennas) for _ in mission.members]
        self.learner = self.learners[0]
        self.backhaul_learner = ModelLearner(base_model, rician_k_db, antennas)
        self.readings: list[tuple[int, Reading]] = []
        """Those that the last `drain` completed, each with its peer."""
        self._mission, self._budget = mission, LinkBudget(mission)
        each = zip(mission.users_enu, self.learners, strict=True)
        self._users = [Receiver(mission, antenna, poses, learner) for antenna, learner in each]
        self._receivers, self._backhaul = dict(enumerate(self._users)), None
        if mission.measures_backhaul:
            self._backhaul = Receiver(mission, mission.base_enu, poses, self.backhaul_learner)
            self._receivers[BACKHAUL] = self._backhaul
        self._parties = mission.parties
        self._latest = [Level(mission.segment_count, SILENT_DB)] * len(self._users)
        # The users' levels wait here until the backhaul has been heard, or missed, at their time.
        self._rounds: deque[tuple[Reading, list[Level]]] = deque(maxlen=1024)

    @property
    def segment(self) -> int | None:
        """The median, which is the majority's segment wherever there is a majority."""
        votes = [r.detector.segment for r in self._users if r.detector.segment is not None]
        return median_low(votes) if votes else None

    def segment_of(self, user: int) -> int | None:
        return self._users[user].detector.segment

    @property
    def backhaul_segment(self) -> int | None:
        return self._backhaul.detector.segment if self._backhaul else None

    @property
    def lacks_backhaul(self) -> bool:
        """Whether it should be measured, and not one reading has come."""
        return self._backhaul is not None and not self._backhaul.was_heard

    @property
    def lacks_user(self) -> bool:
        return not any(receiver.was_heard for receiver in self._users)

    @property
    def link_is_dead(self) -> bool:
        """Whether a hop has been silent for longer than any fade."""
        hops = [self._users, [self._backhaul]] if self._backhaul else [self._users]
        return any(all(receiver.is_dead for receiver in hop) for hop in hops)

    @property
    def silences(self) -> list[bool]:
        """Whether each user's readings are overdue."""
        return [receiver.is_silent for receiver in self._users]

    @property
    def is_backhaul_silent(self) -> bool:
        return self._backhaul is not None and self._backhaul.is_silent

    @property
    def silent_s(self) -> tuple[float, float]:
        """For how long no user has been heard, and the base station."""
        backhaul = self._backhaul.silent_s if self._backhaul else 0.0
        return min(receiver.silent_s for receiver in self._users), backhaul

    @property
    def sample_period(self) -> float:
        return min(receiver.period for receiver in self._users)

    @property
    def period(self) -> float:
        """Seconds between readings, on the slower hop."""
        return max(self.sample_period, self._backhaul.period if self._backhaul else 0.0)

    @property
    def best_period(self) -> float:
        """The same when no reading is lost, as far as that is known."""
        users = [receiver.best_period for receiver in self._users if receiver.best_period]
        backhaul = self._backhaul and self._backhaul.best_period
        return max(min(users) if users else 0.0, backhaul or 0.0) or self.period

    def add(self, t: float, gain_db: float, user: int) -> None:
        if not 0 <= user < len(self._users):
            raise ValueError(f'user {user}: the mission has users 0 to {len(self._users) - 1}')
        self._users[user].add(t - self._mission.signal.latency, gain_db)

    def add_backhaul(self, t: float, gain_db: float) -> None:
        if self._backhaul is not None:
            self._backhaul.add(t - self._mission.backhaul.latency, gain_db)

    def move(self, parties: list[Vec2]) -> None:
        if parties != self._parties:
            self._parties = parties
            for receiver, user in zip(
                self._users, self._mission.users_about(*parties), strict=True
            ):
                receiver.antenna = user

    def drain(self, now: float, dt: float) -> list[Sample]:
        """Return the samples completed since the last call, `dt` seconds of listening ago."""
        for receiver in self._users:
            receiver.advance(now - self._mission.signal.latency, dt)
        while (newest := self._next_round()) is not None:
            if self._mission.surface.is_near(newest.position):
                self._rounds.append((newest, list(self._latest)))
        if self._backhaul is not None:
            self._backhaul.advance(now - self._mission.backhaul.latency, dt)
        is_near, self.readings, samples = self._mission.surface.is_near, [], []
        for peer, receiver in self._receivers.items():
            while receiver.fresh:
                if is_near((new := receiver.fresh.popleft()).position):
                    self.readings.append((peer, new))
        while self._rounds:
            backhaul = self._backhaul.nearest(self._rounds[0][0].t) if self._backhaul else None
            if self._backhaul is not None and backhaul is None:
                break
            samples.append(self._combine(*self._rounds.popleft(), backhaul))
        return samples

    def _next_round(self) -> Reading | None:
        """Take one reading from each user who has one, and return the newest."""
        newest = None
        for user, receiver in enumerate(self._users):
            if receiver.ready:
                reading = receiver.ready.popleft()
                self._latest[user] = reading.level
                if newest is None or reading.t > newest.t:
                    newest = reading
        return newest

    def _combine(self, at: Reading, users: list[Level], backhaul: Reading | None) -> Sample:
        east, north, _ = at.position
        budget, level = self._budget, backhaul and backhaul.level
        if level is None:
            snr, dipped = budget.backhaul_snr(east, north), None
        else:
            snr = budget.measured_backhaul_snr(level.gain_db)
            dipped = budget.measured_backhaul_snr(self._dipped_db(level, self.backhaul_learner))
        rate, worth, link = 0.0, 0.0, self._mission.link
        for user, learner in zip(users, self.learners, strict=True):
            user_snr = budget.user_snr(user.gain_db)
            steady = budget.merit_of(snr, user_snr)
            dips = steady - budget.merit_of(snr, budget.user_snr(self._dipped_db(user, learner)))
            if dipped is not None:
                dips += steady - budget.merit_of(dipped, user_snr)
            rate += (own := steady - tuning.DIP_CHANCE * dips)
            if len(users) > 1:
                margin_db = 10.0 * math.log10(min(snr, user_snr)) - link.least_snr_db
                worth += float(link_worth(own, margin_db))
        merit = rate = rate / len(users)
        if len(users) > 1:
            merit = merit_of(worth / len(users), link.least_rate)
        return Sample(at.t, (east, north), tuple(users), level, snr, rate, merit)

    def _dipped_db(self, level: Level, learner: ModelLearner) -> float:
        sigma_db = self._mission.segments.sigma_db[level.segment - 1]
        return level.gain_db - tuning.DIP_SIGMAS * learner.roughness * sigma_db
