"""What to believe of the autopilot's battery gauge: its charge, its drain, and its start."""

from __future__ import annotations

import math
from collections import deque

LASTING = 4.0
_SLACK = 0.02  # Four reports a second apart span four seconds, give or take.
_FEWEST_FALLS, _ENOUGH_FALLS = 3, 12
_SETTLING, _SHORTEST_SPAN = 8.0, 20.0
# Volts of a cell at rest. At each charge, LiPo, Li-ion and LiHV all lie well above this line.
_FULL, _LEAST_WHEN_FULL, _PER_PERCENT = 4.2, 3.95, 0.01
_EMPTY, _HIGHEST = 3.2, 4.45
# Without the rare 9, 11 and 13, whose full voltages are those of common packs that are half used.
_USUAL_CELLS = (2, 3, 4, 5, 6, 7, 8, 10, 12, 14)
_USB_VOLTS = 5.5


class Charge:
    """The highest report of the last few seconds, so that a sag does not count."""

    def __init__(self) -> None:
        self._recent: deque[tuple[float, float]] = deque()
        """Falling percentages, each with the time of the report that followed it."""
        self._first_at = self._newest_at = math.inf

    @property
    def percent(self) -> float | None:
        return self._recent[0][1] if self._recent else None

    @property
    def has_lasted(self) -> bool:
        """Until then, all that was seen may be one sag."""
        return self._newest_at - self._first_at > LASTING - _SLACK

    def add(self, t: float, percent: float) -> None:
        """`t` is when it was reported: a report does not last by growing old."""
        recent = self._recent
        self._first_at, self._newest_at = min(self._first_at, t), t
        if recent:
            recent[-1] = (t, recent[-1][1])
        while recent and recent[-1][1] <= percent:
            recent.pop()
        recent.append((t, percent))
        while t - recent[0][0] > LASTING - _SLACK:
            recent.popleft()


class Drain:
    """How fast the charge falls in one flight, without the step that a change of load makes."""

    def __init__(self) -> None:
        self._falls: deque[tuple[float, float]] = deque()
        self._lowest = math.inf
        self._step = self._step_s = 0.0

    def add(self, t: float, charge: float) -> None:
        falls = self._falls
        if charge < self._lowest < math.inf:
            falls.append((t, self._lowest - charge))
            while len(falls) > _ENOUGH_FALLS and t - falls[1][0] > _SETTLING + _SHORTEST_SPAN:
                falls.popleft()
            self._step, self._step_s = max(self._run_from(start) for start, _ in falls)
        self._lowest = min(self._lowest, charge)

    def per_second(self, t: float) -> float:
        falls = self._falls
        if len(falls) < _FEWEST_FALLS:
            return 0.0
        fallen, since = sum(fall for _, fall in falls) - self._step, falls[0][0] + self._step_s
        # The next whole percent has not gone yet, so the drain is no more than the second.
        return min(
            fallen / max(falls[-1][0] - since, _SHORTEST_SPAN),
            (fallen + 1.0) / max(t - since, _SHORTEST_SPAN),
        )

    def _run_from(self, start: float) -> tuple[float, float]:
        run = [(t, fall) for t, fall in self._falls if start <= t <= start + _SETTLING]
        return sum(fall for _, fall in run), run[-1][0] - start


def is_too_low_for(percent: float, resting_volts: float, full_volts: float | None) -> bool:
    """Whether no pack that it could be holds this charge at this voltage."""
    if resting_volts < _USB_VOLTS:
        return False
    cells: tuple[float, ...] = _USUAL_CELLS
    # A full voltage that was set for some other pack says nothing of this one.
    if full_volts and _EMPTY <= resting_volts / full_volts * _FULL <= _HIGHEST:
        cells = (full_volts / _FULL,)
    least = _LEAST_WHEN_FULL - _PER_PERCENT * max(100.0 - percent, 0.0)
    possible = [resting_volts / n for n in cells if resting_volts / n <= _HIGHEST]
    return bool(possible) and max(possible) < least
