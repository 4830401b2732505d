"""Ground vibration from blasts, and the ground-borne noise that it makes."""
