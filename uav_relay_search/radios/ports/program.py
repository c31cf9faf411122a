"""Levels from the lines that a program prints, without ever waiting for it."""

from __future__ import annotations

import contextlib
import os
import re
import signal
import subprocess
from functools import partial

from uav_relay_search.errors import printable
from uav_relay_search.mavlink.transport import KeptOpen
from uav_relay_search.mission.inputs import MAC_ADDRESS, plain_address

_NUMBER = r'(?<![\d.])[-+]?\d+(?:[.,]\d+)?'
_LEVELS = {unit: re.compile(rf'({_NUMBER})\s*{unit}\b', re.I) for unit in ('dbm', 'db')}
_BARE = re.compile(rf'[\s:=,]*({_NUMBER})\s*')
# Of one step's lines only the newest are read, so that a flood cannot starve the control loop.
_PIPE, _MAX_LINE, _MAX_LINES, _MAX_NEIGHBOURS, _QUOTED = 65536, 500, 100, 64, 80
# One that fails for want of a network takes a few seconds to say so.
_RECOVERED_S = 10.0
_DONE = 'done'


class _Process:
    """A port that breaks when the program ends."""

    def __init__(self, command: tuple[str, ...]) -> None:
        self._process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env={**os.environ, 'PYTHONUNBUFFERED': '1'},
            start_new_session=True,  # So that its children end with it, and none asks a password.
        )
        assert self._process.stdout and self._process.stderr
        self._pipes = self._process.stdout, self._process.stderr
        for pipe in self._pipes:
            os.set_blocking(pipe.fileno(), False)
        self._complaint, self._is_flushed = b'', False

    def read(self) -> bytes:
        status = self._process.poll()
        lines, complaint = (_waiting(pipe.fileno()) for pipe in self._pipes)
        self._complaint = (self._complaint + complaint)[-_MAX_LINE:]
        if status is None:
            if lines:
                return lines
            raise BlockingIOError
        if not self._is_flushed:
            self._is_flushed = True
            return lines + b'\n' if status == 0 else lines[: lines.rfind(b'\n') + 1]
        last = _text(self._complaint).strip().rpartition('\n')[2][:_QUOTED]
        raise OSError(f'ended with status {status}{last and ": "}{last}' if status else _DONE)

    def write(self, data: bytes) -> None:
        """It is told nothing."""

    def close(self) -> None:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self._process.pid, signal.SIGKILL)
        for pipe in self._pipes:
            pipe.close()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(0.02)


def _waiting(pipe: int) -> bytes:
    try:
        return os.read(pipe, _PIPE)
    except BlockingIOError:
        return b''


def _text(data: bytes) -> str:
    return printable(data.decode(errors='replace').replace('\r', '\n'))


class LevelProgram:
    """It is started again, at most once a second, whenever it has ended."""

    def __init__(self, command: tuple[str, ...]) -> None:
        self.name = os.path.basename(command[0])
        self.problem = self.last_line = ''
        self.neighbours: dict[str, str] = {}
        """The newest line with a level, by the MAC addresses in it."""
        self._process = KeptOpen(partial(_Process, command), opens_at_once=True)
        self._lines: list[str] = []
        self._begun, self._failed_at = b'', 0.0

    def poll(self, t: float) -> None:
        data = self._begun + b''.join(self._process.chunks(t, 2))
        whole = max(data.rfind(b'\n'), data.rfind(b'\r')) + 1
        lines = data[:whole].splitlines()[-_MAX_LINES:]
        self._lines = [_text(line) for line in lines if line.strip() and len(line) <= _MAX_LINE]
        self._begun = b'' if self._process.problem else data[whole:][: _MAX_LINE + 1]
        for line in self._lines:
            self.last_line = ' '.join(line.split())[:_QUOTED]
            if any(level.search(line) for level in _LEVELS.values()):
                self.problem = ''
                addresses = '/'.join(MAC_ADDRESS.findall(plain_address(line)))
                if addresses in self.neighbours or len(self.neighbours) < _MAX_NEIGHBOURS:
                    self.neighbours[addresses] = self.last_line
        if self._process.problem not in ('', _DONE):
            self.problem, self._failed_at = self._process.problem, t
        elif self._process.problem or t - self._failed_at > _RECOVERED_S:
            self.problem = ''

    def level(self, address: str, unit: str) -> float | None:
        """The newest that the last poll brought, in a line that holds the address, if one is given.

        It is the line's first number with the unit, or its only number.
        """
        pattern = re.escape(address).replace(':', '[:-]')
        word = re.compile(rf'(?<![\w.+-]){pattern}(?!\w|[.:]\w|\s*db)', re.I)
        for line in reversed(self._lines):
            rest, holds = word.subn(' ', line, count=1) if address else (line, 1)
            if holds and (found := _LEVELS[unit].search(rest) or _BARE.fullmatch(rest)):
                return float(found[1].replace(',', '.'))
        return None

    def close(self) -> None:
        self._process.close()
