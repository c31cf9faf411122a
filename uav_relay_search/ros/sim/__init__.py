"""What stands in for the world around the node: the simulator, the player and the demo."""
