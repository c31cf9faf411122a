"""The streaming search and its two strategies."""
