"""PX4's messages, which are the same in its ULog and in a bag with `px4_msgs`."""

from collections.abc import Callable

import numpy as np

from uav_relay_search.frames import Array, Vec2
from uav_relay_search.recording.log import Heights, Track

LOCAL, GLOBAL, ODOMETRY = 'vehicle_local_position', 'vehicle_global_position', 'vehicle_odometry'
POSITION_FIELDS = {
    LOCAL: ('x', 'y', 'z', 'xy_valid', 'z_valid', 'ref_lat', 'ref_lon'),
    GLOBAL: ('lat', 'lon', 'alt', 'lat_lon_valid', 'alt_valid'),
    ODOMETRY: ('position[0]', 'position[1]', 'position[2]', 'pose_frame'),
}
RADIO_STATUS_FIELDS = ('rssi', 'remote_rssi', 'remote_noise')
_POSE_FRAME_FRD = 2  # whose forward is no known direction


def px4_track(name: str, message: str, times: Array, column: Callable[[str], Array]) -> Track:
    """`column` gives a field's values; NaN for one that this version of PX4 lacks."""
    first, second, third, *rest = (column(field) for field in POSITION_FIELDS[message])
    if message == ODOMETRY:
        placed = has_height = rest[0] != _POSE_FRAME_FRD
    else:
        placed, has_height = rest[0] != 0, rest[1] != 0
    first, third = np.where(placed, first, np.nan), np.where(has_height, third, np.nan)
    if message == GLOBAL:
        return Track(name, np.column_stack([times, first, second, third]), True, Heights.SEA)
    origin = last_origin(*rest[2:]) if message == LOCAL else None
    return Track(name, np.column_stack([times, second, first, -third]), False, origin=origin)


def last_origin(latitudes: Array, longitudes: Array) -> Vec2 | None:
    """Until the first fix it is 0 or NaN."""
    sound = (np.abs(latitudes) <= 90.0) & (np.abs(longitudes) <= 360.0) & (latitudes != 0.0)
    return (float(latitudes[sound][-1]), float(longitudes[sound][-1])) if sound.any() else None
