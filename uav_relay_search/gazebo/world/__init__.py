"""Writing a Gazebo world for a mission."""
