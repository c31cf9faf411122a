"""From the files that a mission's `map` names to what the search may know."""
