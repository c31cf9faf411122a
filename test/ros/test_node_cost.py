import sys

import pytest

pytest.importorskip('rclpy.node', reason='needs ROS 2, or the "ros" extra')

from uav_relay_search.ros import node_cost


@pytest.mark.skipif(sys.platform != 'linux', reason='reads /proc')
def test_the_measure_sees_a_flying_node_and_a_lighter_empty_one(monkeypatch):
    monkeypatch.setattr(node_cost, '_WARM_UP_S', 0.0)
    cost = node_cost.measure_node_cost(2.0)
    assert cost.setpoints_per_s > 0.0
    assert cost.cpu > 0.0
    assert 20.0 < cost.empty_memory_mib < cost.memory_mib
