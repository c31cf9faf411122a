"""Fly a drone to the best spot for relaying radio to a user among buildings."""

from uav_relay_search.mission import load_mission
from uav_relay_search.search.relay_search import RelaySearch

__version__ = '0.1.0'
__all__ = ['RelaySearch', 'load_mission']
