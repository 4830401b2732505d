"""Wavefront reinforcement in a hole pattern."""
