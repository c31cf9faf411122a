"""The MAVLink link, and how PX4 and ArduPilot differ on it."""
