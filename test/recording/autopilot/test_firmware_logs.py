"""Logs that ArduCopter and PX4 wrote in SITL replay to the track that their own tools give.

The two beside this file are from `fly`, with ArduCopter 4.6.0-dev and PX4 1.16.1. Other messages
were cut out and the positions thinned; each record that is left is as the firmware wrote it.
"""

from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from pymavlink import DFReader

from support.logged_flight import FRAME, GEODETIC, LOCAL
from support.sitl import Sitl
from uav_relay_search.companion.companion import Companion
from uav_relay_search.mavlink.flight_stacks import ARDUPILOT, PX4
from uav_relay_search.mavlink.wire import mavlink
from uav_relay_search.recording.load import load_recording

ALTITUDE = 15.0
START = (380.0, 20.0)


def fly(stack, folder):
    """Take off and set out, while a SiK radio reports once a second."""
    with closing(Sitl(stack, folder, FRAME.to_geodetic(*START), {})) as sitl:
        changes = {'altitude': ALTITUDE, 'base_station.height': 5.0}
        link = {'autopilot': {'url': sitl.url, 'take_off': True}}
        with closing(Companion(GEODETIC.updated(changes | link))) as companion:
            searching = 0
            for tick in range(1, 6000):
                sitl.run_to(tick * 0.05)
                searching += companion.tick(tick * 0.05).state == 'active'
                if tick % 20 == 0:
                    level = 100 + tick // 20 % 50
                    sitl.send(mavlink.MAVLink_radio_status_message(level, 90, 100, 40, 40, 0, 0))
                if searching > 200:
                    break
    return max([*folder.glob('logs/*.BIN'), *folder.glob('log/*/*.ulg')])


def by_pymavlink(path):
    """Rows of latitude, longitude and height; of east, north and up; and of rssi."""
    log, rows = DFReader.DFReader_binary(str(path)), {'POS': [], 'XKF1': [], 'RAD': []}
    with closing(log.filehandle):
        while message := log.recv_match(type=list(rows)):
            rows[message.get_type()].append(message)
    return (
        np.array([(m.Lat, m.Lng, m.RelHomeAlt) for m in rows['POS']]),
        np.array([(m.PE, m.PN, -m.PD) for m in rows['XKF1'] if m.C == 0]),
        np.array([m.RSSI for m in rows['RAD']]),
    )


def by_pyulog(path):
    from pyulog import ULog

    names = ['vehicle_global_position', 'vehicle_local_position', 'home_position', 'radio_status']
    log = ULog(str(path), names)
    world, local, home, radio = (log.get_dataset(name).data for name in names)
    degrees = np.column_stack([world['lat'], world['lon'], world['alt'] - home['alt'][-1]])
    metres = np.column_stack([local['y'], local['x'], home['z'][-1] - local['z']])
    return degrees[world['lat_lon_valid'] == 1], metres[local['xy_valid'] == 1], radio['rssi']


def assert_replays_as_its_own_tool_reads_it(path, command):
    degrees, metres, rssi = (by_pyulog if path.suffix == '.ulg' else by_pymavlink)(path)
    world = np.column_stack([*FRAME.to_enu(degrees[:, 0], degrees[:, 1]), degrees[:, 2]])
    assert world[0] == pytest.approx([*START, 0.0], abs=2.0)
    assert world[-1, 2] == pytest.approx(ALTITUDE, abs=1.5)
    for mission, track in ((GEODETIC, world), (LOCAL, metres)):
        recording = load_recording(path, mission)
        assert recording.track[:, 1:] == pytest.approx(track, abs=1e-3)
        heard = recording.samples.gain_db
        assert len(heard) >= 10
        assert heard == pytest.approx(rssi[-len(heard) :] / 1.9 - 160.0)
    status, result, _ = command('replay', path, mission=GEODETIC)
    assert (status, result['samples']) == (0, len(rssi))


@pytest.mark.parametrize('name', ['arducopter.bin', 'px4.ulg'])
def test_a_kept_log_whole_and_cut_short(name, command, tmp_path):
    path = Path(__file__).with_name(name)
    assert_replays_as_its_own_tool_reads_it(path, command)
    (tmp_path / name).write_bytes(path.read_bytes()[:-2001])
    whole, cut = load_recording(path, GEODETIC), load_recording(tmp_path / name, GEODETIC)
    assert (whole.warnings, 'cut short' in cut.warnings[0]) == ([], True)
    assert len(whole.track) / 2 < len(cut.track) < len(whole.track)
    assert cut.track == pytest.approx(whole.track[: len(cut.track)], abs=0.5)


@pytest.mark.parametrize('stack', [ARDUPILOT, PX4], ids=['ardupilot', 'px4'])
def test_a_fresh_log(stack, command, tmp_path):
    assert_replays_as_its_own_tool_reads_it(fly(stack, tmp_path), command)
