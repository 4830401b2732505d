"""The calculations, free of QGIS and Qt: arrays and frozen dataclasses in, arrays out."""

__version__ = "1.2.0"
