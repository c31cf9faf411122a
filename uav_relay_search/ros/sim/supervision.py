"""Watching over the processes of a simulated flight, and over the node's recording."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from uav_relay_search.errors import JobError
from uav_relay_search.mission import Mission
from uav_relay_search.ros.sim.child import Process

_SILENCE_S = 90.0


class Watchdog:
    """To be fed at each sign of the node. `cure` is the advice if none comes."""

    def __init__(self, processes: Sequence[Process], stop: threading.Event, cure: str) -> None:
        self._processes, self._stop, self._cure = processes, stop, cure
        self.feed()

    def feed(self) -> None:
        self._deadline = time.monotonic() + _SILENCE_S

    def check(self) -> bool:
        """Never asks the simulation to stop: whatever ends a flight early is an exception."""
        if self._stop.is_set():
            raise KeyboardInterrupt
        for process in self._processes:
            process.check()
        if time.monotonic() > self._deadline:
            raise JobError(f'the node has not answered over DDS for {_SILENCE_S:g} s; {self._cure}')
        return False


@contextmanager
def recording_into(bag: Path | None, mission: Mission) -> Iterator[Mission]:
    """The mission for a node whose recording, once it has ended, is to be the folder `bag`."""
    try:
        yield mission.updated({'recording.directory': bag and str(bag.absolute())})
    finally:
        if bag is not None:
            _unnest(bag)


def _unnest(bag: Path) -> None:
    """The node records into a dated folder below the one that it is given."""
    for dated in [folder for folder in bag.glob('relay_search_*') if folder.is_dir()]:
        for file in list(dated.iterdir()):
            file.rename(bag / file.name)
        dated.rmdir()
