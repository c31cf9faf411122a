"""Which values are readings at all, and of whom."""

import numpy as np
import pytest

from support.logged_flight import DBM, EAST, LOCAL, NORTH, UP, T, assert_is_the_flight, csv_text
from uav_relay_search.errors import InputError
from uav_relay_search.recording.no_reading import codes_in

TRACK = {'time': T, 'east': EAST, 'north': NORTH, 'up': UP}
MACS = ('02:00:00:00:00:0a', '02:00:00:00:00:0b')


def two_transmitters(column, ids=(11, 27)):
    columns = {name: np.repeat(values, 2) for name, values in TRACK.items()}
    levels = np.column_stack([DBM, DBM - 30.0]).ravel()
    return csv_text({**columns, column: ids * len(T), 'rsrp': levels})


@pytest.mark.parametrize('code', [-1, 0, 99, 127, 255, -110, -128, -140, -200, -999, 2**31 - 1])
@pytest.mark.parametrize('share', [0.1, 0.7])
def test_a_code_for_no_reading_is_left_out_and_counted(load, code, share):
    heard = np.arange(len(T)) >= share * len(T)
    recording = load(csv_text({**TRACK, 'rssi': np.where(heard, DBM, code)}), LOCAL)
    assert_is_the_flight(recording, heard)
    assert recording.reading_count == len(T)
    assert recording.warnings[0].startswith(f'{np.sum(~heard)} values of rssi are {code},')


@pytest.mark.parametrize(
    'levels',
    [
        [-128, -127, -126, -126, -124, -120],
        [-100, -80, -79, -78, -77, -76],
        [-100, -100, -100, -60, -60, -60],
        [-100, -100, -100, -99, -98, -98, -97, -96],
    ],
)
def test_real_levels_are_no_codes(levels):
    assert codes_in(np.array(levels, dtype=float), 1.0) == []


def test_codes_do_not_hide_one_another():
    values = [9, 0, -1, -1, -1, *DBM, -127, -127, -128]
    assert codes_in(np.array(values), 1.0) == [-128, -127, -1, 0]


def test_a_flag_names_the_codes_in_place_of_the_guess(load):
    text = csv_text({**TRACK, 'rssi': [-63.0, -128.0, *DBM[2:]]})
    assert load(text, LOCAL).samples.gain_db[0] == -96.0
    assert load(text, LOCAL, no_reading=[-63.0]).samples.gain_db[0] == -161.0


@pytest.mark.parametrize('column', ['pci', 'Cell ID', 'BSSID', 'node_id', 'serving_cell', 'id'])
def test_transmitters_are_not_pooled(load, column):
    text = two_transmitters(column)
    with pytest.raises(InputError, match=f"--transmitter one of '{column}=11', '{column}=27'"):
        load(text, LOCAL)
    for wanted in ('11', f'{column}=11'):
        assert_is_the_flight(load(text, LOCAL, transmitter=wanted))
    assert load(text, LOCAL, transmitter='all').reading_count == 2 * len(T)
    with pytest.raises(InputError, match="has no transmitter '12'"):
        load(text, LOCAL, transmitter='12')


def test_any_column_can_be_named_as_the_transmitters(load):
    assert_is_the_flight(load(two_transmitters('sector'), LOCAL, transmitter='sector=11'))


@pytest.mark.parametrize(
    'others',
    [
        {'id': range(len(T))},
        {'cell1': T, 'cell_voltage': T, 'link_quality': T},
        {'pci': 11, 'neighbour_pci': T, 'neighbour_rsrp': -99},
    ],
)
def test_other_columns_are_no_transmitters(load, others):
    assert_is_the_flight(load(csv_text({**TRACK, **others, 'rsrp': DBM}), LOCAL, signal='rsrp'))


def test_the_backhaul_is_another_transmitter_by_flag_or_by_address(load):
    text = two_transmitters('mac', tuple(mac.upper() for mac in MACS))
    wifi = [{'source': 'wifi', 'address': mac} for mac in MACS]
    for recording in (
        load(text, LOCAL, transmitter=MACS[0], backhaul=f'mac={MACS[1]}'),
        load(text, LOCAL.updated({'signal': wifi[0], 'backhaul': wifi[1]})),
    ):
        assert_is_the_flight(recording)
        assert recording.backhaul_samples.gain_db == pytest.approx(DBM - 63.0)


def test_the_backhaul_is_a_column_by_flag_or_by_name(load):
    measured = LOCAL.updated({'backhaul': {'source': 'topic', 'offset': -2.0}})
    by_name = load(csv_text({**TRACK, 'rssi': DBM, 'backhaul_rssi': -50.0}), measured)
    by_flag = load(csv_text({**TRACK, 'rssi': DBM, 'rssi2': -52.0}), LOCAL, backhaul='rssi2')
    for recording in (by_name, by_flag):
        assert_is_the_flight(recording)
        assert recording.backhaul_samples.gain_db == pytest.approx(-85.0)
    without = load(csv_text({**TRACK, 'rssi': DBM}), measured)
    assert (without.backhaul_source, '--backhaul' in without.warnings[0]) == (None, True)
    with pytest.raises(InputError, match='cannot be both hops'):
        load(csv_text({**TRACK, 'rssi': DBM}), LOCAL, signal='rssi', backhaul='rssi')
