"""Logs that could be misread in silence: each gives the flight, a warning, or a refusal."""

import os
from datetime import datetime, timedelta

import numpy as np
import pytest
from pymavlink.dialects.v20 import ardupilotmega

from support.logged_flight import (
    DATAFLASH,
    DBM,
    GEODETIC,
    LAT,
    LON,
    SIK,
    UP,
    T,
    assert_is_the_flight,
    csv_text,
    dataflash_bytes,
    tlog_bytes,
)
from uav_relay_search.cli.main import main
from uav_relay_search.errors import InputError
from uav_relay_search.mission import dump_mission
from uav_relay_search.recording import log

PLAIN = {'time': T, 'lat': LAT, 'lon': LON, 'up': UP, 'rssi': DBM}
MOMENTS = [datetime(2024, 3, 5, 12) + timedelta(seconds=t) for t in T]
POS, RAD = DATAFLASH['POS'], DATAFLASH['RAD']


def test_a_report_that_is_logged_twice_is_one_reading(load):
    echo = {'TimeUS': ('Q', (T + 9.003) * 1e6), **RAD}
    once, again = (
        dataflash_bytes({'POS': POS, 'RAD': RAD}),
        dataflash_bytes({'POS': POS, 'RAD': echo}),
    )
    starts = [at for at in range(len(once)) if once.startswith(b'\xa3\x95\x02', at)]
    for at in reversed(starts):
        once = once[: at + 14] + again[at : at + 14] + once[at + 14 :]
    recording = load(once)
    assert_is_the_flight(recording)
    assert recording.reading_count == 60
    assert any('logged twice' in note for note in recording.notes)


def test_a_quick_steady_radio_has_no_echoes(load):
    assert load(csv_text({**PLAIN, 'time': T / 50, 'rssi': -60.0})).reading_count == 60


@pytest.mark.parametrize(
    'longitude',
    [
        {'lon': -LON, 'E/W': 'W'},
        {'lon': LON, 'side': 'west'},
        {'lon': [f'{-degrees:.7f}W' for degrees in LON]},
        {'lon': [f"W 0°{-60 * degrees:.5f}'" for degrees in LON]},
    ],
)
def test_a_hemisphere_in_letters(load, longitude):
    assert_is_the_flight(
        load(csv_text({'time': T, 'lat': LAT, 'N/S': 'N', **longitude, 'up': UP, 'rssi': DBM}))
    )


def test_a_track_far_from_both_ends_is_questioned(load):
    assert not load(csv_text(PLAIN)).warnings
    assert 'never comes within 13' in load(csv_text({**PLAIN, 'lon': -LON})).warnings[0]


@pytest.mark.parametrize(('name', 'direct', 'repeated'), [('hop limit', 3, 2), ('hopsAway', 0, 1)])
def test_a_packet_through_a_repeater_is_left_out(load, name, direct, repeated):
    is_direct = np.arange(60) % 10 > 0
    columns = {'rssi': np.where(is_direct, DBM, -95.0), name: np.where(is_direct, direct, repeated)}
    recording = load(csv_text({**PLAIN, **columns}))
    assert_is_the_flight(recording, is_direct)
    assert f"6 packets came through a repeater, as '{name}'" in recording.warnings[0]


def test_a_link_that_is_down_as_the_log_begins(load):
    is_up = T >= 5.0
    radio = {**RAD, 'RSSI': ('B', np.where(is_up, SIK, 61)), 'RemRSSI': ('B', is_up * SIK)}
    recording = load(dataflash_bytes({'POS': POS, 'RAD': radio}))
    assert_is_the_flight(recording, is_up)
    assert recording.reading_count == 60


def test_the_top_of_a_scale_is_a_reading_in_the_field_that_a_refusal_offers(load):
    content = dataflash_bytes(
        {'POS': POS, 'RSSI': {'RXRSSI': ('f', np.minimum((DBM + 120) / 70, 1))}}
    )
    with pytest.raises(InputError, match=r'give --signal RSSI\.RXRSSI$'):
        load(content)
    mission = GEODETIC.updated({'signal': {'scale': 70.0, 'offset': -120.0}})
    gains_db = load(content, mission, signal='RSSI.RXRSSI').samples.gain_db
    assert gains_db + 33.0 == pytest.approx(np.minimum(DBM, -50.0), abs=0.01)


