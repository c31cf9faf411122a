"""Elevation rasters: which files there are, where they lie, and which cells are ground."""
