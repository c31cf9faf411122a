"""The format of our own recordings. Released bags must stay readable: add, never change."""

from enum import IntEnum

from uav_relay_search.mission import Mission
from uav_relay_search.mission.inputs import BACKHAUL

FORMAT_VERSION = 4

# What was heard, and where, under the node's own topic names and in the mission frame.
POSE = '/pose'
GAIN = '/gain'
GAIN_STAMPED = '/gain_stamped'  # x is the gain; since format 2, so is y if the search was given it
# A fix is on `Member.fix_topic`; since format 4, with its accuracy.

# Apart from the node's outputs, so that a played bag does not publish over them.
FORMAT = '/relay_search/recorded/format'
MISSION = '/relay_search/recorded/mission'
MAP = '/relay_search/recorded/map'  # Since format 3: `Maps.packed`, if the mission has a map.
SETPOINT = '/relay_search/recorded/setpoint'
PHASE = '/relay_search/recorded/phase'
SEGMENT = '/relay_search/recorded/segment'
STATE = '/relay_search/recorded/state'  # The state, a colon, and the reason.
CODE = '/relay_search/recorded/code'  # Since format 3: that reason's code.

# The journal. Stamps round to nanoseconds, Float32 rounds the gain, and topics have no order
# among themselves, so an exact replay needs every call once more, in order and in float64.
CALLS = '/relay_search/recorded/calls'
ROW_WIDTH = 9


class Call(IntEnum):
    """Column 0 of a journal row. Column 1 is the time; unused columns are NaN."""

    POSE = 0  # east, north, up
    GAIN = 1  # gain in dB, then the index of the user or BACKHAUL
    STEP = 2  # the setpoint's position and velocity, then the index of the last PHASE message
    MOVE_USER = 3  # east, north; since format 4, the party and the stated accuracy
    FINISH = 4
    # Since format 2. These are no calls to the search.
    UNUSED_GAIN = 5  # as GAIN, but heard while the search did not steer
    STATE = 6  # the index of the last STATE message
    NEW_SEARCH = 7  # one takes over, with the next MISSION message
    RESUME = 8  # Since format 3; before, a gap between steps said so.
    SAVE_BATTERY = 9  # Since format 3.
    BATTERY = 10  # Since format 4: seconds left, seconds from full, and the wind's east and north


READINGS = (Call.GAIN, Call.UNUSED_GAIN)


def peer_topic(topic: str, peer: int, mission: Mission) -> str:
    """The name that a gain topic has for one user, or for the backhaul."""
    if peer == BACKHAUL:
        return f'/backhaul{topic}'
    if mission.users.names:
        return f'/users/{mission.members[peer].token}{topic}'
    return f'{topic}_{peer}' if peer else topic
