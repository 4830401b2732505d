"""The allowable charge: the largest charge per delay that meets every limit."""
