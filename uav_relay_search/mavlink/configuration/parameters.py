"""Reading parameters by name over a link that loses messages."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from uav_relay_search.mavlink.flight_stacks import FlightStack
from uav_relay_search.mavlink.link import AutopilotLink
from uav_relay_search.mavlink.wire import Message, mavlink

_QUICK_TRIES, _QUICK_PERIOD, _SLOW_PERIOD = 10, 1.0, 5.0
# Neither autopilot says that it lacks a name. One that answers others, this often, lacks it.
_TRIES_TO_LACK = 3
_PER_TICK = 8  # ArduPilot queues 20 requests, and drops the rest.


class ParameterReader:
    """Asks for ever for what is `needed`: of each entry, any one name. The rest may be lacking."""

    def __init__(
        self,
        link: AutopilotLink,
        stack: FlightStack,
        needed: Sequence[tuple[str, ...]],
        optional: Iterable[str],
    ) -> None:
        self.values: dict[str, float] = {}
        self.changes = 0
        """Counts them, so that what follows from the values is worked out once."""
        self._link, self._stack, self._needed = link, stack, needed
        self._names = list(dict.fromkeys([*optional, *(n for names in needed for n in names)]))
        self._outdated: set[str] = set()
        self._queue: list[str] = []
        self._ask_at = -math.inf
        self._tries = self._answered_tries = 0

    @property
    def unread(self) -> list[tuple[str, ...]]:
        return [names for names in self._needed if self.values.keys().isdisjoint(names)]

    @property
    def is_current(self) -> bool:
        return not (self._outdated or self._queue)

    def read_again(self, names: Iterable[str]) -> None:
        self._outdated |= self.values.keys() & set(names)
        if self._outdated:
            self._ask_at = -math.inf

    def handle(self, message: Message) -> None:
        value = self._stack.parameter_value(message)
        if message.param_id in self._names and math.isfinite(value):
            self.changes += self.values.get(message.param_id) != value
            self.values[message.param_id] = value
            self._outdated.discard(message.param_id)

    def tick(self, t: float) -> None:
        if t >= self._ask_at:
            self._queue = self._wanted()
            self._tries += 1
            self._answered_tries += bool(self.values)
            self._ask_at = t + (_QUICK_PERIOD if self._tries < _QUICK_TRIES else _SLOW_PERIOD)
        names, self._queue = self._queue[:_PER_TICK], self._queue[_PER_TICK:]
        for name in names:
            self._link.send(
                mavlink.MAVLink_param_request_read_message(*self._link.target, name.encode(), -1)
            )

    def _wanted(self) -> list[str]:
        missing = {name for names in self.unread for name in names}
        if self._answered_tries < _TRIES_TO_LACK:
            missing = set(self._names) - self.values.keys()
        return [name for name in self._names if name in missing or name in self._outdated]
