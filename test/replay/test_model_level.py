"""`replay` and `calibrate` blame the mission's model only for what is the radio's doing."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from support.hills import RIDGE, hill_mission, ridge, terrain_of, with_map
from uav_relay_search.calibration.calibrate import calibrate
from uav_relay_search.channel.model import SegmentModel
from uav_relay_search.geo.city import Building, City
from uav_relay_search.mission import mission_from_dict
from uav_relay_search.recording.load import load_recording
from uav_relay_search.recording.write.recording_search import RecordingSearch
from uav_relay_search.replay.report import report
from uav_relay_search.replay.rerun import replay
from uav_relay_search.replay.summary import summary
from uav_relay_search.simulation.conditions import Conditions
from uav_relay_search.simulation.scenario import Scenario
from uav_relay_search.simulation.walk import Walk

RADIO = Conditions('slow', rate_hz=2.0, whole_db=True, silent_below_noise=True)
WHIPS = replace(RADIO, null_db=16.0)
# The map has the ridge 6 m too high.
TRUE_RIDGE = terrain_of(lambda east, north: 0.9 * ridge(east, north))
HOUSE = City([Building(shapely.box(540.0, -200.0, 570.0, 200.0), 8.0)])
TEAMS = {
    'user': {'position': None, 'height': None},
    'users': {
        'names': ['a', 'b'],
        'a': {'position': (600, 0, 1.5)},
        'b': {'position': (500, 300, 1.5)},
    },
}
WALK = Walk.along(np.array([(600.0, 0.0), (600.0, 200.0)]), 1.4)
SCENARIOS = {
    'hills': lambda: Scenario(hill_mission(), City([]), RADIO, terrain=TRUE_RIDGE),
    'teams among hills': lambda: Scenario(
        hill_mission(**TEAMS), City([]), WHIPS, terrain=TRUE_RIDGE, walk=WALK
    ),
    'a house among hills': lambda: Scenario(
        with_map(hill_mission(), HOUSE), HOUSE, RADIO, terrain=TRUE_RIDGE
    ),
    'a house': lambda: Scenario(mission_from_dict(RIDGE), HOUSE, RADIO),
    'whips on a plain': lambda: Scenario(mission_from_dict(RIDGE), City([]), WHIPS),
}


@pytest.fixture(scope='module', params=SCENARIOS)
def recording(request, tmp_path_factory):
    """From above the base station to above the user, and a hover there; no search steers."""
    scenario, bag = SCENARIOS[request.param](), tmp_path_factory.mktemp('level') / 'bag'
    radio, search = scenario.radio(), RecordingSearch(scenario.mission, bag)
    for t in np.arange(0.0, 120.0, 0.5).tolist():
        position = scenario.mission.surface.over((min(8.0 * t, 590.0), 10.0))
        search.add_pose(t, position)
        for peer, gain_db in radio.poll(t, position):
            if peer >= 0:
                search.add_gain(t, gain_db, peer)
        for party, fix in radio.fixes(t):
            search.move_user(t, fix, party)
    search.close()
    return load_recording(bag, scenario.mission)


@pytest.mark.parametrize('off_db', [0.0, 15.0, -15.0])
def test_the_model_is_called_off_only_if_it_is(recording, off_db):
    calls = recording.calls.copy()
    calls[recording.samples.row, 2] += off_db
    result = report(replay(replace(recording, calls=calls)), None, None)
    assert result['model_offset_db'] == pytest.approx(off_db, abs=4.0)
    assert ('far off' in summary(result)) == bool(off_db)
    if recording.mission.maps.terrain is not None:  # A hill does not count twice.
        fits = [fit['offset_db'] for fit in result['model_fit'] if fit['samples'] > 20]
        assert fits == pytest.approx([off_db] * len(fits), abs=7.0)


def test_calibrate_finds_the_missions_own_radio(recording):
    hop = calibrate([recording], recording.mission).user
    far_m = np.array([300.0])
    expected_db = SegmentModel.of(recording.mission).gain_db(1, far_m)
    assert hop.sight.gain_db(far_m) == pytest.approx(expected_db, abs=4.0)
