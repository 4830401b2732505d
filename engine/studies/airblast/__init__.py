"""Airblast from blasts, shielded by terrain and barriers."""
