"""Sources of signal strength, and what their values mean."""
