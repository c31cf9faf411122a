"""Names that the node shares with the simulator, the player and the launch files."""

from __future__ import annotations

from uav_relay_search.mission import Mission, users
from uav_relay_search.mission.file import NODE_NAME
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.mission.parameter import ParameterError

SIMULATOR, PLAYER = 'relay_simulator', 'relay_player'

GAIN, BACKHAUL_GAIN = 'gain', 'backhaul/gain'
USER_FIX = users.USER_FIX
POSE_TYPES = (
    'geometry_msgs/msg/PoseStamped',
    'geometry_msgs/msg/PoseWithCovarianceStamped',
    'nav_msgs/msg/Odometry',
)

PHASE, SEGMENT, SETPOINT, BEST = 'phase', 'segment', 'setpoint', 'best'
STATE, RATE, BACKHAUL_SEGMENT = 'state', 'rate', 'backhaul/segment'
MARGIN, BACKHAUL_MARGIN, TIME_LEFT = 'margin', 'backhaul/margin', 'time_left'
MARKERS, STEPPED = 'markers', 'stepped'


def output_topic(name: str) -> str:
    """What the node's `~/name` is to another node in its namespace."""
    return f'{NODE_NAME}/{name}'


def signal_topics(mission: Mission) -> list[str]:
    """One per user; none where the readings come over MAVLink."""
    if mission.signal.source != 'topic':
        return []
    topics = [member.topic for member in mission.members]
    if mission.pose.topic in topics or USER_FIX in topics:
        raise ParameterError('signal.topic', "is the pose's or the user's; give it its own topic")
    return topics


def reading_topics(mission: Mission) -> dict[int, str]:
    """By peer: the users' topics, and the backhaul's if it has one."""
    topics = dict(enumerate(signal_topics(mission)))
    if mission.backhaul.source == 'topic':
        if mission.backhaul.topic in (*topics.values(), mission.pose.topic, USER_FIX, GAIN):
            raise ParameterError('backhaul.topic', 'carries something else; give it its own topic')
        topics[BACKHAUL] = mission.backhaul.topic
    return topics
