"""Writing flights as ROS 2 bags."""
