"""Ground-borne noise and vibration from tunnelling machines."""
