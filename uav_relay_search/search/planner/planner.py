"""Value candidate paths by named terms, and take the one that gains most for its cost.

A term's weight is in `tuning.WEIGHTS`. At 0 it is switched off, and not even worked out.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from uav_relay_search.frames import Array
from uav_relay_search.search import tuning


class Candidates(Protocol):
    GAINS: ClassVar[Sequence[str]]  # Methods that give an array by path, or by aim and path.
    COSTS: ClassVar[Sequence[str]]  # The same by path, in units of the cost that every path has.


class Value(NamedTuple):
    gain: Array  # By aim, which is a rate to beat, and by path.
    cost: Array  # By path.

    @property
    def ratios(self) -> Array:
        """A loss is no smaller for costing more."""
        return np.asarray(self.gain / np.where(self.gain < 0.0, 1.0, self.cost))

    def best(self, paying: float = 1.0) -> int:
        """The path with the greatest gain / cost. A ratio of `paying` just pays.

        Among several aims it is ranked by one near the highest that still pays. So, as in
        Weitzman's rule for opening boxes, a small chance of much comes before a sure little.
        """
        ratios, aims = self.ratios, len(self.gain)
        ratio = ratios[0]
        if aims > 1:
            shortfalls = -np.log(ratios.max(axis=1) / paying + 1e-9)
            highest = float(np.interp(0.0, shortfalls, np.arange(aims)))
            low, part = divmod(min(tuning.AMBITION * highest, aims - 2.0), 1.0)
            ratio = ratios[int(low)] ** (1.0 - part) * ratios[int(low) + 1] ** part
        # Processors differ in the last digit; the first of near equals is the same on all.
        return int(np.argmax(ratio >= ratio.max() - 1e-3 * abs(ratio.max())))


def evaluate(paths: Candidates) -> Value:
    gain, cost = (
        sum(weight * getattr(paths, name)() for name in terms if (weight := tuning.WEIGHTS[name]))
        for terms in (paths.GAINS, paths.COSTS)
    )
    return Value(np.atleast_2d(gain), np.asarray(1.0 + cost))
