"""Grids, tiles and contours. A grid knows nothing of laws."""
