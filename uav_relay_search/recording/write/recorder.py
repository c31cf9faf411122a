"""Keeps the disk out of the flight loop: calls are queued, and a thread writes them."""

import threading
from collections import deque
from contextlib import closing
from pathlib import Path

from uav_relay_search.mission import Mission
from uav_relay_search.recording.write.bag_writer import BagWriter
from uav_relay_search.recording.write.encoder import Encoder, Entry

SYNC_PERIOD_S = 1.0
_CALLS_PER_CHUNK = 150  # two to three seconds of flight, however fast it is simulated
_MAX_WAITING = 250_000  # an hour of flight, in about 60 MiB
_CLOSE_TIMEOUT_S = 60.0


class Recorder:
    """Never raises and never blocks the caller: when the disk fails, `problem` says how."""

    def __init__(self, mission: Mission, directory: Path) -> None:
        self.problem: str | None = None
        self._mission = mission
        self._directory = directory
        self._waiting: deque[Entry] = deque()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name='recorder', daemon=True)
        self._thread.start()

    def add(self, entry: Entry) -> None:
        """Queue one call."""
        if len(self._waiting) >= _MAX_WAITING:
            self._fail('the disk does not keep up')
        if not self._closing.is_set():
            self._waiting.append(entry)

    def close(self) -> None:
        """Write what is queued and finish the bag."""
        self._closing.set()
        self._thread.join(_CLOSE_TIMEOUT_S)
        if self._thread.is_alive():
            self._fail('the disk does not answer')

    def _fail(self, cause: str) -> None:
        self.problem = self.problem or f'recording to {self._directory} stopped: {cause}'
        self._closing.set()

    def _run(self) -> None:
        try:
            with closing(BagWriter(self._directory)) as bag:
                encoder = Encoder(bag, self._mission)
                while not self._closing.wait(SYNC_PERIOD_S):
                    self._drain(encoder)
                    bag.sync()
                self._drain(encoder)
                bag.finish()
        except Exception as error:  # Whatever it is, the flight goes on.
            self._fail(getattr(error, 'strerror', None) or str(error))
            self._waiting.clear()

    def _drain(self, encoder: Encoder) -> None:
        for left in range(len(self._waiting), 0, -_CALLS_PER_CHUNK):
            encoder.write([self._waiting.popleft() for _ in range(min(left, _CALLS_PER_CHUNK))])
