"""The Gazebo world, its radio plugin, and what `gazebo.launch.py` starts."""
