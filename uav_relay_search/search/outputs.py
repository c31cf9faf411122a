"""What the search tells its caller."""

from __future__ import annotations

from enum import Enum
from typing import NamedTuple

from uav_relay_search.frames import Vec2, Vec3


class Phase(str, Enum):
    AXIS = 'axis'
    RIGHT_BRANCH = 'right_branch'
    LEFT_BRANCH = 'left_branch'
    SCOUT = 'scout'  # Flying to where a better point is likeliest.
    APPROACH = 'approach'  # On the way to the chosen point.
    REFINE = 'refine'  # Crossing a point slowly, to measure it.
    HOLD = 'hold'  # Arrived at the chosen point.
    FOLLOW = 'follow'  # Keeping both hops for a user on the move.
    NO_SIGNAL = 'no_signal'  # Beside an end that is not heard.

    def __str__(self) -> str:
        return self.value


class Note(str, Enum):
    """What an operator should know of the search."""

    NONE = ''
    TIME_LIMIT = 'the time limit ended the search'
    FINISHED = 'told to stop searching'
    FIRST_GUESS = 'trying the first guess'
    WRONG_MAP = 'the readings contradict map.buildings, so it is no guide to sight any more'
    USER_MOVES = 'the user is moving'
    POOR_LINK = 'the link stays poor; looking nearby'
    POOR_AND_FINISHED = 'the link is poor, and searching was stopped'
    DEAD_LINK = 'the link is lost; check both radios'
    NOTHING_HEARD = "nothing is heard even above the user; check the user's radio and position"
    ONLY_THE_USER = 'the user is heard, but the backhaul is not; no point was found with both'
    TO_THE_BASE = 'the backhaul is not heard here; going to the base station'
    NO_BACKHAUL = (
        'the backhaul is not heard even beside the base station, so the search does not '
        "set off; check the base station's radio and backhaul.source"
    )


class Setpoint(NamedTuple):
    """ENU triples in the mission frame."""

    position: Vec3
    velocity: Vec3
    acceleration: Vec3 = (0.0, 0.0, 0.0)


class Best(NamedTuple):
    """The best point so far, and the rate expected there under the mission's objective."""

    position: Vec3
    rate: float


class Measured(NamedTuple):
    """Over about the last second: the rate under the mission's objective, and the weaker hop."""

    rate: float
    limiting_hop: str  # 'user' or 'backhaul'


class Margins(NamedTuple):
    """dB above the sensitivity, over about the last second; minus infinity in silence."""

    user: float  # Of named users the weakest, and of a cluster the median.
    backhaul: float


class UserStatus(NamedTuple):
    name: str
    place: Vec2  # Where they are believed to be.
    margin_db: float | None  # Of their own hop, as in `Margins`.
    is_left_out: bool  # They have had no link for a while, though another user has.
    segment: int | None = None


class SearchStatus(NamedTuple):
    """One moment of the search. `RelaySearch` says what each field is."""

    phase: Phase
    note: Note = Note.NONE
    segment: int | None = None
    backhaul_segment: int | None = None
    best: Best | None = None
    measured: Measured | None = None
    is_finished: bool = False
    margins_db: Margins | None = None
    user: Vec2 | None = None  # The first party.
    explores: bool = True
    trusts_the_map: bool = True
    users: tuple[UserStatus, ...] = ()
