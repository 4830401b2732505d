"""A row of the validation page."""

from typing import NamedTuple


class Check(NamedTuple):
    what: str
    published: float
    ours: float
    tolerance: float
