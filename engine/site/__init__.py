"""Features and settings as blasts, receivers, barriers, limits, laws and ground, in one metric frame."""
