"""Other people's recordings; docs/support.md credits them."""

import numpy as np
import pytest

from uav_relay_search.mission import mission_from_dict


def mission_at(latitude, longitude):
    user = {'latitude': latitude, 'longitude': longitude}
    return mission_from_dict({'user': user, 'base_station': {**user, 'latitude': latitude + 0.005}})


@pytest.fixture
def recordings(shared_data):
    return shared_data / 'recordings'


def test_a_copters_tlog(recordings, command):
    mission = mission_at(-35.36233, 149.16575)
    status, result, _ = command('replay', recordings / 'copter_sik_radio.tlog', mission=mission)
    assert (status, result['samples']) == (0, 1370)
    assert result['samples_used'] == 965  # 321 follow the loss of the link, 84 precede the fix


def test_lora_is_split_as_its_authors_labelled_it(recordings, command, tmp_path):
    clear, blocked = ((recordings / f'lora_{name}.csv').read_text() for name in ('los', 'nlos'))
    (tmp_path / 'pooled.csv').write_text(clear + blocked)
    arguments = (tmp_path / 'pooled.csv', '--signal', 'ED RSSI', '--out', tmp_path)
    status, result, err = command(
        'calibrate', *arguments, mission=mission_at(-21.778842, -43.373362)
    )
    segments = np.genfromtxt(tmp_path / 'samples.csv', delimiter=',', names=True)['segment']
    assert np.mean(segments == np.repeat([1, 2], [501, 508])) >= 0.97
    assert (status, result['alpha_error']) == (0, [None, None])
    assert 'too small a range of distances to measure a slope' in err


def test_lte_cells_are_told_apart(recordings, command):
    arguments = ('replay', recordings / 'lte_drone_50m.csv', '--signal', 'RSRP (LTE pcell)')
    mission = mission_at(2.922147, 101.775464)
    status, _, err = command(*arguments, mission=mission)
    assert (status, 'give --transmitter one of' in err) == (2, True)
    assert 0 < command(*arguments, '--transmitter', '110', mission=mission)[1]['samples'] < 1458


@pytest.mark.parametrize('cells', [None, ('110', '173'), ('110',), ('173',)])
def test_lte_is_read_and_its_fit_refused(recordings, command, tmp_path, cells):
    head, *rows = (recordings / 'lte_drone_50m.csv').read_text().splitlines(keepends=True)
    kept = [row for row in rows if not cells or row.split(',')[-6:][0] in cells]
    (tmp_path / 'lte.csv').write_text(head + ''.join(kept))
    arguments = (tmp_path / 'lte.csv', '--signal', 'RSRP (LTE pcell)', '--transmitter', 'all')
    status, result, err = command('calibrate', *arguments, mission=mission_at(2.922147, 101.775464))
    assert status == 1
    assert cells or result['samples_used'] == 1458
    assert 'does not fall with distance' in err


@pytest.mark.parametrize(
    ('name', 'words'),
    [
        ('odometry_only.mcap', ['no signal topic', '/odom (nav_msgs/msg/Odometry, 2639)', '/tf']),
        ('px4_sitl.tlog', ['no signal (RADIO_STATUS)', 'LOCAL_POSITION_NED']),
    ],
)
def test_recordings_without_a_signal_say_what_they_hold(
    recordings, command, make_mission, name, words
):
    status, _, err = command('replay', recordings / name, mission=make_mission())
    assert status == 2
    assert [word for word in words if word not in err] == []
