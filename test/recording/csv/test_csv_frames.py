"""Frames, heights and positions as other programs write them."""

import numpy as np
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
    csv_text,
)
from uav_relay_search.errors import InputError

NED = {'x': NORTH, 'y': EAST, 'z': -UP}
DEGREES = {'lat': LAT, 'lon': LON}
WHOLE = {'lat': np.round(LAT * 1e7), 'lon': np.round(LON * 1e7), 'relative_alt': UP * 1000}


def log(columns, prefix='', **others):
    return csv_text(
        {'time': T, **{prefix + k: v for k, v in columns.items()}, **others, 'rssi': DBM}
    )


def remarks(recording):
    return '\n'.join(recording.warnings + recording.notes)


@pytest.mark.parametrize(
    ('text', 'name'),
    [
        (log(NED, 'LOCAL_POSITION_NED.'), 'log.csv'),
        (log(NED, 'posNED_'), 'log.csv'),
        (log(NED, 'VehicleLocalPosition.'), 'log.csv'),
        (log(NED, frame_id='odom_ned'), 'log.csv'),
        (log(NED), '12_00_vehicle_local_position_0.csv'),
        (log(NED), 'pose_ned.csv'),
    ],
    ids=range(6),
)
def test_ned_is_recognised_by_name_and_said(load, text, name):
    recording = load(text, LOCAL, name)
    assert_is_the_flight(recording)
    assert 'is read as NED; if it is not, give --frame enu' in remarks(recording)


@pytest.mark.parametrize(
    'columns',
    [
        {'XKF1.PN': NORTH, 'XKF1.PE': EAST, 'XKF1.PD': -UP},
        {'N': NORTH, 'E': EAST, 'D': -UP},
        {'pos_n': NORTH, 'pos_e': EAST, 'pos_d': -UP},
        {'x_north': NORTH, 'y_east': EAST, 'z_down': -UP},
        {'planned_x': EAST, 'planned_y': NORTH, 'planned_z': UP},
        {'x': EAST, 'y': NORTH, 'd': 9.0, 'z': UP},
    ],
    ids=lambda columns: next(iter(columns)),
)
def test_other_names_of_axes(load, columns):
    assert_is_the_flight(load(log(columns), LOCAL))


def test_an_unnamed_track_underground_is_refused_until_a_flag_tells(load):
    with pytest.raises(InputError, match='goes 50 m underground; if it is NED, give --frame ned'):
        load(log(NED), LOCAL)
    assert_is_the_flight(load(log(NED), LOCAL, frame='ned'))
    assert 'underground' in load(log(NED), LOCAL, frame='enu').warnings[0]


def test_a_name_that_lies_is_questioned(load):
    text = log({'x': EAST, 'y': NORTH, 'z': UP}, 'ned_')
    with pytest.raises(InputError, match='if it is ENU, give --frame enu'):
        load(text, LOCAL)
    assert_is_the_flight(load(text, LOCAL, frame='enu'))


def test_a_take_off_from_a_roof_is_questioned_and_can_be_told(load):
    text = log(DEGREES, rel_alt=UP - 20.0)
    assert '20 m underground; give --ground-altitude' in load(text).warnings[0]
    assert_is_the_flight(load(text, ground_altitude=-20.0))


@pytest.mark.parametrize('unit', [1.0, 1e6])
def test_px4s_reference_is_the_origin_and_not_the_track(load, unit):
    ref_lat, ref_lon = FRAME.to_geodetic(100.0, -40.0)
    columns = {'timestamp': T * unit, 'ref_lat': ref_lat, 'ref_lon': ref_lon, 'ref_alt': GROUND_M}
    columns |= {'x': NORTH + 40.0, 'y': EAST - 100.0, 'z': -UP, 'z_valid': 1, 'rssi': DBM}
    recording = load(csv_text(columns))
    assert_is_the_flight(recording)
    assert recording.samples.time == pytest.approx(T)


def test_a_track_that_never_moves_is_questioned(load):
    text = log({'site_lat': 52.0, 'site_lon': -1.0, 'east': EAST, 'north': NORTH, 'up': UP})
    assert 'never moves' in remarks(load(text))
    assert 'never moves' not in remarks(load(text, pose='east'))


