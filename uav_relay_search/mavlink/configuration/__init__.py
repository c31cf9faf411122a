"""How the autopilot is set up: its parameters, failsafes and fence. It is only ever read."""
