"""Repairing shapes, and finding points in them. `make test-oldest` runs these on shapely 1.7."""

import sys

import numpy as np
import pytest
from drawings import ORIGIN, part, square
from pytest import approx
from shapely import wkt

from blastimpact.engine.geometry import shapes
from blastimpact.engine.geometry.drawings import to_shape
from blastimpact.engine.geometry.wkb_arrays import POLYGON


@pytest.mark.parametrize(
    ("drawn", "area"),
    [
        ([part(POLYGON, [(0, 0), (20, 20), (20, 0), (0, 20), (0, 0)])], 200),
        ([part(POLYGON, square(0, 0, 20)), part(POLYGON, square(10, 10, 20))], 700),
        ([part(POLYGON, square(0, 0, 20), square(10, 10, 20))], 300),
        ([part(POLYGON, square(0, 0, 20)[:-1])], 400),
        ([part(POLYGON, [(0, 0), (20, 0), (30, 0), (20, 0), (20, 20), (0, 20), (0, 0)])], 400),
        ([part(POLYGON, [(0, 0), (10, 0), (20, 0), (0, 0)])], 0),
    ],
    ids=["bow tie", "overlapping parts", "hole over the edge", "open ring", "spike", "flat"],
)
def test_a_repair_keeps_all_that_was_enclosed(drawn, area):
    shape, _ = to_shape(drawn)
    assert shape.is_valid and not shape.is_empty and shape.area == approx(area)


@pytest.mark.parametrize("seed", range(10))
def test_any_scribble_is_repaired_out_to_its_vertices(seed):
    corners = np.random.default_rng(seed).uniform(-50, 50, (9, 2))
    shape, _ = to_shape([part(POLYGON, corners)])
    assert shape.is_valid
    assert shape.bounds == approx(np.r_[corners.min(axis=0), corners.max(axis=0)] + np.tile(ORIGIN[:2], 2), abs=1e-6)


@pytest.mark.parametrize("compiled", [True, False])
def test_points_inside_an_area_are_told_from_those_in_its_hole(compiled, monkeypatch):
    if not compiled:
        monkeypatch.delattr("shapely.contains_xy", raising=False)
        monkeypatch.setitem(sys.modules, "shapely.vectorized", None)
    yard = wkt.loads("POLYGON ((-4 -4, 4 -4, 4 4, -4 4, -4 -4), (-1 -1, 1 -1, 1 1, -1 1, -1 -1))")
    x, y = np.arange(-5, 5.5, 0.5)[None, :], np.arange(-6, 6.0)[:, None]
    reach = np.maximum(abs(x), abs(y))
    assert np.array_equal(shapes.contains(yard, x, y), (reach > 1) & (reach < 4))
    assert not shapes.contains(yard, np.array([9.0]), np.array([9.0])).any()
