"""Importing this starts QGIS, which only the tests that need it do."""

import headless
from headless import ROOT

headless.start()

import processing  # noqa: E402 - QGIS puts it on the path

__all__ = ["ROOT", "processing"]
