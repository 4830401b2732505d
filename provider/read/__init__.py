"""Layers and parameters in, as the engine's features and settings."""
