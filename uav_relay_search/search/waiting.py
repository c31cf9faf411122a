"""Where to wait for an end that is not heard."""

from __future__ import annotations

import math

from uav_relay_search.frames import Vec2
from uav_relay_search.search.flying.navigator import Navigator, Plan
from uav_relay_search.search.outputs import Note, Phase

_FIRST_READING_S = 6.0
# From this near the base station, even a shadowed backhaul is well above the noise.
_BESIDE_M = 60.0


def listen_above(nav: Navigator, user: Vec2) -> Plan[bool]:
    """Return whether both hops are heard there."""
    yield from nav.arrive(user)
    deadline = nav.clock + _FIRST_READING_S
    yield from nav.hover(user, lambda: _hears(nav) or nav.clock > deadline)
    return _hears(nav)


def await_signal(nav: Navigator, user: Vec2) -> Plan[None]:
    def hears_or_says_why() -> bool:
        if nav.samples:
            note = Note.ONLY_THE_USER if nav.samples[-1].user.heard else Note.NOTHING_HEARD
            nav.show(Phase.NO_SIGNAL, note)
        return _hears(nav)

    nav.show(Phase.NO_SIGNAL, Note.NOTHING_HEARD)
    yield from nav.hover(user, hears_or_says_why)


def await_backhaul(nav: Navigator) -> Plan[None]:
    """A backhaul that is not heard beside the base station is broken, and not shadowed."""

    def is_heard() -> bool:
        return not nav.listener.lacks_backhaul

    base, point = nav.mission.base_enu[:2], nav.stopping_point
    deadline = nav.clock + _FIRST_READING_S
    yield from nav.hover(point, lambda: is_heard() or nav.clock > deadline)
    if not is_heard() and math.dist(point, base) > _BESIDE_M:
        nav.show(note=Note.TO_THE_BASE)
        yield from nav.follow([point := base], until=is_heard)
    if not is_heard():
        nav.show(Phase.NO_SIGNAL, Note.NO_BACKHAUL)
        yield from nav.hover(point, is_heard)


def _hears(nav: Navigator) -> bool:
    return any(sample.heard for sample in nav.samples)
