"""The supervisor, which stands between the search and the link."""
