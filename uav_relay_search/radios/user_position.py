"""The user's position, as another vehicle or a ground station sends it over MAVLink."""

from __future__ import annotations

from uav_relay_search.mavlink.wire import Message, mavlink
from uav_relay_search.radios.reports import UserFix

POSITION_MESSAGE_IDS = frozenset(
    {mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT, mavlink.MAVLINK_MSG_ID_FOLLOW_TARGET}
)


def fix_of(t: float, message: Message, user: int = 0) -> UserFix | None:
    """None from a sender that has no fix yet, and so sends zeros."""
    if message.lat == message.lon == 0:
        return None
    # Despite its name, QGroundControl puts a standard deviation there, and 0 for unknown.
    sigma_m = getattr(message, 'position_cov', [0.0])[0]
    return UserFix(
        t, message.lat / 1e7, message.lon / 1e7, sigma_m if sigma_m > 0.0 else None, user
    )
