import numpy as np
import pytest
from pymavlink.dialects.v20 import common

from support.logged_flight import DBM, SIK, assert_is_the_flight, tlog_bytes
from support.logged_flight import GEODETIC as AT_SITE
from uav_relay_search.errors import InputError
from uav_relay_search.recording.autopilot import tlog
from uav_relay_search.recording.load import load_recording
from uav_relay_search.recording.log import Selection

GEODETIC = {'origin': {'latitude': 55.0, 'longitude': 12.0}}


def packets(version_1=False, signed=False, levels=lambda i: (100 + i, 150), system=1):
    vehicle, radio = common.MAVLink(None, system, 1), common.MAVLink(None, 51, 68)
    vehicle.signing.secret_key, vehicle.signing.sign_outgoing = bytes(32), signed
    for i in range(20):
        stamp = (1_700_000_000_000_000 + i * 500_000).to_bytes(8, 'big')
        fix = (0, 550_000_000 + 100 * i, 120_000_000, 650_000, 50_000, 0, 0, 0, 0)
        for sender, message in (
            (vehicle, vehicle.heartbeat_encode(2, 3, 0, 0, 4)),
            (vehicle, vehicle.global_position_int_encode(*fix)),
            (vehicle, vehicle.local_position_ned_encode(0, 10.0, 5.0, -50.0, 0, 0, 0)),
            (radio, radio.radio_status_encode(*levels(i), 0, 0, 0, 0, 0)),
        ):
            yield stamp + message.pack(sender, force_mavlink1=version_1)


@pytest.fixture
def read(make_mission, tmp_path):
    def read(parts, changes=GEODETIC, **selection):
        (tmp_path / 'log').write_bytes(b''.join(parts))
        return load_recording(tmp_path / 'log', make_mission(**changes), Selection(**selection))

    return read


@pytest.mark.parametrize('wire', [{}, {'version_1': True}, {'signed': True}])
def test_reads_both_versions_across_blocks(read, monkeypatch, wire):
    monkeypatch.setattr(tlog, '_BLOCK_BYTES', 97)
    samples = read(packets(**wire)).samples
    assert samples.gain_db == pytest.approx([(100 + i) / 1.9 - 160.0 for i in range(20)])
    assert samples.position[-1] == pytest.approx([0.0, 21.15, 50.0], abs=0.01)


def test_a_local_mission_takes_the_local_position(read):
    assert read(packets(), changes={}).samples.position[0] == pytest.approx([5.0, 10.0, 50.0])


def test_remrssi_by_flag_or_by_mission(read):
    by_mission = read(packets(), {**GEODETIC, 'signal.field': 'remrssi'})
    for recording in (by_mission, read(packets(), signal='remrssi')):
        assert recording.samples.gain_db == pytest.approx(150 / 1.9 - 160.0)


def test_a_lost_link_and_unknown_levels_are_no_readings(read):
    recording = read(packets(levels=lambda i: {5: (255, 150), 6: (120, 0)}.get(i, (120, 150))))
    assert (recording.reading_count, len(recording.samples.time)) == (20, 18)


def test_damage_costs_only_the_damaged_packets(read):
    parts = list(packets())
    parts[7] = parts[7][:-3] + b'\xfe\xfd\xfe'
    parts[20] += b'\xfe\xff garbage'
    parts[31] = b'\x7f' + parts[31][1:]  # the time stamp, which no checksum covers
    parts[-1] = parts[-1][:-4]
    assert len(read(parts).samples.time) == 17


def test_two_vehicles_are_listed(read):
    both = [*packets(), *packets(system=2)]
    with pytest.raises(InputError, match=r"--pose one of 'GLOBAL_POSITION_INT from 1/1', '.*2/1'"):
        read(both)
    assert read(both, pose='GLOBAL_POSITION_INT from 2').pose_source.endswith('2/1')


WFB_NG = (3, 'radio_status', 256 + DBM, 256 + DBM)
EXPRESSLRS = (255, 'radio_status', np.full(len(DBM), 250), -DBM)
TELEMETRY = (51, 'radio_status', SIK - 38, SIK - 38)


@pytest.mark.parametrize(('name', 'radio'), [('wfb_ng', WFB_NG), ('expresslrs', EXPRESSLRS)])
def test_another_radio_is_read_by_its_name_and_doubted_without(load, name, radio):
    named = load(tlog_bytes(radio), AT_SITE.updated({'signal.radio': name}))
    assert_is_the_flight(named)
    assert named.warnings == []
    assert 'signal.radio is not set' in load(tlog_bytes(radio)).warnings[0]


@pytest.mark.parametrize('names', [['radio'], ['radio', 'radio_status']])
def test_the_old_radio_message_counts_once(load, names):
    assert_is_the_flight(load(tlog_bytes(*((51, name, SIK, SIK) for name in names))))


def test_of_two_radios_the_missions_or_the_flags_is_read(load):
    both, mission = tlog_bytes(TELEMETRY, WFB_NG), AT_SITE.updated({'signal.radio': 'wfb_ng'})
    assert_is_the_flight(load(both, mission))
    assert 'mixed signal senders' in load(both, mission).warnings[0]
    assert load(both, signal='3/68').signal_source == 'rssi of RADIO_STATUS from 3/68'
    with pytest.raises(InputError, match='no signal sender'):
        load(both, mission.updated({'signal.system_id': 9}))


def test_the_telemetry_radio_is_the_backhaul(load):
    both, mission = tlog_bytes(TELEMETRY, WFB_NG), AT_SITE.updated({'signal.radio': 'wfb_ng'})
    measured = mission.updated({'backhaul.source': 'mavlink'})
    for recording in (load(both, measured), load(both, mission, backhaul='51/68')):
        assert_is_the_flight(recording)
        assert recording.backhaul_samples.gain_db == pytest.approx(DBM - 53.0, abs=0.3)
    with pytest.raises(InputError, match='no signal sender'):
        load(tlog_bytes(TELEMETRY), measured)
