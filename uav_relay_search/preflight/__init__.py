"""What would go wrong in flight, as far as a mission and a map can tell."""
