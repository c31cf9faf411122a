"""One flight with a known answer, and the files in which other programs would log it."""

import struct

import numpy as np
import pytest
from pymavlink.dialects.v20 import ardupilotmega

from uav_relay_search.frames import LocalFrame
from uav_relay_search.mission import mission_from_dict

FRAME = LocalFrame(52.0, -1.0)
LOCAL = mission_from_dict({'base_station.position': [400, 0, 45], 'user.position': [0, 0, 0]})
GEODETIC = mission_from_dict(
    {
        'origin': {'latitude': 52.0, 'longitude': -1.0},
        'base_station': {'latitude': 52.0, 'longitude': -0.994, 'height': 45.0},
        'user': {'latitude': 52.0, 'longitude': -1.0},
    }
)
GROUND_M = 310.0

# Ten seconds of climb, then twenty eastwards.
T = np.arange(60) * 0.5
EAST, NORTH, UP = 30.0 + 6.0 * np.maximum(T - 10.0, 0.0), np.full(60, 12.0), np.minimum(5.0 * T, 50)
LAT, LON = FRAME.to_geodetic(EAST, NORTH)
DBM = -40.0 - np.arange(60) // 4 - np.arange(60) % 3
SIK = np.round((DBM + 127.0) * 1.9)


def assert_is_the_flight(recording, rows=slice(None)):
    samples = recording.samples
    assert samples.position == pytest.approx(np.column_stack([EAST, NORTH, UP])[rows], abs=0.05)
    assert samples.gain_db == pytest.approx(DBM[rows] - 33.0, abs=0.3)


def csv_text(columns):
    """From a dict of columns; a single value fills its column."""
    count = max(np.size(column) for column in columns.values())
    cells = [np.broadcast_to(np.array(column, dtype=object), count) for column in columns.values()]
    rows = [columns, *zip(*cells, strict=True)]
    return ''.join(','.join(map(str, row)) + '\n' for row in rows)


def tlog_bytes(*radios):
    """A radio is its system id, its message's name, and its rssi and remrssi in each row."""
    vehicle, parts = ardupilotmega.MAVLink(None, 1, 1), []
    for i, t in enumerate(T):
        stamp = round((1.7e9 + t) * 1e6).to_bytes(8, 'big')
        fix = (LAT[i] * 1e7, LON[i] * 1e7, (GROUND_M + UP[i]) * 1e3, UP[i] * 1e3)
        position = vehicle.global_position_int_encode(0, *map(round, fix), 0, 0, 0, 0)
        parts += [stamp, position.pack(vehicle)]
        for system, name, rssi, remrssi in radios:
            radio = ardupilotmega.MAVLink(None, system, 68)
            status = getattr(radio, f'{name}_encode')(int(rssi[i]), int(remrssi[i]), 0, 0, 0, 0, 0)
            parts += [stamp, status.pack(radio)]
    return b''.join(parts)


def _in_order_of_time(messages):
    """For each moment and message, the message's number and its values."""
    for i in range(len(T)):
        for number, fields in enumerate(messages.values(), 1):
            yield number, [np.broadcast_to(values, len(T))[i] for _, values in fields.values()]


def _packed(letters, values):
    pairs = zip(letters, values, strict=True)
    return struct.pack('<' + letters, *(v if c in 'fd' else round(float(v)) for c, v in pairs))


DATAFLASH = {
    'POS': {
        'Lat': ('L', LAT * 1e7),
        'Lng': ('L', LON * 1e7),
        'Alt': ('f', GROUND_M + UP),
        'RelHomeAlt': ('f', UP),
    },
    'XKF1': {'C': ('B', 0), 'PN': ('f', NORTH), 'PE': ('f', EAST), 'PD': ('f', -UP)},
    'RAD': {'RSSI': ('B', SIK), 'RemRSSI': ('B', SIK - 19), 'RemNoise': ('B', 40)},
}


def dataflash_bytes(messages=DATAFLASH):
    messages = {name: {'TimeUS': ('Q', (T + 9) * 1e6), **own} for name, own in messages.items()}
    letters = [''.join(letter for letter, _ in own.values()) for own in messages.values()]
    layouts = [own.replace('L', 'i') for own in letters]
    parts = []
    for number, (name, fields) in enumerate(messages.items(), 1):
        length = 3 + struct.calcsize('<' + layouts[number - 1])
        texts = map(str.encode, (name, letters[number - 1], ','.join(fields)))
        parts.append(b'\xa3\x95\x80' + struct.pack('<BB4s16s64s', number, length, *texts))
    for number, values in _in_order_of_time(messages):
        parts.append(bytes([0xA3, 0x95, number]) + _packed(layouts[number - 1], values))
    return b''.join(parts)


ULOG = {
    'vehicle_global_position': {'lat': ('d', LAT), 'lon': ('d', LON), 'alt': ('f', GROUND_M + UP)},
    'vehicle_local_position': {'x': ('f', NORTH), 'y': ('f', EAST), 'z': ('f', 7.0 - UP)},
    'home_position': {'alt': ('f', GROUND_M), 'z': ('f', 7.0)},
    'radio_status': {'rssi': ('B', SIK), 'remote_rssi': ('B', SIK - 19), 'remote_noise': ('B', 40)},
}


def ulog_bytes(messages=ULOG):
    def record(kind, body):
        return struct.pack('<Hc', len(body), kind) + body

    types = {'Q': 'uint64_t', 'd': 'double', 'f': 'float', 'B': 'uint8_t'}
    messages = {name: {'timestamp': ('Q', (T + 9) * 1e6), **own} for name, own in messages.items()}
    layouts = [''.join(letter for letter, _ in own.values()) for own in messages.values()]
    parts = [b'ULog\x01\x12\x35\x01' + bytes(8)]
    for name, fields in messages.items():
        text = ''.join(f'{types[letter]} {key};' for key, (letter, _) in fields.items())
        parts.append(record(b'F', f'{name}:{text}'.encode()))
    for number, name in enumerate(messages, 1):
        parts.append(record(b'A', struct.pack('<BH', 0, number) + name.encode()))
    for number, values in _in_order_of_time(messages):
        parts.append(record(b'D', struct.pack('<H', number) + _packed(layouts[number - 1], values)))
    return b''.join(parts)
