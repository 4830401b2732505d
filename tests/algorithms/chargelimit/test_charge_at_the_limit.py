"""Firing the allowable charge, stemming or burden puts a receiver at its limit."""

import numpy as np
import pytest
from pytest import approx
from support import blast, box, dem, extent, hills, layer, point, read_raster, refusal, run, spots


def random_site(seed):
    random = np.random.default_rng(seed)
    designs = [
        {},
        {
            "diameter": 89,
            "stemming": random.uniform(1.8, 3),
            "burden": random.uniform(2.2, 3.5),
            "azimuth": random.uniform(0, 360),
        },
        {"model": "portal", "azimuth": 40},
    ]
    corners = random.uniform(120, 700, (25, 2)) * random.choice([-1, 1], (25, 2))
    receivers = layer(
        *(
            (
                box(x, y, x + 18, y + 11),
                {"height": 12, "lim_ppv": random.uniform(3, 9), "lim_dbl": random.uniform(115, 128), "foundation": 2},
            )
            for x, y in corners
        )
    )
    air = {"BARRIERS": receivers, "WIND_FROM": 200, "INVERSION": 6, "AIR_K": 12, "AIR_SIGMA": 3}
    return (
        {"depth": 8, **designs[seed % 3]},
        {"RECEIVERS": receivers, "DEM": dem(hills(seed)), "CONFIDENCE": 90},
        air,
        {"PPV_SIGMA": 0.15, "PPV_K": 300 * (1 + 9 * (seed % 2))},
    )


@pytest.mark.parametrize("seed", range(6))
def test_firing_the_allowed_charge_puts_the_governing_receiver_at_its_limit(seed):
    design, site, air, ground = random_site(seed)
    (row,) = run("chargelimit", INPUT=blast(**design), **site, **air, **ground).rows()
    fired = blast(**design, charge=row["max_charge"])
    margins = {
        "airblast": run("airblast", INPUT=fired, **site, **air).column("air_margin"),
        "vibration": run("vibration", INPUT=fired, **site, **ground).column("ppv_margin"),
    }
    assert margins[row["governs"]][int(row["receiver"]) - 1] == approx(0, abs=1e-6)
    assert min(margins["airblast"] + margins["vibration"]) > -1e-6


def test_the_least_stemming_and_burden_just_comply():
    design, site, air, ground = random_site(1)
    (row,) = run("chargelimit", INPUT=blast(**design), **site, **air, **ground).rows()
    alone = run("chargelimit", INPUT=blast(**{**design, "burden": None}), **site, **air, **ground).one("min_stem")
    assert row["min_stem"] == approx(max(alone, 0.8 * row["min_burden"]))
    for change in ({"stemming": alone, "burden": None}, {"stemming": None, "burden": row["min_burden"]}):
        assert min(run("airblast", INPUT=blast(**{**design, **change}), **site, **air).column("air_margin")) == approx(
            0, abs=1e-6
        )


@pytest.mark.parametrize("seed", [0, 1, 4])
def test_the_map_agrees_with_blasts_at_its_cells(seed):
    design, site, air, ground = random_site(seed)
    area = run(
        "chargelimit",
        "RASTER",
        "BANDS",
        INPUT=layer((box(-90, -90, 90, 90), design)),
        CELL_SIZE=30,
        **site,
        **air,
        **ground,
    )
    grid, xs, ys = read_raster(area["RASTER"])
    points = run("chargelimit", INPUT=layer(*((point(x, y), design) for y in ys for x in xs)), **site, **air, **ground)
    assert grid.ravel() == approx(np.array(points.column("max_charge")), rel=0.01)
    assert area.one("max_charge") <= grid.min()
    assert sum(row["geometry"].area() for row in area.rows("BANDS")) == approx(180**2)


def test_the_charge_contours_of_a_point_circle_its_receiver():
    result = run(
        "chargelimit",
        "CONTOURS",
        INPUT=layer(point()),
        RECEIVERS=spots((100, 0)),
        PPV_LIMIT=5,
        LEVELS="10",
        EXTENT=extent(-50, -150, 250, 150),
    )
    x, y, _ = result.vertices().T
    assert np.hypot(x - 100, y) == approx(10**0.5 * (1140 / 5) ** (1 / 1.6), rel=0.002)


def test_the_criterions_confidence_needs_a_scatter():
    site = {"INPUT": blast(), "RECEIVERS": spots((300, 0))}
    assert "set CONFIDENCE to 50" in refusal("chargelimit", CRITERION="BS 6472-2", **site)
    assert run("chargelimit", CRITERION="BS 6472-2", CONFIDENCE=50, **site).one("max_charge") == approx(
        (300 / (1140 / 6) ** (1 / 1.6)) ** 2
    )
    assert "No receiver has a limit" in refusal("chargelimit", **site)
