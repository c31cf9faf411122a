"""rosdep brings only the libraries that have a key."""

import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def test_a_library_that_rosdep_does_not_bring_is_named(command, monkeypatch, make_mission):
    monkeypatch.setitem(sys.modules, 'pyulog', None)
    log = ROOT / 'test' / 'recording' / 'autopilot' / 'px4.ulg'
    status, _, error = command('replay', log, mission=make_mission())
    assert (status, error.count('\n')) == (1, 1)
    assert 'needs the library pyulog' in error
