"""Layers and parameters in, as the engine's inputs in one metric frame."""
