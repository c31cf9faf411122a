"""What replaying a long recording costs, as a user runs it: a new process, with all its files."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

import numpy as np

from uav_relay_search.errors import JobError
from uav_relay_search.recording.write.recording_search import RecordingSearch
from uav_relay_search.search.relay_search import STEP_S
from uav_relay_search.simulation.scenario import default_mission, load_scenario
from uav_relay_search.simulation.vehicle import Drift, Vehicle

_MOVE_PERIOD_S = 600.0
_MOVE_BOUNDS = (200.0, 200.0, 500.0, 500.0)
# The child reads its own peak: what the kernel tells a parent includes the parent's.
_COMMAND = """
import pathlib, sys
from uav_relay_search.cli.main import main
status = main(sys.argv[1:])
own = pathlib.Path('/proc/self/status').read_text()
print(own.partition('VmHWM:')[2].split()[0], file=sys.stderr)
sys.exit(status)
"""


def measure_replay(hours: Sequence[float] = (1.0, 10.0)) -> list[dict[str, float]]:
    """One row for each length of recording. Needs Linux, for the peak memory."""
    rows = []
    for length in hours:
        with tempfile.TemporaryDirectory() as folder:
            bag = Path(folder, 'bag')
            _record(bag, 3600.0 * length)
            size = sum(file.stat().st_size for file in bag.iterdir())
            rows.append({'hours': length, 'bag_mib': size / 2**20, **_replay(bag)})
    return rows


def _record(bag: Path, seconds: float) -> None:
    """A `field` flight whose user moves every ten minutes, since holding is cheap to replay."""
    scenario = load_scenario(default_mission())
    assert scenario.city is not None
    radio, vehicle = scenario.radio(), Vehicle(scenario.start)
    drift, rng = Drift(scenario.conditions.drift_m, 0), np.random.default_rng(0)
    with closing(RecordingSearch(scenario.mission, bag)) as search:
        for tick in range(round(seconds / STEP_S)):
            t = tick * STEP_S
            if tick and tick % round(_MOVE_PERIOD_S / STEP_S) == 0:
                east, north = scenario.city.street_points(rng, 1, _MOVE_BOUNDS)[0].tolist()
                radio.move_user((east, north, 0.0))
                search.move_user(t, (east, north))
            search.add_pose(t, vehicle.position)
            for user, gain_db in radio.poll(t, drift.true_position(vehicle.position, STEP_S)):
                search.add_gain(t, gain_db, user)
            if setpoint := search.step(t):
                vehicle.follow(setpoint, STEP_S)
    if search.problem:
        raise JobError(search.problem)


def _replay(bag: Path) -> dict[str, float]:
    arguments = ['replay', str(bag), '--json', '--out', str(bag.with_name('out'))]
    before, start = os.times(), time.perf_counter()
    done = subprocess.run(
        [sys.executable, '-c', _COMMAND, *arguments], capture_output=True, text=True, check=False
    )
    wall_s, after = time.perf_counter() - start, os.times()
    if done.returncode:
        raise JobError(f'the replay failed: {done.stderr.strip()[-200:]}')
    result = json.loads(done.stdout)
    if not result['decisions']['identical']:
        raise JobError('the replay did not give the recorded setpoints')
    return {
        'readings': result['samples'],
        'cpu_s': sum(after[2:4]) - sum(before[2:4]),  # the children's user and system time
        'wall_s': wall_s,
        'peak_mib': int(done.stderr.split()[-1]) / 1024,
    }
