"""The one planner: candidate paths, the terms that value them, and the choice."""
