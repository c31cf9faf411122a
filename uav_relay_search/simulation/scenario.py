"""One simulated case: a mission, what lies under it, and the conditions."""

from __future__ import annotations

from uav_relay_search.mission import Mission, mission_from_dict


def default_mission() -> Mission:
    return mission_from_dict(
        {'base_station.position': (1000.0, 1000.0, 45.0), 'user.position': (310.0, 405.0, 0.0)}
    )
