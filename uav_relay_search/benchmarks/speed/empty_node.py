"""The yardstick of the node's cost: a node that has our inputs and our timer, and does nothing."""

import sys

import rclpy
from geometry_msgs.msg import PoseStamped
from rclpy.qos import qos_profile_sensor_data
from std_msgs.msg import Float32

if __name__ == '__main__':
    rclpy.init()
    node = rclpy.create_node('empty')
    node.create_subscription(Float32, 'rssi', lambda _: None, qos_profile_sensor_data)
    node.create_subscription(PoseStamped, 'pose', lambda _: None, qos_profile_sensor_data)
    node.create_timer(float(sys.argv[1]), lambda: None)
    rclpy.spin(node)
