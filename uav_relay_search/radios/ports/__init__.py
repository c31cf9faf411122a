"""Radios that the node opens itself: a MAVLink port, or a program."""
