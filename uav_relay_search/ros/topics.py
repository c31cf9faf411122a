"""Names that the node shares with the simulator, the player and the launch files."""

from __future__ import annotations

from uav_relay_search.mission import Mission, users
from uav_relay_search.mission.file import NODE_NAME
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.mission.parameter import ParameterError

SIMULATOR, PLAYER = 'relay_simulator', 'relay_player'

GAIN, BACKHAUL_GAIN = 'gain', 'backhaul/gain'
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


def margin_topic(member: users.Member) -> str:
    return f'users/{member.token}/{MARGIN}'


def fix_topics(mission: Mission) -> list[str]:
    """One per party."""
    return list(dict.fromkeys(member.fix_topic for member in mission.members))


def signal_topics(mission: Mission) -> list[str]:
    """One per user; none where the readings come over MAVLink."""
    if mission.signal.source != 'topic':
        return []
    for member in mission.members:
        if member.topic in (mission.pose.topic, *fix_topics(mission)):
            key = f'{member.key if mission.users.names else "signal"}.topic'
            raise ParameterError(key, "is the pose's or the user's; give it its own topic")
    return [member.topic for member in mission.members]


def reading_topics(mission: Mission) -> dict[int, str]:
    """By peer: the users' topics, and the backhaul's if it has one."""
    topics = dict(enumerate(signal_topics(mission)))
    if mission.backhaul.source == 'topic':
        taken = (*topics.values(), *fix_topics(mission), mission.pose.topic, GAIN)
        if mission.backhaul.topic in taken:
            raise ParameterError('backhaul.topic', 'carries something else; give it its own topic')
        topics[BACKHAUL] = mission.backhaul.topic
    return topics
