"""A city file that is given beside a mission, as the truth or for a check."""

from __future__ import annotations

from pathlib import Path

from uav_relay_search.geo.city import City
from uav_relay_search.geo.files.city.load import read_city
from uav_relay_search.mission.schema import Mission


def load_city(path: str | Path, mission: Mission) -> tuple[City, Mission]:
    """Return the city, and the mission anchored at its centre if nothing else placed it."""
    city, frame = read_city(Path(path), mission.region)
    if mission.frame is None:
        mission = mission.anchored(frame.latitude, frame.longitude)
    return city, mission
