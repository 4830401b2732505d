"""Blasts as they are really drawn: benches, pits and scatters, on 4 km of steep terrain with a 2 m DEM."""

from __future__ import annotations

from functools import cache

import numpy as np
from measure import Measure, seconds
from qgis.core import QgsVectorLayer
from scipy.ndimage import zoom
from support import blast, box, dem, extent, hills, layer, point, run, spots

HALF = 2001.0
SQUARE = {"EXTENT": extent(-2000, -2000, 2000, 2000), "CELL_SIZE": 4, "LEVELS": "110 115 120 125 130"}


@cache
def steep() -> tuple[np.ndarray, str]:
    values = zoom(hills(1, 801), 2001 / 801, order=3)
    return values, dem(values, HALF, 2.0)


def mapped(sources: QgsVectorLayer, *outputs: str) -> object:
    return run("airblast", *(outputs or ("CONTOURS", "BANDS")), INPUT=sources, DEM=steep()[1], **SQUARE)


def _envelope(sources: QgsVectorLayer) -> Measure:
    """Beside one point blast, with the contours checked by receivers put on them."""
    vertices = mapped(sources, "CONTOURS").vertices()
    picked = vertices[np.random.default_rng(0).choice(len(vertices), 1000, replace=False)]
    exact = run("airblast", INPUT=sources, DEM=steep()[1], RECEIVERS=spots(*picked[:, :2])).column("air_dbl")
    errors = picked[:, 2] - exact
    note = f"{np.mean(abs(errors) <= 0.3):.1%} of 1,000 vertices within 0.3 dB ({errors.min():+.2f} to {errors.max():+.2f})"
    return seconds(lambda: mapped(sources), 2), seconds(lambda: mapped(blast(charge=50))), note


def bench() -> Measure:
    """A 60 × 30 m bench, shielded, 1000 × 1000 cells of 4 m"""
    return _envelope(layer((box(-30, -15, 30, 15), {"charge": 50})))


def pit() -> Measure:
    """A 600 m square pit, on that grid"""
    return _envelope(layer((box(-300, -300, 300, 300), {"charge": 50})))


def scattered() -> Measure:
    """100 blasts scattered over that pit"""
    table = np.random.default_rng(4).uniform((-300, -300, 30), (300, 300, 70), (100, 3))
    return _envelope(layer(*((point(x, y), {"charge": charge}) for x, y, charge in table)))


def ringed() -> Measure:
    """Allowable charge over a 300 m square, with 1,500 receivers 600 to 650 m away"""
    random, area = np.random.default_rng(5), layer((box(-150, -150, 150, 150), {"charge": 50}))
    turn, away = random.uniform(0, 2 * np.pi, 1500), random.uniform(600, 650, 1500)
    places = np.c_[away * np.sin(turn), away * np.cos(turn)]
    site = {"INPUT": area, "DEM": steep()[1], "PPV_LIMIT": 5, "DBL_LIMIT": 120}
    many, few = (
        seconds(lambda some=some: run("chargelimit", "CONTOURS", "BANDS", RECEIVERS=some, **site), 2)
        for some in (spots(*places), spots(*places[:150]))
    )
    return many, few, ""
