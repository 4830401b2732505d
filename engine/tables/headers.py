"""Which quantity a header names, and in what unit."""

from .matching import SHAPEFILE_NAME, Match, match_header

__all__ = ["SHAPEFILE_NAME", "Match", "match_header"]
