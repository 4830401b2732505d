"""The metric frame, terrain, sections, barriers and receivers."""
