"""All that a flight has learnt: of each user, of the base station, of its map and the country."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

from uav_relay_search.frames import Vec2
from uav_relay_search.mission import Mission
from uav_relay_search.mission.area import Disc
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.mission.users import MAX_USERS
from uav_relay_search.search import tuning
from uav_relay_search.search.belief.end import LinkEnd
from uav_relay_search.search.belief.priors.buildings import MapTrust
from uav_relay_search.search.belief.track import PositionFilter
from uav_relay_search.search.listening.listener import Listener
from uav_relay_search.search.listening.receiver import Reading


class Belief:
    """`ends` are the users, and then the base station. `tracks` are the parties' of the mission."""

    def __init__(self, mission: Mission, listener: Listener) -> None:
        self.map, self.tracks = MapTrust(), [PositionFilter(place) for place in mission.parties]
        antennas, self._by_peer = mission.users_enu, {}
        for user in _believed(mission):
            learner, track = listener.learners[user], self.tracks[mission.members[user].party]
            self._by_peer[user] = LinkEnd(mission, user, antennas[user], learner, self.map, track)
        self.users = list(self._by_peer.values())
        learner = listener.backhaul_learner
        self.base = LinkEnd(mission, BACKHAUL, mission.base_enu, learner, self.map)
        self._by_peer[BACKHAUL], self.ends = self.base, [*self.users, self.base]
        self._mission, self._listener = mission, listener
        self.map.update()

    @property
    def scale(self) -> tuning.Scale:
        return self.users[0].hop.prior.scale

    @property
    def is_open(self) -> bool:
        """Whether the country is one of fields, woods or hills, and not of houses."""
        return self.scale is tuning.HILLS

    @property
    def is_base_in_sight(self) -> bool:
        """From nearly everywhere, as a mast above the roofs is."""
        return not self.base.is_measured or self.base.hop.prior.open_share > 0.5

    @property
    def standing_s(self) -> float:
        """For how long everyone has stood; negative while anyone moves."""
        return min(track.standing_s for track in self.tracks)

    @property
    def is_standing(self) -> bool:
        return self.standing_s >= 0.0

    @property
    def likeliest(self) -> Vec2:
        """The place of the party that is surest to be heard from above."""
        return max(self.users, key=lambda user: user.presence).track.position()

    def places(self, ahead_s: float = 0.0) -> list[Vec2]:
        return [track.position(ahead_s) for track in self.tracks]

    def area(self, ahead_s: float = 0.0) -> Disc:
        return Disc.searched(self._mission, *self.places(ahead_s))

    def advance(self, dt: float, readings: Iterable[tuple[int, Reading]], t: float) -> None:
        """`readings` are new since the last call, each with its peer."""
        silent = zip(self._mission.members, self._listener.silences, strict=True)
        heard = [member.party for member, is_silent in silent if not is_silent]
        for party, track in enumerate(self.tracks):
            track.advance(dt, party in heard)
        self._listener.move(self.places())
        for peer, reading in readings:
            if peer in self._by_peer:
                self._by_peer[peer].update(reading, t)

    def refresh(self, end: LinkEnd, ahead_s: float = 0.0) -> Iterator[None]:
        """Do one end's slow learning, for where it will be. It pauses between pieces of work."""
        yield from end.refresh(ahead_s)
        self.map.update()
        if self._mission.maps.is_empty:
            self._judge_the_country()
        yield

    def forget(self) -> None:
        """A radio was off, so its silence said nothing of any place."""
        for end in self.ends:
            end.forget()

    def _judge_the_country(self) -> None:
        """Only open country lets an end on the ground be seen from far off, on most bearings."""
        span_m, power = tuning.OPEN_SPAN_M_AND_POWER
        log_odds = power * math.log(2.0 * self.area().radius / span_m)
        # One end on a square or in a park makes no open country.
        log_odds += sum(min(end.openness, tuning.OPEN_MOST_LOG_ODDS) for end in self.ends)
        log_odds += tuning.MAST_LOG_ODDS * (not self.base.is_measured)
        is_open = log_odds > tuning.OPEN_LOG_ODDS[self.is_open]
        for end in self.ends:
            end.is_open = is_open


def _believed(mission: Mission) -> list[int]:
    """Users who keep close together are in sight or hidden together, so one stands for them all."""
    members, found = mission.members, list[int]()
    for user in sorted(range(len(members)), key=lambda user: math.hypot(*members[user].offset)):
        own = members[user]
        others = (members[other] for other in found if members[other].party == own.party)
        if all(math.dist(own.offset, other.offset) > tuning.TOGETHER_M for other in others):
            found.append(user)
    return found[:MAX_USERS]
