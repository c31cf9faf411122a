"""Readers of elevation files, and in `city/` of buildings."""
