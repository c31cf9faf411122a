"""What a place is worth to a relay that may stay if it is good, and leave if it is not.

This is a Gittins index: the best rate per unit of time, over all rules of when to stay.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from uav_relay_search.channel.objective import capacity
from uav_relay_search.frames import Array
from uav_relay_search.mission.channel import Link
from uav_relay_search.search.knowing.odds import Odds, needs_db

# In bit/s/Hz: a link that is up at all is worth this much more than its rate.
UP_BONUS = 1.0
# The SNRs that are told apart: from this far under the sensitivity to this far over clear sight.
_LEVELS, _BELOW_DB, _ABOVE_DB = 14, 6.0, 4.0


class Looks(NamedTuple):
    """For how many times as long as the look a find is of use."""

    backhaul: float  # A good backhaul, wherever the user then is.
    both: float


def worth_of(
    user: Odds, base: Odds, looks: Looks, link: Link, up_bonus: float = UP_BONUS
) -> tuple[Array, Array]:
    """By point, in bit/s/Hz: the mean, and the index."""
    least_db = link.least_snr_db
    near_db, far_db = (np.maximum(hop.sight_db, hop.shadow_db) for hop in (user, base))
    top_db = max(float(np.minimum(near_db, far_db).max()) + _ABOVE_DB, least_db + _BELOW_DB)
    edges_db = np.linspace(least_db - _BELOW_DB, top_db, _LEVELS + 1, dtype=np.float32)[:, None]
    is_up = 0.5 + 0.5 * np.tanh((edges_db - least_db) / 2.0)
    worth = capacity(10.0 ** (edges_db / 10.0)) + up_bonus * is_up
    steps, levels_db = np.diff(worth, axis=0), (edges_db[1:] + edges_db[:-1]) / 2.0
    needs = needs_db(levels_db, user, base, link.objective == 'amplify_forward')
    near, far = user.above(needs[0])[1], base.above(needs[1])[1]
    below = np.cumsum(steps * (chance := near * far), axis=0)
    mean = below[-1]
    # Each row is one rule: stay if that level is beaten, by the backhaul or by both hops.
    kept = np.cumsum(steps * near, axis=0) * far + (mean - below)
    lasting = (mean + looks.backhaul * kept) / (1.0 + looks.backhaul * far)
    kept = (worth[1:] - worth[0]) * chance + (mean - below)
    joint = (mean + looks.both * kept) / (1.0 + looks.both * chance)
    return mean, np.maximum(lasting, joint).max(axis=0)
