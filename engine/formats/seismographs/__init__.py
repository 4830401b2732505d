"""Seismographs' exports, as their headers and the samples of their channels."""
