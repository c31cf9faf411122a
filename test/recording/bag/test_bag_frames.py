"""Bags of PX4, of MAVROS and of other programs that count in their own way."""

import sqlite3
from contextlib import closing

import pytest

from support.logged_flight import (
    DBM,
    EAST,
    FRAME,
    GEODETIC,
    GROUND_M,
    LAT,
    LOCAL,
    LON,
    NORTH,
    SIK,
    UP,
    T,
    assert_is_the_flight,
)
from support.readings import DEFINITIONS, header, message, pose, write_bag
from uav_relay_search.errors import InputError
from uav_relay_search.recording.load import load_recording
from uav_relay_search.recording.log import Selection

START = 1_700_000_000.0
REF = FRAME.to_geodetic(0.0, 0.0)


def rssi(i, t):
    return {'/rssi': message('std_msgs/Float32', DBM[i])}


def enu(i, t):
    return {'/pose': pose(t, EAST[i], NORTH[i], UP[i])}


def ned(frame_id, topic='/pose'):
    return lambda i, t: {topic: pose(t, NORTH[i], EAST[i], -UP[i], frame_id)}


def px4(i, t):
    us, local = round(t * 1e6), (True, NORTH[i], EAST[i], -UP[i], *REF)
    return {
        '/fmu/out/vehicle_local_position_v1': message('px4_msgs/VehicleLocalPosition', us, *local),
        '/fmu/out/vehicle_local_position_groundtruth': message(
            'px4_msgs/VehicleLocalPosition', us, True, 0.0, 0.0, 0.0, *REF
        ),
    }


def px4_global(i, t):
    place = (round(t * 1e6), LAT[i], LON[i], GROUND_M + UP[i])
    return {'/fmu/out/vehicle_global_position': message('px4_msgs/VehicleGlobalPosition', *place)}


def px4_radio(i, t):
    status = message('px4_msgs/RadioStatus', round(t * 1e6), int(SIK[i]), 90, 40)
    return {'/fmu/out/radio_status': status}


def mavros(i, t):
    levels = (int(SIK[i]), 90, 100, 40, 40, 0, 0, 0.0, 0.0)
    return {
        '/mavros/local_position/pose': pose(t, EAST[i], NORTH[i], UP[i]),
        '/mavros/vision_pose/pose': pose(t, 0.0, 0.0, 0.0),
        '/mavros/radio_status': message('mavros_msgs/RadioStatus', header(t), *levels),
    }


@pytest.fixture
def bag(tmp_path):
    def write(*sources, humble=False):
        rows = [
            (topic, t, content)
            for i, t in enumerate(START + T)
            for source in sources
            for topic, content in source(i, t).items()
        ]
        path = write_bag(tmp_path / 'bag', rows, 'SQLITE3' if humble else 'MCAP')
        if humble:
            with closing(sqlite3.connect(next(path.glob('*.db3')))) as database:
                database.execute('DROP TABLE message_definitions')
        return path

    return write


@pytest.mark.parametrize('source', [ned('odom_ned'), ned('NED'), ned('', '/uav/pose_ned')])
def test_ned_is_recognised_and_never_turned_twice(bag, source):
    path = bag(source, rssi)
    assert_is_the_flight(load_recording(path, LOCAL))
    assert 'is read as NED' in load_recording(path, LOCAL).notes[-1]
    assert_is_the_flight(load_recording(path, LOCAL.updated({'pose.rotation': [180, 0, 90]})))


def test_ned_under_another_name_is_refused_until_the_flag_tells(bag):
    path = bag(ned('map'), rssi)
    with pytest.raises(InputError, match=r'underground.*--frame ned'):
        load_recording(path, LOCAL)
    assert_is_the_flight(load_recording(path, LOCAL, Selection(frame='ned')))


@pytest.mark.parametrize('sources', [(px4, rssi), (px4, px4_global, px4_radio)])
def test_px4_msgs(bag, sources):
    path = bag(*sources)
    for mission in (LOCAL, GEODETIC):
        assert_is_the_flight(load_recording(path, mission))


def test_mavros_in_a_bag_without_definitions(bag):
    assert_is_the_flight(load_recording(bag(mavros, humble=True), LOCAL))


def test_px4_msgs_without_definitions_need_their_workspace(bag, tmp_path, monkeypatch):
    path, name = bag(px4, rssi, humble=True), 'px4_msgs/msg/VehicleLocalPosition'
    monkeypatch.setenv('AMENT_PREFIX_PATH', str(tmp_path))
    with pytest.raises(InputError, match=f'does not define {name}.*source the workspace'):
        load_recording(path, LOCAL)
    (tmp_path / 'share/px4_msgs/msg').mkdir(parents=True)
    (tmp_path / f'share/{name}.msg').write_text(DEFINITIONS[name] + '\nfloat64[9] added_later')
    with pytest.raises(InputError, match='source the version of px4_msgs that was recorded'):
        load_recording(path, LOCAL)
    (tmp_path / f'share/{name}.msg').write_text(DEFINITIONS[name])
    assert_is_the_flight(load_recording(path, LOCAL))


def test_the_transmitters_of_one_topic_are_not_pooled(bag):
    def station(name, off_db):
        def source(i, t):
            return {
                '/wifi': message('wireless_msgs/Connection', 1.0, 20, int(DBM[i]) + off_db, 0, name)
            }

        return source

    path = bag(enu, station('User', 0), station('Base', -9))
    with pytest.raises(InputError, match="--transmitter one of 'essid=user', 'essid=base'"):
        load_recording(path, LOCAL)
    recording = load_recording(path, LOCAL, Selection(transmitter='User', backhaul='essid=Base'))
    assert_is_the_flight(recording)
    assert recording.backhaul_samples.gain_db == pytest.approx(DBM - 42.0)


def test_a_frame_id_tells_transmitters_apart(bag):
    def level(name, off_db):
        return lambda i, t: {
            '/radio': message('radio_msgs/Level', header(t, name), DBM[i] + off_db)
        }

    path = bag(enu, level('a', 0.0), level('b', -9.0))
    with pytest.raises(InputError, match=r'header\.frame_id=b'):
        load_recording(path, LOCAL)
    assert_is_the_flight(load_recording(path, LOCAL, Selection(transmitter='a')))


def test_the_backhaul_has_the_missions_topic_or_the_flags(bag):
    path = bag(enu, rssi, lambda i, t: {'/modem/rssi': message('std_msgs/Float32', -70.0)})
    measured = LOCAL.updated({'backhaul': {'source': 'topic', 'topic': 'modem/rssi'}})
    by_flag = load_recording(path, LOCAL, Selection(backhaul='modem'))
    for recording in (load_recording(path, measured), by_flag):
        assert_is_the_flight(recording)
        assert recording.backhaul_samples.gain_db == pytest.approx(-103.0)
