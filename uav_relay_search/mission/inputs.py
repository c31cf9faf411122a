"""Parameter groups for what the node listens to."""

from __future__ import annotations

from dataclasses import dataclass

from uav_relay_search.frames import Vec3
from uav_relay_search.mission.parameter import parameter


@dataclass(frozen=True)
class Signal:
    source: str = parameter(
        'topic', 'A ROS topic, or MAVLink `RADIO_STATUS`.', choices=('topic', 'mavlink')
    )
    type: str = parameter('std_msgs/msg/Float32', 'Message type of `rssi` and of cluster topics.')
    field: str = parameter('data', 'The field that holds the reading; dots reach into it.')
    unit: str = parameter(
        'dbm', 'Received power, or channel gain, after scale and offset.', choices=('dbm', 'db')
    )
    scale: float = parameter(1.0, 'A reading is the raw value times this, plus the offset.')
    offset: float = parameter(0.0, 'See `signal.scale`.', 'dB')
    latency: float = parameter(0.0, 'How old a reading is on arrival.', 's', within=(0.0, 5.0))


@dataclass(frozen=True)
class Pose:
    rotation: Vec3 = parameter(
        (0.0, 0.0, 0.0), "Roll, pitch and yaw from the pose topic's frame to ENU.", 'deg', length=3
    )
    translation: Vec3 = parameter(
        (0.0, 0.0, 0.0), "The pose frame's origin in the autopilot's local ENU.", 'm', length=3
    )
    antenna_offset: Vec3 = parameter(
        (0.0, 0.0, 0.0), 'The antenna on the airframe: forward, left, up.', 'm', length=3
    )
