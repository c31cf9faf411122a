"""The yardstick of `node_cost`: a node that has our inputs and our timer, and does nothing."""

import rclpy
from geometry_msgs.msg import PoseStamped
from rclpy.qos import qos_profile_sensor_data
from std_msgs.msg import Float32

if __name__ == '__main__':
    rclpy.init()
    node = rclpy.create_node('empty')
    node.create_subscription(Float32, 'rssi', lambda _: None, qos_profile_sensor_data)
    node.create_subscription(PoseStamped, 'pose', lambda _: None, qos_profile_sensor_data)
    node.create_timer(0.05, lambda: None)
    rclpy.spin(node)
