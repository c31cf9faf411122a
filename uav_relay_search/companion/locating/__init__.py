"""Where the vehicle is in the mission frame, and whether that can be trusted."""
