"""A flight for named users, from its bag and from the table that `replay` writes."""

import math
from contextlib import closing

import pytest

from support.teams import teams
from uav_relay_search.recording.bag.reader import Bag
from uav_relay_search.recording.load import load_recording
from uav_relay_search.recording.write.recording_search import RecordingSearch
from uav_relay_search.replay.rerun import replay
from uav_relay_search.ros.sim.playback import playback_mission, playback_topics

NAMES = ['alpha', '=1+1, "b"', 'never heard']
MISSION = teams(NAMES, alpha={'topic': '/radio/a', 'address': '02:00:00:00:00:01'})


@pytest.fixture(scope='module')
def bag(tmp_path_factory):
    """The second user walks, with rough fixes, and falls silent halfway. The battery is low."""
    path, position = tmp_path_factory.mktemp('teams') / 'bag', (0.0, 0.0, 50.0)
    with closing(RecordingSearch(MISSION, path)) as search:
        for tick in range(800):
            t = tick / 20
            search.add_pose(t, position)
            search.add_gain(t, -90.0 - tick % 3, 0)
            if t < 20.0:
                search.add_gain(t, -100.0 - tick % 2, 1)
            if tick % 20 == 0:
                search.move_user(t, (-200.0, 8.0 * t), 1, 30.0 if tick % 40 else None)
                search.add_battery(t, 330.0 - t, 1200.0, (4.0, -3.0) if t > 5.0 else None)
            position = search.step(t).position
    return path


def test_it_replays_exactly_and_tells_of_each_user_by_name(bag, command, tmp_path):
    status, result, _ = command('replay', bag, '--out', tmp_path / 'out')
    assert (status, result['decisions']['identical']) == (0, True)
    ups = {user['name']: user['link_up'] for user in result['users']}
    assert ups == pytest.approx(dict(zip(NAMES, (1.0, 0.5, 0.0), strict=True)), abs=0.03)
    again = load_recording(tmp_path / 'out' / 'samples.csv', MISSION).samples
    assert [int((again.user == user).sum()) for user in range(3)] == [800, 400, 0]
    fewer = load_recording(tmp_path / 'out' / 'samples.csv', teams())
    assert any('400 readings of gain_db are of none' in words for words in fewer.warnings)


@pytest.mark.parametrize(('call', 'column'), [(3, 5), (10, 2)], ids=['accuracy', 'battery'])
def test_the_replay_depends_on_what_format_4_adds(bag, call, column):
    recording = load_recording(bag)
    recording.calls[recording.rows(call), column] = math.nan
    assert replay(recording).difference is not None


def test_each_reading_counts_from_its_own_users_place(bag):
    samples = load_recording(bag).samples
    last = [samples.user_position[samples.user == user][-1].tolist() for user in range(2)]
    assert last == [[300.0, 0.0, 1.5], [-200.0, 152.0, 1.5]]


def test_its_topics_are_named_and_play_into_the_node(bag):
    assert set(playback_topics(Bag(bag), playback_mission(Bag(bag), None))) == {
        '/pose',
        '/users/alpha/gain_stamped',
        '/users/user_1_1_b/gain_stamped',
        '/users/user_1_1_b/fix',
    }
    fixes = [fix for _, _, fix in Bag(bag).messages(['/users/user_1_1_b/fix'])]
    assert [fix.position_covariance[0] for fix in fixes[:2]] == [0.0, 900.0]


def test_a_mission_with_other_users_is_refused(bag, command):
    status, _, error = command('replay', bag, mission=teams())
    assert (status, 'as many users' in error) == (2, True)
