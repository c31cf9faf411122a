"""An autopilot stand-in that speaks MAVLink."""
