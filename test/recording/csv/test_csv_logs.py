from datetime import datetime, timedelta

import numpy as np
import pytest

from uav_relay_search.errors import InputError
from uav_relay_search.recording import log
from uav_relay_search.recording.csv import log as csv_log
from uav_relay_search.recording.load import load_recording
from uav_relay_search.recording.log import Selection

CLEAN = 'time,east,north,up,rssi\n0.5,1.25,2,50,-61.523\n1.5,3.25,4,50,-62\n2.5,5.25,6,50,-70.5\n'
GEODETIC = {'origin': {'latitude': 55.0, 'longitude': 12.0}}


@pytest.fixture
def read(make_mission, tmp_path):
    def read(text, encoding='utf-8', changes=None, **selection):
        (tmp_path / 'log.csv').write_bytes(text.encode(encoding))
        mission = make_mission(**changes or {})
        return load_recording(tmp_path / 'log.csv', mission, Selection(**selection))

    return read


def table(recording):
    samples = recording.samples
    return np.column_stack([samples.time, samples.position, samples.gain_db])


EXPECTED = np.array(
    [[0.5, 1.25, 2, 50, -94.523], [1.5, 3.25, 4, 50, -95], [2.5, 5.25, 6, 50, -103.5]]
)


@pytest.mark.parametrize('encoding', ['utf-8', 'utf-8-sig', 'utf-16', 'utf-16-le', 'cp1252'])
def test_encodings(read, encoding):
    assert table(read('Vol à Orléans\n' + CLEAN, encoding)) == pytest.approx(EXPECTED)


@pytest.mark.parametrize(
    'text',
    [
        CLEAN.replace('\n', '\r\n'),
        CLEAN.replace('\n', '\r'),
        CLEAN.replace(',', ';').replace('.', ','),
        CLEAN.replace(',', '\t').replace('.', ','),
        CLEAN.replace(',', '  '),
        CLEAN.replace(',', ', ').upper(),
        CLEAN.replace('\n', ',\n,,,,,\n\n'),
        CLEAN.replace('-', '\N{MINUS SIGN}').replace('62', '62 dBm'),
        'sep=,\nFlight north and east of the mill\nExported,2024-01-31\n\n' + CLEAN + 'The end\n',
        '# ' + CLEAN.rstrip(),
        CLEAN.replace('time,east,north,up,rssi', 'Time (s),East [m],north_m,relAlt,RSSI (dBm)'),
        CLEAN.replace('east,north,up', 'pose.position.x,pose.position.y,pose.position.z'),
        CLEAN.replace('rssi\n', 'rssi\ns,m,m,m,dBm\n'),
        CLEAN.replace('\n1.5', '\ntime,east,north,up,rssi\n1.5'),
        CLEAN.replace('up', 'down').replace(',50,', ',-50,'),
        CLEAN.replace('up', 'height (ft)').replace(',50,', ',164.0419948,'),
        CLEAN + '3.5,7,8,50,n/a\n4.5,7,8,50,\n5.5,7,8,50,NaN\n6.5,7,8,50,#DIV/0!\n',
        '\n'.join(CLEAN.splitlines()[i] for i in (0, 3, 2, 1)),
    ],
)
def test_files_as_people_save_them(read, text):
    assert table(read(text)) == pytest.approx(EXPECTED)


@pytest.mark.parametrize(
    'spell',
    [
        '%Y-%m-%dT%H:%M:%S.%fZ',
        '%Y-%m-%d %H:%M:%S.%f+02:00',
        '%Y/%m/%d %H:%M:%S.%f',
        '%d.%m.%Y %H:%M:%S.%f',
        '%m/%d/%Y %I:%M:%S.%f %p',
        '%d %b %Y %H:%M:%S.%f',
        ' %H:%M:%S.%f',
        lambda s: f'{1.7e9 + s}',
        lambda s: f'{1.7e12 + s * 1e3:.0f}',
        lambda s: f'{1.7e18 + s * 1e9:.0f}',
        lambda s: f'{45000.99999 + s / 86400:.11f}',
    ],
)
@pytest.mark.parametrize('day', [datetime(2024, 2, 1), datetime(2024, 1, 31)])
def test_spellings_of_time_across_midnight(read, spell, day):
    def text(s):
        return (
            spell(s) if callable(spell) else (day + timedelta(seconds=86_399 + s)).strftime(spell)
        )

    rows = ''.join(f'{text(s)},{s},0,-60\n' for s in (0.0, 0.5, 2.0))
    assert np.diff(read('time,x,y,rssi\n' + rows).samples.time) == pytest.approx(
        [0.5, 1.5], abs=1e-3
    )


def test_x_is_north_beside_a_down_column(read):
    position = read('x,y,down,rssi\n10,5,-50,-60\n11,5,-50,-60\n').samples.position
    assert position[0] == pytest.approx([5.0, 10.0, 50.0])


def test_a_unit_in_the_name_of_the_time_column(read):
    time = read('time_boot_ms,x,y,rssi\n1000,0,0,-60\n1200,1,0,-60\n').samples.time
    assert time == pytest.approx([1.0, 1.2])


