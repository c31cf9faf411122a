"""The distribution of what several users get in all, over one backhaul."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from uav_relay_search.channel.objective import capacity
from uav_relay_search.frames import Array
from uav_relay_search.mission.channel import Link
from uav_relay_search.search.belief.odds import Odds

_STEPS = 32  # Of the sum, as many as a step has time for.
_FEWEST_STEPS = 5  # Of each user's worth.


class SumOdds:
    """Each user's worth is rounded to whole steps: nothing, or their rate plus `up_bonus`.

    Given the backhaul's worth b, the users are independent, and each gets min(own, b). So the
    characteristic function of the sum is the product of theirs, averaged over b.
    """

    def __init__(self, count: int, link: Link, top_db: float, up_bonus: float) -> None:
        least = link.least_rate
        top = max(capacity(10.0 ** (top_db / 10.0)), least + 1.0)
        most = max(_STEPS // count, _FEWEST_STEPS)
        step = (top + up_bonus) / most
        steps = np.arange(math.floor((least + up_bonus) / step + 0.5), most + 1)
        rates = np.maximum((steps - 0.5) * step - up_bonus, least)
        amplifying_db = 3.0 * (link.objective == 'amplify_forward')  # The hops' noises add.
        self._needs_db = (10.0 * np.log10(2.0**rates - 1.0) + amplifying_db).astype('f4')[:, None]
        sums = count * most + 1
        turns = np.exp(2j * np.pi * np.arange(sums // 2 + 1) / sums)[:, None]
        rises = np.diff(turns**steps, prepend=1.0)
        # By the backhaul's rung and frequency: what each of a user's rungs adds.
        self._rises = (np.tri(len(steps))[:, None] * rises).astype(np.complex64)
        unit = np.eye(len(turns))
        self._inverse = np.fft.irfft(unit, sums, 0) + 1j * np.fft.irfft(1j * unit, sums, 0)
        self._means = np.arange(sums) * step / count

    def improvement(self, hops: Sequence[Odds], aims: Array, in_sight_of: int | None) -> Array:
        """E[max(W - aim, 0)] by aim and point, W being the users' mean worth.

        `hops` are the users', and then the backhaul's. With `in_sight_of`, only the part counts
        that needs sight of that one.
        """
        chances = [hop.above(self._needs_db)[end != in_sight_of] for end, hop in enumerate(hops)]
        product: Array | float = 1.0
        for end, (hop, chance) in enumerate(zip(hops[:-1], chances, strict=False)):
            mass = hop.sight * hop.presence if end == in_sight_of else 1.0
            rises = self._rises.reshape(-1, len(chance)) @ chance.astype(np.complex64)
            product = product * (rises.reshape(*self._rises.shape[:2], -1) + mass)
        exactly = -np.diff(chances[-1], axis=0, append=np.float32(0.0))
        spectrum = (product * exactly[:, None]).sum(axis=0)
        weights = np.maximum(self._means - aims[:, None], 0.0) @ self._inverse
        return np.asarray(np.maximum((weights.astype(np.complex64) @ spectrum).real, 1e-7))
