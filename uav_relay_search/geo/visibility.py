"""What an observer at the origin sees first, on every bearing, among walls in the plane.

A wall's line is kept as the pair (a, b) with a·x + b·y = 1. On the bearing θ it is met at the
distance 1 / (a·cos θ + b·sin θ), so the nearest wall is the one with the greatest *nearness*
a·cos θ + b·sin θ, and (0, 0) stands for no wall at all.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from uav_relay_search.frames import Array

_NARROWEST_RAD = 1e-9  # narrower gaps are rounding errors between walls that share a corner
_COARSE = np.linspace(-np.pi, np.pi, 361)
_OCTANTS = np.linspace(-np.pi, np.pi, 9)


@dataclass(frozen=True)
class Horizon:
    """`lines[i]` is the nearest wall between `bearings[i]` and `bearings[i + 1]`, -π to π."""

    bearings: Array
    lines: Array

    def outline(self, far: float) -> Array:
        """The corners of the visible area. Open bearings end at least `far` away."""
        ends = np.column_stack([self.bearings[:-1], self.bearings[1:]]).ravel()
        lines = np.repeat(self.lines, 2, axis=0)
        # No sector is wider than an octant, whose chord passes at 0.92 of the radius.
        nearness = np.where(lines.any(axis=1), _nearness(lines, ends), 0.9 / far)
        return np.column_stack([np.cos(ends), np.sin(ends)]) / nearness[:, None]


@dataclass(frozen=True)
class _Arcs:
    """Walls by the bearings that they span, none across the cut at ±π."""

    first: Array
    last: Array
    lines: Array


def horizon(start: Array, end: Array) -> Horizon:
    """The exact horizon of the walls that run counter-clockwise from `start` to `end`."""
    arcs = _not_hidden(_arcs(start, end))
    bearings = _distinct(np.concatenate([_OCTANTS, arcs.first, arcs.last]))
    while True:
        nearest, crossings = _nearest(arcs, bearings)
        refined = _distinct(np.concatenate([bearings, crossings]))
        if len(refined) <= len(bearings):
            return _merged(bearings, nearest)
        bearings = refined


def _arcs(start: Array, end: Array) -> _Arcs:
    cross = start[:, 0] * end[:, 1] - start[:, 1] * end[:, 0]
    lines = np.column_stack([end[:, 1] - start[:, 1], start[:, 0] - end[:, 0]]) / cross[:, None]
    first, last = np.arctan2(start[:, 1], start[:, 0]), np.arctan2(end[:, 1], end[:, 0])
    cut = last < first - 1.0  # an edge-on wall may be out of order by rounding, but not by much
    half_turns = np.full(np.count_nonzero(cut), np.pi)
    return _Arcs(
        np.concatenate([first, -half_turns]),
        np.concatenate([np.where(cut, np.pi, last), last[cut]]),
        np.concatenate([lines, lines[cut]]),
    )


def _not_hidden(arcs: _Arcs) -> _Arcs:
    """Drop the many walls that are behind another in each whole degree that they touch."""
    low = np.searchsorted(_COARSE, arcs.first, side='right') - 1
    arc, sector = _pairs(low, np.searchsorted(_COARSE, arcs.last))
    lines = arcs.lines[arc]
    left, right = _COARSE[sector], _COARSE[sector + 1]
    first, last = np.maximum(arcs.first[arc], left), np.minimum(arcs.last[arc], right)
    at_first, at_last = _nearness(lines, first), _nearness(lines, last)
    whole = (first == left) & (last == right)
    screen = np.zeros(len(_COARSE))
    np.maximum.at(screen, sector[whole], np.minimum(at_first, at_last)[whole])
    # Within one degree a wall bulges less than 0.01% nearer than its ends.
    seen = np.unique(arc[np.maximum(at_first, at_last) * 1.0001 >= screen[sector]])
    return _Arcs(arcs.first[seen], arcs.last[seen], arcs.lines[seen])


def _nearest(arcs: _Arcs, bearings: Array) -> tuple[Array, Array]:
    """The nearest line amid each sector, and the bearings at which another overtakes it."""
    left, right = bearings[:-1], bearings[1:]
    middle = (left + right) / 2
    arc, sector = _pairs(np.searchsorted(middle, arcs.first), np.searchsorted(middle, arcs.last))
    lines = arcs.lines[arc]
    order = np.lexsort((_nearness(lines, middle[sector]), sector))
    winners = order[np.diff(sector[order], append=-1) != 0]
    nearest = np.zeros((len(middle), 2))
    nearest[sector[winners]] = lines[winners]

    lead = lines - nearest[sector]
    at_left, at_right = _nearness(lead, left[sector]), _nearness(lead, right[sector])
    rival = np.maximum(at_left, at_right) > 1e-9 * np.abs(lines).sum(axis=1)
    since = left[sector[rival]]
    return nearest, since + (np.arctan2(lead[rival, 0], -lead[rival, 1]) - since) % np.pi


def _merged(bearings: Array, lines: Array) -> Horizon:
    """Join neighbouring sectors that end on the same wall."""
    begins = np.ones(len(lines), dtype=bool)
    begins[1:] = (lines[1:] != lines[:-1]).any(axis=1) | ~lines[1:].any(axis=1)
    return Horizon(np.append(bearings[:-1][begins], np.pi), lines[begins])


def _distinct(bearings: Array) -> Array:
    ordered = np.sort(bearings[bearings <= np.pi])
    return ordered[np.diff(ordered, prepend=-np.inf) > _NARROWEST_RAD]


def _pairs(low: Array, high: Array) -> tuple[Array, Array]:
    """Every (i, j) with low[i] <= j < high[i]."""
    counts = np.maximum(high - low, 0)
    rows = np.repeat(np.arange(len(low)), counts)
    return rows, np.arange(len(rows)) - (np.cumsum(counts) - counts - low)[rows]


def _nearness(lines: Array, bearings: Array) -> Array:
    return lines[:, 0] * np.cos(bearings) + lines[:, 1] * np.sin(bearings)
