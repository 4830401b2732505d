"""One published method a file. A law knows nothing of grids or terrain."""
