"""Maps of many blasts, of areas and of towns, which are pruned and estimated, against what is not."""

import numpy as np
import oracle
import pytest
from pytest import approx
from scipy.ndimage import zoom
from support import blast, box, dem, extent, hills, layer, point, read_raster, run, spots

SQUARE = {"EXTENT": extent(-900, -900, 900, 900), "CELL_SIZE": 10}


def mapped(**job):
    return read_raster(run("airblast", "RASTER", **job)["RASTER"])


def errors(count, **job):
    """How far each of some cells is above a receiver put on it."""
    (grid, xs, ys), random = mapped(**job), np.random.default_rng(0)
    rows, columns = random.integers(len(ys), size=count), random.integers(len(xs), size=count)
    places = spots(*zip(xs[columns], ys[rows]))
    return grid[rows, columns] - run("airblast", RECEIVERS=places, **job).column("air_dbl")


@pytest.mark.parametrize("seed", [1, 2])
def test_an_envelope_is_the_loudest_of_its_blasts_maps(seed):
    table = np.random.default_rng(seed).uniform((-300, -300, 5), (300, 300, 90), (12, 3))
    blasts, site = [(point(x, y), {"charge": w}) for x, y, w in table], {"DEM": dem(hills(seed, relief=60)), **SQUARE}
    alone = np.array([mapped(INPUT=layer(one), **site)[0] for one in blasts])
    assert len(np.unique(alone.argmax(axis=0))) > 5
    assert np.abs(mapped(INPUT=layer(*blasts), **site)[0] - alone.max(axis=0)).max() < 1e-3


@pytest.mark.parametrize("shape", [(-30, -15, 30, 15), (-200, -150, 200, 150)])
def test_an_areas_map_agrees_with_receivers(shape):
    found = errors(500, INPUT=layer((box(*shape), {"charge": 40})), DEM=dem(hills(3, relief=60)), **SQUARE)
    assert np.mean(abs(found) <= 0.3) >= 0.99 and found.min() > -0.3


def test_an_areas_map_is_never_below_that_of_a_blast_at_its_corner():
    values = hills(4, relief=60)
    grid, xs, ys = mapped(INPUT=layer((box(-30, -15, 30, 15), {"charge": 40})), DEM=dem(values), **SQUARE)
    ground, random = oracle.surface(values), np.random.default_rng(4)
    for row, column in random.integers(len(xs), size=(150, 2)):
        place = xs[column], ys[row]
        corners = [oracle.airblast(ground, (x, y), place, 40, step=1) for x in (-30, 30) for y in (-15, 15)]
        assert grid[row, column] > max(corners) - 0.3


@pytest.mark.parametrize("source", [None, (-10, -5, 10, 5)])
def test_cells_among_buildings_agree_with_receivers(source):
    random, corners = np.random.default_rng(5), range(-190, 190, 38)
    town = layer(
        *(
            (box(x, y, x + random.uniform(12, 30), y + random.uniform(10, 30)), {"height": random.uniform(8, 45)})
            for x in corners
            for y in corners
            if max(abs(x + 15), abs(y + 15)) > 30
        )
    )
    found = errors(
        600 if source else 5000,
        INPUT=layer((box(*source), {"charge": 20})) if source else blast(),
        DEM=dem(zoom(hills(5, 100, 4), 4, order=3), 200, 1.0),
        BARRIERS=town,
        EXTENT=extent(-200, -200, 200, 200),
        CELL_SIZE=2 if source else 1,
    )
    assert found == approx(0, abs=0.3)
