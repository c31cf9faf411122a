"""Real headless Gazebo, watched through its own command-line tools."""

import contextlib
import json
import os
import shutil
import signal
import subprocess
import time
import uuid
from pathlib import Path

import numpy as np
import pytest

from uav_relay_search.errors import JobError
from uav_relay_search.gazebo.bindings import find_release
from uav_relay_search.gazebo.world.sdf import WORLD_NAME

ROOT = Path(__file__).resolve().parents[2]
# A base station in a street, 150 m from the user.
TRIPOD = {
    'base_station.position': (420.0, 505.0, 2.0),
    'user.position': (310.0, 405.0, 0.0),
    'backhaul.source': 'topic',
    'search.time_limit': 60.0,
}


def require_gazebo():
    if not shutil.which('gz') or 'sim' not in subprocess.getoutput('gz --commands').split():
        pytest.skip('Gazebo (`gz sim`) is not on PATH')
    try:
        find_release()
    except JobError as error:
        pytest.skip(str(error))


class Session(contextlib.ExitStack):
    """Processes in a Gazebo partition of their own, each with a log in `folder`."""

    def __init__(self, folder):
        super().__init__()
        self.folder = folder
        plugins = os.environ.get('GZ_SIM_SYSTEM_PLUGIN_PATH')
        self.environment = {
            **os.environ,
            'GZ_IP': '127.0.0.1',
            'GZ_PARTITION': uuid.uuid4().hex,
            'GZ_SIM_SYSTEM_PLUGIN_PATH': os.pathsep.join(filter(None, [plugins, str(ROOT)])),
        }

    def start(self, name, *command):
        with (self.folder / f'{name}.log').open('w') as log:
            process = subprocess.Popen(
                command,
                cwd=self.folder,
                env=self.environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
                start_new_session=True,
            )
        self.callback(_kill, process)
        return process

    def log(self, name):
        return (self.folder / f'{name}.log').read_text(errors='replace')

    def until(self, condition, process, patience_s=300.0):
        deadline = time.monotonic() + patience_s
        while not condition():
            assert process.poll() is None, f'{process.args[0]} has ended; see {self.folder}'
            assert time.monotonic() < deadline, f'timed out; see {self.folder}'
            time.sleep(1.0)

    def watch(self):
        poses = f'/world/{WORLD_NAME}/dynamic_pose/info'
        for name, topic in ('gain', '/gain'), ('backhaul', '/backhaul/gain'), ('pose', poses):
            self.start(name, 'gz', 'topic', '--echo', '--json-output', '--topic', topic)

    def spawn(self, sdf):
        command = ['gz', 'service', '--service', f'/world/{WORLD_NAME}/create']
        command += ['--reqtype', 'gz.msgs.EntityFactory', '--reptype', 'gz.msgs.Boolean']
        command += ['--timeout', '60000', '--req', f'sdf: {json.dumps(sdf)}']
        subprocess.run(command, env=self.environment, check=True, capture_output=True)

    def now(self):
        """The simulated time of the latest pose."""
        with (self.folder / 'pose.log').open('rb') as log:
            log.seek(max(log.seek(0, os.SEEK_END) - 50_000, 0))
            lines = log.read().decode().split('\n')[1:]
        return max((t for t, _ in _messages(lines)), default=0.0)

    def gains(self, name='gain'):
        """Rows of time and gain."""
        rows = [(t, message['data']) for t, message in _messages(self.log(name).split('\n'))]
        return np.array(rows).reshape(-1, 2)

    def track(self, model):
        """Rows of time, east, north and up."""
        rows = [
            (t, *(pose['position'].get(axis, 0.0) for axis in 'xyz'))
            for t, message in _messages(self.log('pose').split('\n'))
            for pose in message.get('pose', ())
            if pose['name'] == model
        ]
        return np.array(rows).reshape(-1, 4)


def _messages(lines):
    for line in lines[:-1]:  # The last is still being written.
        if line.startswith('{'):
            message = json.loads(line)
            stamp = message['header']['stamp']
            yield int(stamp.get('sec', 0)) + stamp.get('nsec', 0) * 1e-9, message


def _kill(process):
    with contextlib.suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


def located(gains, track):
    """Pair each gain with the position at its time stamp."""
    gains = gains[(gains[:, 0] >= track[0, 0]) & (gains[:, 0] <= track[-1, 0])]
    axes = [np.interp(gains[:, 0], track[:, 0], track[:, axis]) for axis in (1, 2, 3)]
    return list(zip(map(tuple, np.transpose(axes).tolist()), gains[:, 1].tolist(), strict=True))