@pytest.mark.parametrize(
    ('name', 'form'),
    [
        ('FirstSeen', '%Y-%m-%d %H:%M:%S.%f'),
        ('Timestamp', '%Y.%m.%d_%H.%M.%S.%f'),
        ('when', '%Y%m%d_%H%M%S.%f'),
        ('Zeit', '%d.%m.%Y %H-%M-%S.%f'),
    ],
)
def test_a_column_of_dates_is_the_time(load, name, form):
    columns = {key: value for key, value in PLAIN.items() if key != 'time'}
    recording = load(csv_text({**columns, name: [moment.strftime(form) for moment in MOMENTS]}))
    assert recording.track[:, 0] - recording.track[0, 0] == pytest.approx(T)


@pytest.mark.parametrize('placeholder', ['??:??:??', '--:--:--', '0000-00-00 00:00:00'])
def test_a_few_placeholders_cost_only_their_rows(load, placeholder):
    times = [placeholder] * 3 + [moment.strftime('%H:%M:%S.%f') for moment in MOMENTS[3:]]
    recording = load(csv_text({**PLAIN, 'time': times}))
    assert_is_the_flight(recording, slice(3, None))
    assert 'left out: 3' in recording.warnings[0]


def test_old_ardupilots_time_of_week_is_not_the_clock(load):
    gps = {'TimeMS': ('I', 302_400_000 + 1000 * T), 'Week': ('H', 1830), 'T': ('I', 1000 * (T + 9))}
    gps |= {'TimeUS': ('B', 0), 'Lat': POS['Lat'], 'Lng': POS['Lng'], 'RelAlt': ('f', UP)}
    content = dataflash_bytes({'GPS': gps, 'RAD': RAD}).replace(b'TimeUS,TimeMS', b'Others,TimeMS')
    assert_is_the_flight(load(content))


def test_a_tlogs_signal_may_be_in_another_message(load):
    vehicle, content = ardupilotmega.MAVLink(None, 1, 1), tlog_bytes()
    for t, dbm in zip(T, DBM, strict=True):
        channels = vehicle.rc_channels_encode(0, 0, *[0] * 18, round(2 * (dbm + 127)))
        content += round((1.7e9 + t) * 1e6).to_bytes(8, 'big') + channels.pack(vehicle)
    with pytest.raises(InputError, match=r'give --signal RC_CHANNELS\.rssi$'):
        load(content)
    mission = GEODETIC.updated({'signal': {'scale': 0.5, 'offset': -127.0}})
    assert_is_the_flight(load(content, mission, signal='RC_CHANNELS.rssi'))


def test_a_tlog_heeds_the_missions_system_id(load):
    other = ardupilotmega.MAVLink(None, 2, 1)
    fix = other.global_position_int_encode(0, 521_000_000, -10_000_000, 0, 0, 0, 0, 0, 0).pack(
        other
    )
    content = tlog_bytes((51, 'radio_status', SIK, SIK)) + round(1.7e15).to_bytes(8, 'big') + fix
    assert_is_the_flight(load(content, GEODETIC.updated({'autopilot.system_id': 1})))


def test_gpx_is_refused_by_name(load):
    with pytest.raises(InputError, match='this is GPX'):
        load('<?xml version="1.0"?>\n<gpx><trk/></gpx>')


def test_a_bins_records_count_together_before_one_is_read(load, monkeypatch):
    monkeypatch.setattr(log, 'MAX_ROWS', 100)
    with pytest.raises(InputError, match='over the limit of 100'):
        load(dataflash_bytes())


def test_names_stay_text_in_the_terminal_and_the_picture(tmp_path, capsys):
    path, mission = tmp_path / os.fsdecode(b'fl\xfcg $x^$.csv'), tmp_path / 'mission.yaml'
    columns = {key: value for key, value in PLAIN.items() if key != 'rssi'}
    path.write_text(csv_text({**columns, 'rssi \x1b]0;\x07': DBM}))
    mission.write_text(dump_mission(GEODETIC))
    assert main(['replay', str(path), '--mission', str(mission), '--out', str(tmp_path / 'o')]) == 0
    assert main(['replay', str(path), '--mission', str(mission), '--signal', '\x1b[2J']) == 2
    said = ''.join(capsys.readouterr())
    assert 'rssi \ufffd]0;' in said
    assert not {'\x1b', '\x07'} & set(said)


@pytest.mark.parametrize('code', [(500, 500), (91, 181), (0, 0), (-1, -1), (214.7483647,) * 2])
def test_places_that_stand_for_no_fix_are_left_out_and_counted(load, code):
    lat, lon = (np.r_[[value] * 3, axis[3:]] for value, axis in zip(code, (LAT, LON), strict=True))
    recording = load(csv_text({**PLAIN, 'lat': lat, 'lon': lon}), GEODETIC)
    assert any(note.startswith('3 positions such as') for note in recording.notes)
    assert not any('stray' in warning for warning in recording.warnings)
