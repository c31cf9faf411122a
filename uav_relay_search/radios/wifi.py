"""New levels from one Wi-Fi interface, without ever waiting for the kernel."""

from __future__ import annotations

import math
import threading
from queue import SimpleQueue

from uav_relay_search.radios.stations import StationEntry, StationTable, WifiError

_RETRY_S = 0.5
_HUNG_S = 2.0
# Between tables farther apart than this, a frame may have come anywhere along the way.
_MAX_AGE_S = 1.0


class WifiReader:
    """Each `poll` takes the table that the last one asked a thread for, and asks for the next."""

    def __init__(self, interface: str) -> None:
        self.interface = interface
        self.stations: dict[str, StationEntry] = {}
        self.levels: dict[str, int] = {}
        """In dBm, of the neighbours that the last poll found to have sent something new."""
        self.read_at = -math.inf
        self.problem = ''
        self._asked_at: float | None = None
        self._retry_at = -math.inf
        self._requests: SimpleQueue[bool] = SimpleQueue()
        self._answers: SimpleQueue[dict[str, StationEntry] | WifiError] = SimpleQueue()
        # A daemon, so that a hung driver cannot keep the process from ending.
        threading.Thread(target=self._serve, args=[StationTable(interface)], daemon=True).start()

    def poll(self, t: float) -> None:
        self.levels = {}
        if self._asked_at is not None and not self._answers.empty():
            self._take(self._asked_at, t, self._answers.get())
            self._asked_at = None
        if self._asked_at is None and t >= self._retry_at:
            self._asked_at = t
            self._requests.put(True)
        elif self._asked_at is not None and t - self._asked_at > _HUNG_S:
            self.problem = self.problem or 'does not answer; check its driver'

    def close(self) -> None:
        self._requests.put(False)

    def _take(self, asked_at: float, t: float, answer: dict[str, StationEntry] | WifiError) -> None:
        if isinstance(answer, WifiError):
            self.stations, self.problem, self._retry_at = {}, str(answer), t + _RETRY_S
            return
        before = self.stations if t - self.read_at <= _MAX_AGE_S else {}
        self.stations, self.read_at, self.problem = answer, asked_at, ''
        # A silent neighbour stays listed, its level frozen, for up to half an hour.
        for address in answer.keys() & before.keys():
            (level, packets), earlier = answer[address], before[address].packets
            if level and packets is not None and earlier is not None and packets > earlier:
                self.levels[address] = level

    def _serve(self, table: StationTable) -> None:
        while self._requests.get():
            try:
                self._answers.put(table.read())
            except WifiError as error:
                self._answers.put(error)
        table.close()
