"""Pictures and summaries of flights."""
