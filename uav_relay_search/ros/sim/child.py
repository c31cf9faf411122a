"""Programs that we start, and nodes kept apart from all else that runs on this machine."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import tempfile
import uuid
from collections.abc import Mapping, Sequence
from pathlib import Path

from uav_relay_search.errors import JobError
from uav_relay_search.mission import Mission, dump_mission

_EXIT_TIMEOUT_S = 20.0


def private_ros_args(*absolute_topics: str) -> list[str]:
    """Arguments for nodes that must hear each other, on loopback, and nobody else."""
    os.environ['ROS_AUTOMATIC_DISCOVERY_RANGE'] = 'LOCALHOST'
    if os.environ.get('ROS_DISTRO') == 'humble':
        os.environ['ROS_LOCALHOST_ONLY'] = '1'
    namespace = f'/relay_{uuid.uuid4().hex[:8]}'
    topics = ('/clock', '/diagnostics', *absolute_topics)
    rules = [f'__ns:={namespace}', *(f'{topic}:={topic[1:]}' for topic in topics)]
    return ['--ros-args', *(word for rule in rules for word in ('-r', rule))]


class Process:
    """A program whose output is kept, to explain a failure."""

    def __init__(
        self, name: str, command: Sequence[str], environment: Mapping[str, str] | None = None
    ) -> None:
        """`environment` adds to our own."""
        self._name = name
        self._folder = tempfile.TemporaryDirectory()
        self._log = Path(self._folder.name, 'output.txt')
        with self._log.open('wb') as log:
            self.process = subprocess.Popen(
                command,
                env={**os.environ, **(environment or {})},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )

    @property
    def output(self) -> str:
        return self._log.read_text(encoding='utf-8', errors='replace')

    @property
    def last_line(self) -> str:
        return self.output.strip().rpartition('\n')[2]

    @property
    def cpu_seconds(self) -> float:
        """Over all threads. Linux only."""
        self.check()
        fields = Path(f'/proc/{self.process.pid}/stat').read_text().rpartition(')')[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf('SC_CLK_TCK')  # utime and stime

    def check(self) -> None:
        if (status := self.process.poll()) is not None:
            raise JobError(f'the {self._name} ended with status {status}: {self.last_line}')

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


class Child(Process):
    """Runs a module of this package, such as `ros.node`."""

    def __init__(
        self,
        module: str,
        args: Sequence[str],
        mission: Mission | None = None,
        alone: bool = False,
        environment: Mapping[str, str] | None = None,
    ) -> None:
        """With `alone`, the module runs as a script, without importing the package."""
        script = Path(__file__).parents[2].joinpath(*module.split('.')).with_suffix('.py')
        program = [str(script)] if alone else ['-m', f'uav_relay_search.{module}']
        self._inputs = tempfile.TemporaryDirectory()
        if mission is not None:
            file = Path(self._inputs.name, 'mission.yaml')
            file.write_text(dump_mission(mission), encoding='utf-8')
            args = [*args, '--params-file', str(file)]
        super().__init__(module.rpartition('.')[2], [sys.executable, *program, *args], environment)

    def close(self) -> None:
        super().close()
        self._inputs.cleanup()
