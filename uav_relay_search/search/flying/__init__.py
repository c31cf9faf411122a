"""From a plan to setpoints."""
