"""Importing this starts QGIS, which only the tests that need it do."""

import headless
from headless import ROOT

PROVIDER = headless.start()[1].provider

import processing  # noqa: E402 - QGIS puts it on the path

__all__ = ["PROVIDER", "ROOT", "processing"]
