"""`benchmark gazebo`, cut to a few steps."""

import json

import pytest

from support.gazebo import require_gazebo
from uav_relay_search.benchmarks import gazebo as study
from uav_relay_search.cli.main import main
from uav_relay_search.errors import InputError
from uav_relay_search.gazebo.programs import find_models


def test_both_vehicles_are_timed_on_both_clocks(monkeypatch, capsys):
    require_gazebo()
    try:
        find_models('px4'), find_models('ardupilot')
    except InputError as error:
        pytest.skip(str(error))
    for name, value in {'BUILDINGS': 50, 'ROUNDS': 1, 'STEPS': 200, 'WARM_UP_STEPS': 10}.items():
        monkeypatch.setattr(study, name, value)
    assert main(['benchmark', 'gazebo', '--json']) == 0
    rows = json.loads(capsys.readouterr().out)['rows']
    assert len(rows) == 4
    for row in rows:
        assert row['slowdown'] == pytest.approx(row['city_ms'] / row['empty_ms'] - 1.0)
