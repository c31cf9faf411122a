"""The real node with named users, and with a tracker that seldom reports."""

import math
from contextlib import closing

import pytest

pytest.importorskip('rclpy.node', reason='needs ROS 2, or the "ros" extra')

from diagnostic_msgs.msg import DiagnosticArray
from sensor_msgs.msg import NavSatFix
from std_msgs.msg import Float32
from visualization_msgs.msg import MarkerArray

from support.ros_rig import Rig
from support.teams import teams
from uav_relay_search.ros.sim.simulation import fix_message


def test_it_follows_a_user_whose_fixes_come_every_200_s(make_mission):
    mission = make_mission(
        origin={'latitude': 55.68, 'longitude': 12.57},
        base_station={'position': (0.0, 0.0, 45.0)},
        user={'position': (300.0, 0.0, 1.5)},
    )
    with closing(Rig(mission)) as rig:
        gains, fixes = rig.publisher('gain', Float32), rig.publisher('user/fix', NavSatFix)
        vehicle, firmware = rig.autopilot.vehicle, rig.autopilot.firmware

        def user():
            return (300.0, 1.4 * firmware.t, 1.5)

        def hear():
            gains.publish(
                Float32(data=-40.0 - 23.0 * math.log10(math.dist(vehicle.position, user())))
            )

        for _ in range(2):
            fixes.publish(fix_message(*mission.frame.to_geodetic(*user()[:2])))
            rig.run(200.0, hear, stride=8)
        fixes.publish(fix_message(*mission.frame.to_geodetic(*user()[:2])))
        rig.run(60.0, hear, stride=8)
        status = rig.relay.companion.status
        assert status.state == 'active'
        assert math.dist(status.search.user, user()[:2]) < 50.0
        assert vehicle.position[1] > 0.3 * user()[1]
        assert not any(warning.code == 'user_fix' for warning in status.warnings)


def test_topics_diagnostics_and_markers_speak_of_users_by_name():
    mission = teams(['alpha', 'Team <2>']).updated({'link.sensitivity_dbm': -90.0})
    with closing(Rig(mission)) as rig:
        readings = rig.publisher('users/alpha/rssi', Float32)
        fixes = rig.publisher('users/Team_2/fix', NavSatFix)
        margins = [
            rig.listen(f'relay_search/users/{n}/margin', Float32) for n in ('alpha', 'Team_2')
        ]
        reports = rig.listen('/diagnostics', DiagnosticArray)
        drawings = rig.listen('relay_search/markers', MarkerArray)

        def send():
            readings.publish(Float32(data=-70.0))
            fixes.publish(fix_message(*mission.frame.to_geodetic(-200.0, 100.0)))

        rig.run(12.0, send, stride=2)
        rig.until(lambda: all(margins) and drawings)
        assert [heard[-1].data for heard in margins] == pytest.approx([20.0, -99.0], abs=0.5)
        values = {entry.key: entry.value for entry in reports[-1].status[0].values}
        assert values['users.Team <2>.position'] == '-200, 100'
        assert float(values['users.alpha.margin_db']) == pytest.approx(20.0, abs=0.5)
        assert 'Team <2> silent, alpha +20 dB' in reports[-1].status[0].message
        labels = {m.text: m.pose.position.y for m in drawings[-1].markers if m.ns == 'names'}
        assert labels == pytest.approx({'alpha': 0.0, 'Team <2>': 100.0}, abs=0.5)
