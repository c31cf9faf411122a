"""Reading what autopilots and ground stations log."""
