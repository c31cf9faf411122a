"""Everything that touches rclpy or launch."""
