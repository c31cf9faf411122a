"""Readings with a known answer, made without the search, and the files that hold them."""

import numpy as np
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from uav_relay_search.channel import fading

ALPHA, LOG10_BETA = (2.14, 3.03), (-3.69, -3.84)


def survey(seed=0, alpha=ALPHA, log10_beta=LOG10_BETA, sigma=(3.0, 8.0), k_factors=(8.0, 0.0)):
    """A spiral from above the user out to 600 m, through wedges of each segment.

    Returns offsets from the user, gains and true segments. Without `k_factors` there is no
    fading, and the scatter is independent from reading to reading.
    """
    rng, count = np.random.default_rng(seed), 9000
    rho = 600.0 * np.sqrt(np.linspace(0.0, 1.0, count))
    theta = rho / 60.0
    offsets = np.column_stack([rho * np.cos(theta), rho * np.sin(theta), np.full(count, 50.0)])
    index = (theta / 0.4).astype(int) % len(alpha)
    scatter = rng.normal(size=count)
    fades = np.zeros(count)
    if k_factors:
        keep = np.exp(-np.linalg.norm(np.diff(offsets, axis=0), axis=1) / 15.0)
        for i in range(1, count):
            scatter[i] = keep[i - 1] * scatter[i - 1] + np.sqrt(1 - keep[i - 1] ** 2) * scatter[i]
        fades = np.choose(index, [fading.draw_db(rng, k, count) for k in k_factors])
    log_d = np.log10(np.linalg.norm(offsets, axis=1))
    mean = 10.0 * (np.take(log10_beta, index) - np.take(alpha, index) * log_d)
    return offsets, mean + np.take(sigma, index) * scatter + fades, index + 1


def write_csv(path, mission, offsets, gain_db, period=0.05):
    rows = np.column_stack([np.arange(len(gain_db)) * period, offsets + mission.user_enu, gain_db])
    np.savetxt(path, rows, '%.3f', ',', header='time,east,north,up,gain_db', comments='')
    return path


STORE = get_typestore(Stores.ROS2_HUMBLE)
DEFINITIONS = {
    'mavros_msgs/msg/RadioStatus': 'std_msgs/Header header\nuint8 rssi\nuint8 remrssi\n'
    'uint8 txbuf\nuint8 noise\nuint8 remnoise\nuint16 rxerrors\nuint16 fixed\n'
    'float32 rssi_dbm\nfloat32 remrssi_dbm',
    'wireless_msgs/msg/Connection': 'float32 bitrate\nint16 txpower\nint16 signal_level\n'
    'int16 noise_level\nstring essid',
    'radio_msgs/msg/Level': 'std_msgs/Header header\nfloat64 rssi',
    'px4_msgs/msg/VehicleLocalPosition': 'uint64 timestamp\nbool xy_valid\nfloat32 x\nfloat32 y\n'
    'float32 z\nfloat64 ref_lat\nfloat64 ref_lon',
    'px4_msgs/msg/VehicleGlobalPosition': 'uint64 timestamp\nfloat64 lat\nfloat64 lon\nfloat32 alt',
    'px4_msgs/msg/RadioStatus': 'uint64 timestamp\nuint8 rssi\nuint8 remote_rssi\n'
    'uint8 remote_noise',
}
for _name, _text in DEFINITIONS.items():
    STORE.register(get_types_from_msg(_text, _name))


def message(name, *fields):
    return STORE.types[name.replace('/', '/msg/')](*fields)


def header(stamp, frame_id='map'):
    time = message('builtin_interfaces/Time', *divmod(round(stamp * 1e9), 10**9))
    return message('std_msgs/Header', time, frame_id)


def pose(stamp, east, north, up, frame_id='map'):
    point = message('geometry_msgs/Point', east, north, up)
    level = message('geometry_msgs/Quaternion', 0.0, 0.0, 0.0, 1.0)
    body = message('geometry_msgs/Pose', point, level)
    return message('geometry_msgs/PoseStamped', header(stamp, frame_id), body)


def write_bag(path, messages, storage='MCAP', compression='NONE'):
    """Write (topic, seconds, message) with rosbags, which shares no code with our writer."""
    writer = Writer(path, version=8, storage_plugin=StoragePlugin[storage])
    writer.set_compression(CompressionMode[compression], CompressionFormat.ZSTD)
    connections = {}
    with writer:
        for topic, seconds, content in messages:
            kind = content.__msgtype__
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=STORE)
            writer.write(
                connections[topic], round(seconds * 1e9), STORE.serialize_cdr(content, kind)
            )
    return path
