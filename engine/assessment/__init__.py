"""Limits, fits and compliance."""
