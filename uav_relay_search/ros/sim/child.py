"""A node in a process of its own, kept apart from all else that runs on this machine."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import tempfile
import uuid
from collections.abc import Sequence
from pathlib import Path

from uav_relay_search.errors import JobError
from uav_relay_search.mission import Mission, dump_mission

_EXIT_TIMEOUT_S = 20.0


def private_ros_args() -> list[str]:
    """Arguments for nodes that must hear each other, on loopback, and nobody else."""
    os.environ['ROS_AUTOMATIC_DISCOVERY_RANGE'] = 'LOCALHOST'
    if os.environ.get('ROS_DISTRO') == 'humble':
        os.environ['ROS_LOCALHOST_ONLY'] = '1'
    namespace = f'/relay_{uuid.uuid4().hex[:8]}'
    rules = [f'__ns:={namespace}', '/clock:=clock', '/diagnostics:=diagnostics']
    return ['--ros-args', *(word for rule in rules for word in ('-r', rule))]


class Child:
    """Runs a module of this package, such as `ros.node`. Its output explains a failure."""

    def __init__(
        self, module: str, args: Sequence[str], mission: Mission | None = None, alone: bool = False
    ) -> None:
        """With `alone`, the module runs as a script, without importing the package."""
        self._module = module.rpartition('.')[2]
        script = Path(__file__).parents[2].joinpath(*module.split('.')).with_suffix('.py')
        program = [str(script)] if alone else ['-m', f'uav_relay_search.{module}']
        self._folder = tempfile.TemporaryDirectory()
        self._log = Path(self._folder.name, 'output.txt')
        if mission is not None:
            file = Path(self._folder.name, 'mission.yaml')
            file.write_text(dump_mission(mission), encoding='utf-8')
            args = [*args, '--params-file', str(file)]
        with self._log.open('wb') as log:
            self.process = subprocess.Popen(
                [sys.executable, *program, *args],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )

    @property
    def last_line(self) -> str:
        return self._log.read_text(encoding='utf-8', errors='replace').strip().rpartition('\n')[2]

    def check(self) -> None:
        if (status := self.process.poll()) is not None:
            raise JobError(f'the {self._module} ended with status {status}: {self.last_line}')

    def stop(self) -> int:
        self.process.send_signal(signal.SIGTERM)
        try:
            return self.process.wait(_EXIT_TIMEOUT_S)
        except subprocess.TimeoutExpired:
            self.process.kill()
            return self.process.wait()

    def close(self) -> None:
        self.stop()
        self._folder.cleanup()
