"""How slow a radio may be. The node's warnings, `listen` and `check` all count from here."""

from __future__ import annotations

from uav_relay_search.mission import Mission

# In a town, readings farther apart are a whole street apart. Among hills the map leads the way.
_SLOWEST_S = {'town': 2.0, 'hills': 30.0}
PATIENCE_S = 10.0


def slowest_period_s(mission: Mission) -> float:
    """The longest time between readings with which the search still does well."""
    return _SLOWEST_S['hills' if mission.map.terrain or mission.maps.terrain else 'town']


def first_reading_s(mission: Mission) -> float:
    """How long to wait for a radio whose pace is not known yet."""
    return max(PATIENCE_S, 2.0 * slowest_period_s(mission))


def pace_text(rate_hz: float) -> str:
    return f'every {1.0 / rate_hz:.0f} s' if 0.0 < rate_hz < 0.3 else f'{rate_hz:.1f} Hz'
