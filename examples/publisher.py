"""Publish any radio's levels: `COMMAND_THAT_PRINTS_DBM | python3 publisher.py`."""

import re
import sys

import rclpy
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import Float32

LEVEL = re.compile(r'(-\d+(?:\.\d+)?) *dBm')  # Change this to suit your radio's words.

rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
node = rclpy.create_node('radio')
publisher = node.create_publisher(Float32, 'rssi', 10)
for line in sys.stdin:
    # Publish nothing while nothing is heard: an old value would pass for a good link.
    if found := LEVEL.search(line):
        publisher.publish(Float32(data=float(found[1])))
node.destroy_node()
rclpy.shutdown()
