"""The streaming search: one belief and one planner, three strategies, and a follower."""
