"""Fitting the segmented model to recordings."""
