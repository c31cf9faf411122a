"""The MAVLink link, PX4 and ArduPilot, and the safety supervisor."""
