"""Linux's table of Wi-Fi neighbours, through nl80211. Reading it needs no root, but may block."""

from __future__ import annotations

import contextlib
import socket
from pathlib import Path
from typing import Any, NamedTuple

_INTERFACES = Path('/sys/class/net')
_IFF_UP = 1


class StationEntry(NamedTuple):
    """Either value is None where the driver does not give it."""

    level_dbm: int | None
    packets: int | None


class WifiError(Exception):
    """Says, after the interface's name, why it cannot be read."""


class StationTable:
    """Make it in any thread; then `read` and `close` it in one."""

    def __init__(self, interface: str) -> None:
        self._interface = interface
        self._has_worked = False
        self._socket: Any = None
        self._open: Any = None
        # Here, for it is 19 MiB that other radios do not need, and too slow for a flying node.
        with contextlib.suppress(ImportError):
            from pyroute2.iwutil import IW

            self._open = IW

    def read(self) -> dict[str, StationEntry]:
        """By MAC address. Raises WifiError, after which it may be tried again."""
        try:
            stations = self._dump()
        except WifiError:
            self.close()  # A driver that is loaded anew needs a new socket.
            raise
        self._has_worked = True
        return stations

    def close(self) -> None:
        opened, self._socket = self._socket, None
        if opened is not None:
            with contextlib.suppress(OSError):
                opened.close()

    def _dump(self) -> dict[str, StationEntry]:
        try:
            index = socket.if_nametoindex(self._interface)  # It changes when a radio is replugged.
        except OSError:
            gone = 'is gone; check the radio and its cable'
            raise WifiError(gone if self._has_worked else f'does not exist; {_others()}') from None
        if self._open is None:
            raise WifiError('cannot be read without pyroute2; install python3-pyroute2')
        try:
            self._socket = self._socket or self._open()
            stations = dict(map(_entry, self._socket.get_stations(index)))
        except Exception as error:  # pyroute2's errors have no common base.
            raise WifiError(self._unfit() or f'cannot be read; {error}') from None
        if not stations and (why := self._unfit()):
            raise WifiError(why)
        return stations

    def _unfit(self) -> str:
        """Such an interface has an empty table, as if everybody were out of range."""
        folder = _INTERFACES / self._interface
        try:
            is_up = int((folder / 'flags').read_text(), 16) & _IFF_UP
        except (OSError, ValueError):
            return ''
        if not (folder / 'phy80211').exists():
            return f'is not Wi-Fi; {_others()}'
        return '' if is_up else 'is down; bring it up, and see `rfkill list`'


def _entry(message: Any) -> tuple[str, StationEntry]:
    info = message.get_attr('NL80211_ATTR_STA_INFO')
    # Not SIGNAL_AVG, which lags by some eight frames.
    values = (info.get_attr(f'NL80211_STA_INFO_{name}') for name in ('SIGNAL', 'RX_PACKETS'))
    return message.get_attr('NL80211_ATTR_MAC'), StationEntry(*values)


def _others() -> str:
    names = sorted(path.parent.name for path in _INTERFACES.glob('*/phy80211'))
    return f'Wi-Fi is on {", ".join(names)}' if names else 'this computer has no Wi-Fi interface'
