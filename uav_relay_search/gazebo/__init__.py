"""The Gazebo world, its plugins, and the flights in it."""
