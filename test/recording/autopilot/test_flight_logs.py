"""ArduPilot's .bin and PX4's .ulg, written by the tests."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.logged_flight import (
    DATAFLASH,
    DBM,
    GEODETIC,
    GROUND_M,
    LOCAL,
    ULOG,
    T,
    assert_is_the_flight,
    dataflash_bytes,
    ulog_bytes,
)
from uav_relay_search.errors import InputError
from uav_relay_search.replay.report import report
from uav_relay_search.replay.rerun import replay

LOGS = {'bin': dataflash_bytes(), 'ulg': ulog_bytes()}


@pytest.fixture(params=LOGS)
def content(request):
    return LOGS[request.param]


@pytest.mark.parametrize('mission', [GEODETIC, LOCAL], ids=['geodetic', 'local'])
def test_the_track_and_the_radio(load, content, mission):
    recording = load(content, mission)
    assert_is_the_flight(recording)
    assert recording.warnings == []
    assert "SiK's scale" in recording.notes[0]


def test_both_levels_of_one_radio_as_the_two_hops(load, content):
    hops = {'signal.source': 'mavlink', 'backhaul': {'source': 'mavlink', 'field': 'remrssi'}}
    for recording in (load(content, GEODETIC.updated(hops)), load(content, backhaul='remrssi')):
        assert_is_the_flight(recording)
        assert recording.backhaul_samples.gain_db == pytest.approx(DBM - 43.0, abs=0.3)


def test_cut_short_it_is_read_that_far(load, content, capfd):
    recording = load(content[: len(content) // 2 + 1])
    assert 20 < recording.reading_count < 30
    assert_is_the_flight(recording, slice(recording.reading_count))
    assert 'cut short' in recording.warnings[0]
    assert capfd.readouterr() == ('', '')


def test_a_bin_is_read_on_after_damage_and_may_end_in_padding(load):
    whole = LOGS['bin']
    recording = load(whole[:2000] + b'\xa3\x95\x77' + bytes(200) + whole[2203:] + b'\xff' * 100)
    assert 55 <= recording.reading_count < len(T)
    assert recording.samples.time[-1] == pytest.approx(9.0 + T[-1])


@given(share=st.floats(0.0, 1.0), noise=st.binary(max_size=8), cut=st.booleans())
def test_damage_gives_a_report_or_one_line(load, content, capfd, share, noise, cut):
    at = int(share * len(content))
    try:
        recording = load(content[:at] + noise + (b'' if cut else content[at + len(noise) :]))
        assert 0 < report(replay(recording), None, None)['samples'] <= len(T)
    except InputError as error:
        assert '\n' not in str(error)
    assert capfd.readouterr() == ('', '')


def test_a_ulog_that_sends_pyulog_in_circles_is_refused(load):
    """From the last header, it steps back to just before the record above."""
    with pytest.raises(InputError, match='definitions are damaged'):
        load(LOGS['ulg'][:16] + b'\x01\x00Z!' + b'\x05\x00\x00')


def test_any_logged_number_can_be_the_signal(load):
    ulog = ulog_bytes({**ULOG, 'input_rc': {'rssi_dbm': ('f', DBM)}})
    assert_is_the_flight(load(ulog, signal='input_rc.rssi_dbm'))
    dataflash = dataflash_bytes({**DATAFLASH, 'RSSI': {'RXRSSI': ('f', 1.0 + DBM / 100.0)}})
    scaled = GEODETIC.updated({'signal': {'scale': 100.0, 'offset': -100.0}})
    assert_is_the_flight(load(dataflash, scaled, signal='RSSI.RXRSSI'))
    assert_is_the_flight(load(dataflash, signal='RAD.RSSI'))


def test_positions_that_px4_calls_invalid_are_not_used(load):
    local = ULOG['vehicle_local_position']
    local = {**local, 'x': ('f', np.where(T < 3.0, 999.0, 12.0)), 'xy_valid': ('B', T >= 3.0)}
    track = load(ulog_bytes({**ULOG, 'vehicle_local_position': local}), LOCAL).track
    assert (len(track), set(track[:, 2])) == (54, {12.0})


def test_a_home_that_px4_moves_after_the_flight_is_not_the_ground(load):
    home = {'alt': ('f', np.where(T < 25.0, GROUND_M, GROUND_M + 30.0))}
    assert_is_the_flight(load(ulog_bytes({**ULOG, 'home_position': home})))


def test_without_a_radio_it_says_what_the_log_holds(load):
    with pytest.raises(InputError, match=r'no signal \(RAD\).* 60 POS'):
        load(dataflash_bytes({'POS': DATAFLASH['POS']}))
