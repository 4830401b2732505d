"""A drill plan as holes, and as blasts with their true charges per delay."""
