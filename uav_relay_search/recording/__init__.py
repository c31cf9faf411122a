"""Writing flights to ROS 2 bags, and reading bags, MAVLink tlogs and CSV logs."""
