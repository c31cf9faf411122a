"""The node's topics, services and diagnostic keys stay from release to release."""

from contextlib import closing

import pytest

pytest.importorskip('rclpy.node', reason='rclpy is not installed')

from diagnostic_msgs.msg import DiagnosticArray

from support.ros_rig import Rig

INPUTS = {
    'rssi': 'std_msgs/msg/Float32',
    'gain': 'std_msgs/msg/Float32',
    'backhaul/rssi': 'std_msgs/msg/Float32',
    'backhaul/gain': 'std_msgs/msg/Float32',
    'pose': 'geometry_msgs/msg/PoseStamped',
    'user/fix': 'sensor_msgs/msg/NavSatFix',
}
OUTPUTS = {
    'relay_search/state': 'std_msgs/msg/String',
    'relay_search/rate': 'std_msgs/msg/Float32',
    'relay_search/backhaul/segment': 'std_msgs/msg/Int32',
    'relay_search/phase': 'std_msgs/msg/String',
    'relay_search/segment': 'std_msgs/msg/Int32',
    'relay_search/setpoint': 'geometry_msgs/msg/PoseStamped',
    'relay_search/best': 'geometry_msgs/msg/PointStamped',
    'relay_search/markers': 'visualization_msgs/msg/MarkerArray',
    'relay_search/stepped': 'builtin_interfaces/msg/Time',
    'diagnostics': 'diagnostic_msgs/msg/DiagnosticArray',
}
SERVICES = {f'relay_search/{name}': 'std_srvs/srv/Trigger' for name in ('start', 'stop', 'finish')}
DIAGNOSTICS = (
    'state reason autopilot mode warnings phase note segment best_rate '
    'backhaul backhaul_segment rate limiting_hop'
)


def test_topics_services_and_diagnostics(make_mission):
    with closing(Rig(make_mission(backhaul={'source': 'topic'}))) as rig:
        heard, node = rig.listen('/diagnostics', DiagnosticArray), rig.relay
        rig.run(3.0)
        rig.until(lambda: heard)
        assert set(DIAGNOSTICS.split()) <= {entry.key for entry in heard[-1].status[0].values}
        for released, ask in (
            (INPUTS, node.get_subscriber_names_and_types_by_node),
            (OUTPUTS, node.get_publisher_names_and_types_by_node),
            (SERVICES, node.get_service_names_and_types_by_node),
        ):
            found = dict(ask(node.get_name(), node.get_namespace()))
            for name, kind in released.items():
                assert found.get(f'{node.get_namespace()}/{name}') == [kind], name
