"""Results out: staged, checked, styled and loaded."""
