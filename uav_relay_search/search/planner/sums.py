"""The distribution of what several users get in all, over one backhaul."""

from __future__ import annotations

from collections.abc import Generator, Sequence

import numpy as np

from uav_relay_search.channel.objective import capacity
from uav_relay_search.frames import Array
from uav_relay_search.mission.channel import Link
from uav_relay_search.search import tuning
from uav_relay_search.search.belief.odds import Odds
from uav_relay_search.search.listening.sample import link_worth

_STEPS = 32  # Of the sum, as many as a step has time for.
_FEWEST_STEPS = 5  # Of each user's worth.
_AROUND_DB = 8.0
_AT_ONCE = 3  # For more users than this, a step has time for one rung only.


class SumOdds:
    """Each user's `link_worth` is rounded to whole steps.

    Given the backhaul's worth b, the users are independent, and each gets min(own, b). So the
    characteristic function of the sum is the product of theirs, averaged over b.
    """

    def __init__(self, count: int, link: Link, top_db: float) -> None:
        least_db = link.least_snr_db
        snrs_db = np.linspace(least_db - _AROUND_DB, max(top_db, least_db + _AROUND_DB), 64)
        worths = link_worth(capacity(10.0 ** (snrs_db / 10.0)), snrs_db - least_db)
        most = max(_STEPS // count, _FEWEST_STEPS)
        step = float(worths[-1]) / most
        # A dB or two part the lower rungs, so every third will do there.
        steps = np.arange(1, most + 1)
        steps = steps[(steps * step > link.least_rate + tuning.TEAM_BONUS) | (steps % 3 == 0)]
        middles = (steps + np.append(0, steps[:-1])) * step / 2.0
        amplifying_db = 3.0 * (link.objective == 'amplify_forward')  # The hops' noises add.
        self._needs_db = (np.interp(middles, worths, snrs_db) + amplifying_db).astype('f4')[:, None]
        sums = count * most + 1
        turns = np.exp(2j * np.pi * np.arange(sums // 2 + 1) / sums)[:, None]
        # By rung and frequency: what reaching it adds to a user's characteristic function.
        self._rises = np.diff(turns**steps, prepend=1.0).T.astype(np.complex64)[..., None]
        unit = np.eye(len(turns))
        self._inverse = np.fft.irfft(unit, sums, 0) + 1j * np.fft.irfft(1j * unit, sums, 0)
        self._means = np.arange(sums) * step / count

    def improvement(
        self, hops: Sequence[Odds], aims: Array, in_sight_of: int | None
    ) -> Generator[None, None, Array]:
        """E[max(W - aim, 0)] by aim and point, W being the users' mean worth.

        `hops` are the users', and then the backhaul's. With `in_sight_of`, only the part counts
        that needs sight of that one.
        """
        *chances, base = (hop.above(self._needs_db)[n != in_sight_of] for n, hop in enumerate(hops))
        own = np.ones((len(chances), self._rises.shape[1], len(hops[0].sight_db)), np.complex64)
        if in_sight_of is not None and in_sight_of < len(chances):
            own[in_sight_of] *= hops[in_sight_of].sight * hops[in_sight_of].presence
        spectrum, by_rung = np.zeros_like(own[0]), np.stack(chances, axis=1)[:, :, None]
        # A loop, since BLAS would wake its threads for a product of this size, and stall a step.
        for rise, chance, exactly in zip(
            self._rises, by_rung, -np.diff(base, axis=0, append=0 * base[:1]), strict=True
        ):
            own += rise * chance
            spectrum += own.prod(axis=0) * exactly
            if len(own) > _AT_ONCE:
                yield
        weights = (np.maximum(self._means - aims[:, None], 0.0) @ self._inverse).astype(
            np.complex64
        )
        won = weights.real @ spectrum.real.copy() - weights.imag @ spectrum.imag.copy()
        return np.asarray(np.maximum(won, 1e-7))
