"""The embedded radio, vehicle and autopilot stand-in."""
