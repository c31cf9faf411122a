"""Choosing the point to hold, and keeping it."""
