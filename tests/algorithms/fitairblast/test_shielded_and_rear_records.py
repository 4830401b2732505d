"""The shielding and the face's direction that the airblast fit takes out of its records."""

import numpy as np
import oracle
import pytest
from air_laws import level
from pytest import approx
from support import blast, dem, layer, line, point, run

DISTANCES = np.geomspace(80, 900, 24)


def records(level, **columns):
    noise = np.random.default_rng(1).normal(0, 0.3, len(DISTANCES))
    cells = zip(*(np.broadcast_to(v, len(DISTANCES)).tolist() for v in (DISTANCES, level + noise, *columns.values())))
    return layer(*({"charge": 50, **dict(zip(("distance", "dbl", *columns), row))} for row in cells))


@pytest.mark.parametrize(("half", "shielded"), [(None, 1), (300, 1), (1000, 0)], ids=["no DEM", "small DEM", "whole"])
def test_a_law_is_free_of_shielding_only_if_all_the_ground_was_known(half, shielded):
    log = layer(*((point(d, 0), {"dbl": float(oracle.cube_root(d, 50, 10))}) for d in DISTANCES))
    site = {"SOURCES": blast(), "BARRIERS": layer((line((-30, -50), (-30, 50)), {"height": 3}))}
    fit = run("fitairblast", "LAWS", INPUT=log, DEM=half and dem(lambda x, y: 0 * x, half), **site)
    assert (fit.one("shielded", "LAWS"), fit.warned("laws include any shielding")) == (shielded, shielded)


def test_records_behind_the_face_give_the_level_in_front():
    behind = oracle.cube_root(DISTANCES * 2 ** (6 / 9), 50, 60)
    for model in ("auto", "portal"):
        fit = run("fitairblast", "LAWS", INPUT=records(behind, off_face=180, model=model, shielding=0))
        assert fit.warned("raised by up to 6.0 dB") == (model == "auto")
        for constants in ({"AIR_LAWS": fit["LAWS"]}, {name: fit[name] for name in ("AIR_K", "AIR_A")}):
            found = level(blast(model=model, azimuth=90), **constants)
            assert found.one("air_dbl") == approx(oracle.cube_root(300, 50, 60), abs=0.2)


def test_records_that_are_as_loud_all_round_are_left_as_they_are():
    log = records(oracle.cube_root(DISTANCES, 50, 60), off_face=np.tile([0, 90, 180], 8))
    fit = run("fitairblast", "LAWS", INPUT=log)
    assert fit["AIR_SIGMA"] < 0.4 and not fit.warned("raised")
    assert level(blast(), AIR_LAWS=fit["LAWS"]).one("air_dbl") == approx(oracle.cube_root(300, 50, 60), abs=0.2)
