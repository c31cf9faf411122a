"""How far line of sight to one end reaches on each bearing, as a belief.

On a bearing, sight holds out to one radius, eq. (4). Neighbouring bearings are alike, so the
radii are a Markov chain around the circle, and each mark of the trail is evidence on one of them.
Tables are by level and bearing.
"""

from __future__ import annotations

import math

import numpy as np

from uav_relay_search.frames import Array
from uav_relay_search.search import tuning

BEARINGS = 240
_SECTORS = 24  # As wide as two or three houses, so that each is a draw of its own.
_IN_SECTOR = np.eye(_SECTORS, dtype=np.float32).repeat(BEARINGS // _SECTORS, axis=0)
# Radii in units of the altitude, since shadows scale with it. The last level has no end.
_LEVELS = 28
_SHORTEST, _LONGEST = 0.3, 40.0
_LOG_STEP = math.log(_LONGEST / _SHORTEST) / (_LEVELS - 2)
# Evidence spreads by one bearing in each pass, and goes on from there at the next update.
_PASSES = 6
# Products with these are running sums, at a fifth of the cost: to a level's middle, and from it on.
_FROM = np.tri(_LEVELS, dtype=np.float32).T
_UP_TO = _FROM.T - np.eye(_LEVELS, dtype=np.float32) / 2.0


def bearing_index(east: Array, north: Array) -> Array:
    turns = np.arctan2(north, east) * np.float32(BEARINGS / math.tau) + BEARINGS
    return np.asarray(turns.astype(np.intp) % BEARINGS)


class Sight:
    def __init__(self, altitude: float, antenna_height: float) -> None:
        self._altitude = altitude
        self._street = _reaches(tuning.SIGHT_MEDIAN_REACH, tuning.SIGHT_REACH_POWER)
        over_m = antenna_height - tuning.ROOFS_M
        above_roofs = 0.5 + 0.5 * math.tanh(0.5 * over_m / tuning.ROOFS_SPREAD_M)
        self._prior = self._usual = (1.0 - above_roofs) * self._street + np.float32(1e-6)
        self._usual[-1] += above_roofs
        self._open = (1.0 - above_roofs) * _reaches(*tuning.OPEN_REACH_AND_POWER) + np.float32(1e-6)
        self._open[-1] += above_roofs
        self.openness = 0.0
        """The log of how much better open country foretold the last marks than a town did."""
        levels = np.arange(_LEVELS)
        apart = np.abs(levels[:, None] - levels)
        reach = _SHORTEST * np.exp(_LOG_STEP * np.maximum(levels[:, None], levels))
        self._creeps = tuning.SIGHT_CREEP * (apart == 1)
        jumps = np.exp(-apart / tuning.SIGHT_JUMP_LEVELS) * (apart > 0)
        self._jumps = tuning.SIGHT_JUMP * reach**2 * jumps
        self._from_sides = np.tile(self._prior[:, None], (2, 1, BEARINGS))
        self._beyond = np.zeros((_LEVELS + 1, BEARINGS), np.float32)
        self._guess: Array | None = None
        self.trust = 1.0
        """The chance that the map is one of this town."""
        self.agreement = 0.0
        """The log of how much better the map foretold the last marks than no map did."""

    def guess(self, radii: Array | None) -> None:
        """Take a map's radii, (guesses, BEARINGS) metres; or drop the map."""
        self._guess = None if radii is None else _level_shares(radii / self._altitude)

    def update(
        self, bearing: Array, rho: Array, in_sight: Array, weight: Array | float = 1.0
    ) -> None:
        """Take all the marks that say anything of sight: `bearing_index`, metres, and verdicts."""
        cell = _level(rho / self._altitude).astype(np.intp) * BEARINGS + bearing
        sums = np.bincount(cell, np.where(in_sight, weight, -weight), _LEVELS * BEARINGS)
        votes = sums.astype(np.float32).reshape(_LEVELS, BEARINGS)
        evidence, by_sector = _evidence(votes), _evidence(votes @ _IN_SECTOR)
        self.openness = float(np.log((self._open @ by_sector) / (self._usual @ by_sector)).sum())
        step, sides, ones = self._step().T, self._from_sides, np.ones((1, _LEVELS), np.float32)
        for _ in range(_PASSES):
            told = sides * evidence
            told = step @ (told / (ones @ told))
            sides[0, :, 1:], sides[0, :, 0] = told[0, :, :-1], told[0, :, -1]
            sides[1, :, :-1], sides[1, :, -1] = told[1, :, 1:], told[1, :, 0]
        belief = sides[0] * sides[1] * evidence / self._prior[:, None]
        if self._guess is not None:
            belief *= self._by_map(self._guess, evidence)
        belief /= ones @ belief
        self._beyond[:-1] = _FROM @ belief
        counts = tuning.SIGHT_PRIOR_BEARINGS * self._usual + belief @ votes.any(axis=0)
        self._prior = counts / counts.sum()

    @property
    def open_share(self) -> float:
        """Of all bearings, those on which sight is taken to have no end."""
        return float(self._prior[-1])

    def chance(self, bearing: Array, rho: Array) -> Array:
        """That the end is in sight there."""
        level = _level(rho / self._altitude)
        whole = np.floor(level)
        cell = whole.astype(np.intp) * BEARINGS + bearing
        inner, outer = self._beyond.take(cell), self._beyond.take(cell + BEARINGS)
        return np.asarray((inner + (level - whole) * (outer - inner)).clip(0.0, 1.0))

    def _by_map(self, guess: Array, evidence: Array) -> Array:
        """The factor on each level's chance, by bearing. A map stays out of the chain: it has
        the walls that neighbouring bearings share already, and they would count many times over.
        """
        foretold = (evidence * guess).sum(axis=0) / (self._prior @ evidence)
        flawed, aside, least = tuning.MAP_FLAWED, tuning.MAP_SECTOR, tuning.MAP_LEAST_ODDS
        logs = tuning.MAP_BEARING_WEIGHT * np.log(flawed + (1.0 - flawed) * foretold)
        window = np.ones(2 * aside + 1)
        sectors = np.convolve(np.hstack([logs[-aside:], logs, logs[:aside]]), window, 'valid')
        self.agreement = float(np.log(least + (1.0 - least) * np.exp(sectors)).sum() / window.size)
        right = self.trust * (1.0 - flawed)
        borne_out = right * np.exp(sectors - logs, dtype=np.float32)
        return np.asarray(1.0 - right + borne_out * guess / self._prior[:, None], np.float32)

    def _step(self) -> Array:
        """From row to column. It leaves the prior as it is, and is the same both ways round."""
        # A reach that is commoner here than from a street comes in wider sectors, not in more.
        prior, share = self._prior, np.minimum(self._prior, self._street)
        flow = (
            self._creeps * np.minimum(share, share[:, None]) + self._jumps * share * share[:, None]
        )
        excess = np.maximum(flow.sum(axis=1) / (0.95 * prior), 1.0)
        step = flow / np.maximum(excess, excess[:, None]) / prior[:, None]
        return np.asarray(step + np.diag(1.0 - step.sum(axis=1)), np.float32)


def _reaches(median: float, power: float) -> Array:
    """The chance of each level, if the odds of a longer reach fall with this power of it."""
    edges = _SHORTEST * np.exp(_LOG_STEP * np.arange(_LEVELS - 1))
    beyond = 1.0 / (1.0 + (edges / median) ** power)
    return np.asarray(-np.diff(beyond, prepend=1.0, append=0.0), np.float32)


def _evidence(votes: Array) -> Array:
    """The likelihood of each level, by column. Marks in one cell share their errors."""
    score = _UP_TO @ votes.clip(-2.0, 2.0)
    score *= math.log(1.0 / tuning.MISLEADING_MARKS - 1.0)
    return np.asarray(np.exp((score - score.max(axis=0)).clip(-25.0, 0.0)))


def _level(altitudes: Array) -> Array:
    level = np.log(altitudes / _SHORTEST + 1e-6) / _LOG_STEP + 1.0
    return np.asarray(level.clip(0.0, _LEVELS - 1.0))


def _level_shares(altitudes: Array) -> Array:
    """Of (guesses, BEARINGS) reaches."""
    cells = _level(altitudes).astype(np.intp) * BEARINGS + np.arange(BEARINGS)
    counts = np.bincount(cells.ravel(), minlength=BEARINGS * _LEVELS).reshape(-1, BEARINGS)
    return (counts / len(altitudes)).astype(np.float32)
