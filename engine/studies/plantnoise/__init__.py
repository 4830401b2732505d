"""Ground-borne noise from construction plant."""
