"""Predictions: each joins a law to the geometry, for receivers and grid cells alike."""
