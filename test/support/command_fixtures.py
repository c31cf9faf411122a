"""A recorded flight, and a way to run commands on it."""

import json
from contextlib import closing

import pytest

from uav_relay_search.cli.main import main
from uav_relay_search.mission import dump_mission
from uav_relay_search.recording.write.recording_search import RecordingSearch
from uav_relay_search.simulation.flight import fly
from uav_relay_search.simulation.scenario import load_scenario


@pytest.fixture(scope='session')
def recorded_flight(make_mission, tmp_path_factory):
    """A short `field` flight: its scenario, the flight and its bag."""
    ends = {'base_station.position': [600.0, 600.0, 45.0], 'user.position': [310.0, 405.0, 0.0]}
    scenario = load_scenario(make_mission(**ends))
    bag = tmp_path_factory.mktemp('flight') / 'bag'
    with closing(RecordingSearch(scenario.mission, bag)) as search:
        flight = fly(scenario, search)
    assert search.problem is None
    return scenario, flight, bag


@pytest.fixture
def command(capsys, tmp_path):
    """Run a command with --json; gives its status, its result and its standard error."""

    def run(*arguments, mission=None):
        if mission is not None:
            (tmp_path / 'given.yaml').write_text(dump_mission(mission))
            arguments = (*arguments, '--mission', tmp_path / 'given.yaml')
        status = main([*map(str, arguments), '--json'])
        out, err = capsys.readouterr()
        return status, json.loads(out) if out else None, err

    return run