@pytest.mark.parametrize(('rows', 'code'), [([0, 1, 2], 0), ([30, 31], 0), ([0, 1, 59], -9999)])
def test_heights_without_a_fix_do_not_set_the_ground(load, rows, code):
    heights = GROUND_M + UP
    heights[rows] = code
    recording = load(log(DEGREES, altitude_m=heights))
    assert_is_the_flight(recording)
    assert f'{len(rows)} heights such as {code} mean "no fix"' in recording.warnings[0]


@pytest.mark.parametrize(
    'heights',
    [
        {'rel_alt': UP},
        {'altitude': UP},
        {'localPosition.z': -UP, 'altitudeRelative': UP},
        {'ALTITUDEAMSL': 99.0, 'ALTITUDERELATIVE': UP},
        {'altitude': GROUND_M + UP},
        {'altitude': UP - 28.0},
        {'home_alt': GROUND_M, 'ground_elevation': GROUND_M, 'alt': GROUND_M + UP},
    ],
    ids=range(7),
)
def test_every_ground_is_stated_with_its_flag(load, heights):
    recording = load(log(DEGREES, **heights))
    assert_is_the_flight(recording)
    assert 'give --ground-altitude' in remarks(recording)


@pytest.mark.parametrize(('ground', 'up'), [(GROUND_M, UP), (0.0, np.clip(5.0 * T - 9.0, 0, 30))])
def test_a_first_fix_in_the_climb_is_not_the_ground(load, ground, up):
    columns = {**DEGREES, 'alt': ground + up}
    recording = load(log({name: np.where(T < 2.0, 0.0, v) for name, v in columns.items()}))
    assert recording.track[:, 3] == pytest.approx(up[4:])


def test_a_flag_names_the_heights(load):
    text = log(DEGREES, baro=UP)
    assert '--height names a column' in load(text).warnings[0]
    assert_is_the_flight(load(text, height='baro'))


def test_heights_that_are_no_metres_are_refused(load):
    with pytest.raises(InputError, match=r'not metres.*alt_mm'):
        load(log(DEGREES, rel_alt=UP * 1000))


@pytest.mark.parametrize('prefix', ['GLOBAL_POSITION_INT.', ''])
def test_mavlinks_integers(load, prefix):
    assert_is_the_flight(load(log({'alt': (GROUND_M + UP) * 1000, **WHOLE}, prefix)))


@pytest.mark.parametrize('prefix', ['RADIO_STATUS.', 'RAD.'])
def test_exported_radio_bytes_keep_the_radios_scale(load, prefix):
    levels = {f'{prefix}rssi': SIK, f'{prefix}remrssi': np.where(T < 25.0, 90, 0)}
    recording = load(csv_text({'time': T, **DEGREES, 'rel_alt': UP, **levels}))
    assert_is_the_flight(recording, T < 25.0)


@pytest.mark.parametrize('cell', ['{:.7f} {:.7f}', '"{:.7f},{:.7f}"', '"({:.7f}, {:.7f})"'])
def test_both_coordinates_in_one_cell(load, cell):
    columns = {'Date': '2024-03-05', 'Time': [f'12:00:{t:06.3f}' for t in T], '1RSS(dB)': DBM}
    columns |= {'2RSS(dB)': 0, 'GPS': list(map(cell.format, LAT, LON)), 'Alt(m)': UP}
    assert_is_the_flight(load(csv_text(columns), signal='1RSS'))


def test_dashes_are_no_position(load):
    columns = {'gps.lat': LAT, 'gps.lon': LON, 'altitudeRelative': UP}
    recording = load(log({name: ['--.--', '--.-----', *v[2:]] for name, v in columns.items()}))
    assert recording.track[:, 1:] == pytest.approx(np.column_stack([EAST, NORTH, UP])[2:], abs=0.01)


@pytest.mark.parametrize('rows', ['Average,1,2,3,-50\n', 'Mittelwert,1,2,3,-50\nSumme,9,9,9,-99\n'])
def test_a_summary_below_the_rows_is_left_out(load, rows):
    recording = load(log({'east': EAST, 'north': NORTH, 'up': UP}) + rows, GEODETIC)
    assert_is_the_flight(recording)
    assert 'summary: line 62' in recording.warnings[0]
