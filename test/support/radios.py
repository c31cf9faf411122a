"""Radios as their firmware behaves, written apart from the scales that read them."""

import os
import select
import time
import tty
from collections.abc import Callable
from typing import NamedTuple

from pymavlink.dialects.v20 import common

from uav_relay_search.radios.stations import StationEntry, WifiError


class Firmware(NamedTuple):
    """`heard` and `lost` give rssi and remrssi from the present level, or the last one."""

    system: int
    rate_hz: float
    heard: Callable
    lost: Callable
    remnoise: int = 0

    def message(self, level_dbm, is_lost=False):
        rssi, remrssi = (self.lost if is_lost else self.heard)(level_dbm)
        return common.MAVLink_radio_status_message(rssi, remrssi, 100, 0, self.remnoise, 0, 0)

    def packet(self, level_dbm, is_lost=False, system=None):
        sender = common.MAVLink(None, system or self.system, 68)
        return self.message(level_dbm, is_lost).pack(sender)


def _sik(dbm):
    return min(max(round((dbm + 127) * 1.9), 1), 254)


def _mlrs(dbm):
    return min(max(round((round(dbm) + 120) * 254 / 70), 0), 254)


FIRMWARE = {
    'sik': Firmware(51, 1, lambda dbm: (_sik(dbm),) * 2, lambda dbm: (_sik(dbm), 0)),
    'wfb_ng': Firmware(3, 1, lambda dbm: (round(dbm) % 256,) * 2, lambda _: (128, 128)),
    'expresslrs': Firmware(255, 100, lambda dbm: (255, -round(dbm)), lambda dbm: (0, -round(dbm))),
    'mlrs': Firmware(51, 1, lambda dbm: (_mlrs(dbm),) * 2, lambda _: (255, 255), remnoise=255),
}


class SerialRadio:
    """The radio's end of a serial cable."""

    def __init__(self):
        self._ends = list(os.openpty())
        tty.setraw(self._ends[1])
        self.url = f'{os.ttyname(self._ends[1])},57600'
        self._parser = common.MAVLink(None)

    def send(self, data):
        os.write(self._ends[0], data)

    def received(self):
        is_ready = select.select(self._ends[:1], [], [], 0.05)[0]
        return self._parser.parse_buffer(os.read(self._ends[0], 9999) if is_ready else b'') or []

    def close(self):
        while self._ends:
            os.close(self._ends.pop())


class FakeMesh:
    """Stands in for the kernel's table. Neighbours in `levels` send; others stay listed."""

    def __init__(self, monkeypatch):
        self.levels, self.stations, self.error, self.is_closed = {}, {}, '', False
        monkeypatch.setattr('uav_relay_search.radios.wifi.StationTable', lambda _: self)

    def read(self):
        if self.error:
            self.stations = {}
            raise WifiError(self.error)
        for address, level in list(self.levels.items()):
            packets = self.stations[address].packets if address in self.stations else 0
            self.stations[address] = StationEntry(level, packets + 1)
        return dict(self.stations)

    def close(self):
        self.is_closed = True


def wait_for_tables(radios):
    """On a simulated clock, the reading thread needs a moment between steps."""
    for reader in radios.wifi.values():
        while reader._asked_at is not None and reader._answers.empty():
            time.sleep(1e-4)
