"""Parameter groups for the autopilot link and the safety supervisor."""

from __future__ import annotations

from dataclasses import dataclass

from uav_relay_search.mission.parameter import parameter


@dataclass(frozen=True)
class Autopilot:
    url: str = parameter('udpin:127.0.0.1:14540', 'A pymavlink URL or serial device, or `none`.')
    take_off: bool = parameter(False, 'Arm and take off unasked.')


@dataclass(frozen=True)
class Safety:
    pose_timeout: float = parameter(1.0, 'A pose this old is stale.', 's', within=(0.1, 10.0))
