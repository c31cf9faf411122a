"""What the name of a column, topic or field says about its content."""

import re

NOT_THE_VEHICLE = {'setpoint', 'goal', 'target', 'best', 'user', 'initialpose', 'home', 'origin'}
NOT_THE_VEHICLE |= {'ref', 'reference', 'station', 'gateway', 'mast', 'tower', 'gcs', 'pilot'}

_SIGNAL = {'rssi', 'remrssi', 'rss', 'rsrp', 'gain', 'signal', 'dbm', 'pathloss', 'loss'}
_NOT_A_SIGNAL = {'noise', 'tx', 'snr', 'quality', 'antenna', 'packet'}
_IDENTITIES = {'pci', 'eci', 'nci', 'cid', 'cellid', 'physcellid', 'enb', 'enodeb', 'gnb', 'psc'}
_IDENTITIES |= {'bssid', 'ssid', 'essid', 'mac', 'eui', 'deveui', 'devaddr', 'nodeid', 'sysid'}
_SENDERS = {'transmitter', 'sender', 'cell', 'node', 'ap', 'station', 'peer', 'neighbor', 'user'}
_SENDERS |= {'neighbour', 'gateway', 'tower', 'beacon', 'anchor', 'device', 'radio', 'tag', 'link'}
_SENDERS |= {'gw', 'bs', 'site', 'sector', 'source', 'src', 'from'}
_WHICH = {'serving', 'remote', 'current', 'connected', 'base', 'tx'}
_LABELS = {'id', 'identity', 'identification', 'identifier', 'name', 'address', 'addr'}
_PART = re.compile(
    'altitude|alt|height|relative|rel|home|a?msl|agl|gps|lat(?:itude)?|lon(?:gitude)?|lng'
)


def words(name: str) -> list[str]:
    """`relAlt (m)` and `RELALT (M)` give rel, alt and m."""
    found = re.findall(r'[^\W\d_]+', re.sub(r'(?<=[a-z]{2})(?=[A-Z])', ' ', name).lower())
    parts = (_PART.findall(word) if not _PART.sub('', word) else [word] for word in found)
    return [part for own in parts for part in own]


def names_a_signal(name: str) -> bool:
    found = set(words(name))
    power = 'power' in found and bool(found & {'rx', 'received'})
    return (power or bool(found & _SIGNAL)) and not found & _NOT_A_SIGNAL


def names_the_backhaul(name: str) -> bool:
    return 'backhaul' in words(name)


def names_a_transmitter(name: str) -> bool:
    """`pci`, `cell_id` or `serving_cell`, but not `cell_voltage` or `cell1`."""
    found = set(words(name))
    if found & _IDENTITIES:
        return not names_a_signal(name)
    if found & _LABELS:
        return found <= _LABELS or bool(found & (_SENDERS | {'tx'}))
    return bool(found & _SENDERS) and found <= _SENDERS | _WHICH and not re.search(r'\d', name)


def qualifiers(name: str) -> set[str]:
    """What ties columns together: `RSRP (neighbour 2)` and `PCI (neighbour 2)` share two."""
    found = {*words(name), *re.findall(r'\d+', name)}
    return found - _SIGNAL - _IDENTITIES - _LABELS - {'physical', 'cell', 'db'}
