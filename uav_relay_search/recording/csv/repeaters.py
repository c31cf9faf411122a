"""Packets that came through a repeater: their level is the repeater's, and not the user's."""

import numpy as np

from uav_relay_search.recording.csv.body import Body
from uav_relay_search.recording.csv.header import Column, Header
from uav_relay_search.recording.csv.signals import SignalColumns
from uav_relay_search.recording.names import words

_LEFT = ({'hop', 'limit'}, {'hoplimit'}, {'hops', 'left'}, {'ttl'})
_TAKEN = ({'hops'}, {'hops', 'away'}, {'hop', 'count'}, {'hopcount'}, {'relayed'}, {'repeated'})


def hop_column(header: Header) -> Column | None:
    """Its scale makes its numbers grow with each repeater."""
    for kinds, sign in ((_TAKEN, 1.0), (_LEFT, -1.0)):
        for index, name in enumerate(header.names):
            if set(words(name)) - {'rx', 'packet'} in kinds:
                return Column(index, name, sign)
    return None


def leave_out_repeated(body: Body, hops: Column, signal: SignalColumns) -> list[str]:
    """Of each sender, keep the packets with the fewest hops. Returns a warning, if any went."""
    taken, levels = body.numbers[hops] * (hops.scale or 1.0), body.numbers[signal.level]
    senders = sum(
        (body.labels[column] for column in signal.transmitters), np.full(len(taken), '', object)
    )
    _, sender = np.unique(senders, return_inverse=True)
    fewest = np.full(len(taken), np.inf)
    np.fmin.at(fewest, sender, taken)
    is_repeated = (taken > fewest[sender]) & np.isfinite(levels)
    levels[is_repeated] = np.nan
    told = f'{is_repeated.sum()} packets came through a repeater, as {hops.name!r} shows'
    return [f'{told}, and were left out'] if is_repeated.any() else []
