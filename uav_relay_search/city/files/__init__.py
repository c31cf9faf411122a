"""Reading city files."""
