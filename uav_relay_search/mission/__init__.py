"""The mission: its parameter schema and its file."""

from uav_relay_search.mission.file import dump_mission, load_mission, parse_mission
from uav_relay_search.mission.schema import Mission, mission_from_dict, mission_to_dict, parameters

__all__ = [
    'Mission',
    'dump_mission',
    'load_mission',
    'mission_from_dict',
    'mission_to_dict',
    'parameters',
    'parse_mission',
]
