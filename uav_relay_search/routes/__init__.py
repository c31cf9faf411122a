"""Where a user goes: along a route from a file, or through the streets at random."""