def test_latitude_longitude_and_rssi_are_enough(read):
    recording = read('Lat,Lng,RSSI\n0,0,-50\n55.001,12,-60\n55.002,12,-61\n', changes=GEODETIC)
    assert table(recording)[-1] == pytest.approx([2.0, 0.0, 222.6, 50.0, -94.0], abs=0.1)
    assert [warning[:7] for warning in recording.warnings] == ['no time', 'no heig']


def test_positions_and_readings_on_rows_of_their_own(read):
    recording = read('time,x,y,z,gain_db\n0,0,0,50,\n1,,,,-90\n4,8,0,50,\n60,,,,-91\n')
    assert table(recording).tolist() == [[1.0, 2.0, 0.0, 50.0, -90.0]]
    assert recording.reading_count == 2


def test_a_coarse_clock_loses_no_reading(read):
    rows = ''.join(f'12:00:0{i // 4},{i},0,-60\n' for i in range(12))
    samples = read('time,x,y,rssi\n' + rows).samples
    assert samples.position[:, 0] == pytest.approx(range(12))
    assert np.diff(samples.time) == pytest.approx(0.25)


def test_joined_logs_are_not_interleaved(read):
    rows = ''.join(f'{i % 20},{i},0,-60\n' for i in range(40))
    assert read('time,x,y,rssi\n' + rows).samples.position[:, 0] == pytest.approx(range(40))


@pytest.mark.parametrize(
    ('name', 'heights', 'ground', 'expected'),
    [
        ('altitude', (0, 90), None, 90),
        ('altitude', (50, 50), None, 50),
        ('altitude', (930, 960), None, 30),
        ('altitude', (30, 80), None, 50),
        ('altitude', (980, 980), None, 50),
        ('alt_msl', (10, 40), None, 30),
        ('altitude', (100, 120), 90.0, 30),
    ],
)
def test_what_heights_count_from(read, name, heights, ground, expected):
    rows = ''.join(f'{i * 10},{i},0,{heights[i > 9]},-60\n' for i in range(20))
    recording = read(f'time,x,y,{name},rssi\n' + rows, ground_altitude=ground)
    assert recording.track[-1, 3] == pytest.approx(expected)
    assert ['--ground-altitude' in text for text in recording.warnings] == [True] * (ground is None)


def test_a_last_line_cut_short_is_left_out_with_a_warning(read):
    recording = read(CLEAN + '3.5,7.25,8')
    assert len(recording.track) == 3
    assert 'cut short' in recording.warnings[0]


def test_warns_when_the_mission_scales_what_is_already_dbm(read):
    changes = {'signal': {'scale': 0.5, 'offset': -20.0}}
    assert read(CLEAN, changes=changes).warnings == []
    assert 'seems to be dBm' in read(CLEAN.replace('rssi', 'rssi_dbm'), changes=changes).warnings[0]


def test_flags_choose_among_columns(read):
    text = 'time,gps_lat,gps_lon,ekf_lat,ekf_lon,ED RSSI,GW RSSI\n0,55.001,12,55,12,-60,-70\n'
    with pytest.raises(InputError, match="--pose one of 'gps_lat', 'ekf_lat'"):
        read(text, changes=GEODETIC)
    with pytest.raises(InputError, match="--signal one of 'ED RSSI', 'GW RSSI'"):
        read(text, changes=GEODETIC, pose='gps')
    row = table(read(text, changes=GEODETIC, pose='gps', signal='gw rssi'))[0]
    assert row[[2, 4]] == pytest.approx([111.3, -103.0], abs=0.1)


@pytest.mark.parametrize(
    ('text', 'message'),
    [
        ('', 'the file is empty'),
        ('a,b,c\n1,2,3\n', "no header that names east and north.*'a', 'b', 'c'"),
        ('time,x,y,rssi\n', 'no readings'),
        ('time,x,y,volts\n0,0,0,12\n', "no column is named like a signal.*'volts'"),
        (CLEAN.replace('3.25', 'about 3'), r"log.csv:3: cannot read 'about 3' under 'east'"),
        (CLEAN.replace('\n1.5', '\nnoon'), "log.csv:3: cannot read 'noon' under 'time'"),
        (CLEAN.replace('3.25', '"1,234"'), "log.csv:3: cannot read '1,234'"),
        (CLEAN.replace('.', ','), 'log.csv:2: .*decimal commas'),
        (CLEAN.replace('-', ''), 'wrong units.*signal.scale'),
        ('time,x,y,rssi\n0,347000,6173000,-60\n', 'not projected coordinates'),
        ('time,lat,lon,rssi\n0,6173000,347000,-60\n', 'log.csv:2: .*not projected'),
        ('time,lat,lon,rssi\n0,12,55,-60\n', 'latitude and longitude are swapped'),
        ('time,lat,lon,rssi\n0,40,-74,-60\n', 'give the mission of this flight'),
        ('x' * 200_000, 'log.csv:1: the line is over the limit'),
        ('PK\x03\x04', 'save it as CSV'),
    ],
    ids=lambda value: value[:30],
)
def test_bad_logs_get_one_line_with_the_cause(read, text, message):
    with pytest.raises(InputError, match=message) as error:
        read(text, changes=GEODETIC)
    assert '\n' not in str(error.value)


@pytest.mark.parametrize(('module', 'limit'), [(log, 'MAX_ROWS'), (csv_log, 'MAX_CSV_BYTES')])
def test_limits(read, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 2)
    with pytest.raises(InputError, match='over the limit'):
        read(CLEAN)
