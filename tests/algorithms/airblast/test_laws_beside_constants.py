"""A fitted law beside a blast's own design and typed constants: the more cautious counts."""

import math

import oracle
import pytest
from air_laws import law, level
from pytest import approx
from support import blast, run, spots


@pytest.mark.parametrize("design", [{}, {"stemming": 2.0}, {"burden": 3.0}])
def test_no_stemming_is_advised_that_the_laws_would_ignore(design):
    site = {"INPUT": blast(diameter=89, **design), "RECEIVERS": spots((500, 0)), "AIR_LAWS": law(), "CONFIDENCE": 50}
    (advice,) = run("airblast", "ADVICE", LIMIT=120, **site).rows("ADVICE")
    assert (advice["min_stem"], advice["min_burden"]) == (None, None) and "No stemming or burden" in advice["note"]
    assert run("chargelimit", DBL_LIMIT=120, **site).one("min_stem") is None


def test_a_blasts_own_constant_counts_where_it_is_louder_than_the_law():
    for own, counts in ((300, 300), (10, 30)):
        found = level(blast(air_k=own), AIR_LAWS=law())
        assert found.one("air_dbl") == approx(oracle.cube_root(300, 50, counts)) and found.warned("the louder of")
    design = {"diameter": 89, "stemming": 2.4, "ks": 170}
    found = level(blast(**design), AIR_LAWS=law(model="stemming", k=100, fall=9))
    assert found.one("air_dbl") == approx(120 - 9 * math.log2(300 / (0.17 * 89 / 2.4) ** 2.5 / 50 ** (1 / 3)))


@pytest.mark.parametrize(("typed", "counts"), [(5, 5), (1, 2)])
def test_the_larger_scatter_counts(typed, counts):
    found = level(blast(), AIR_LAWS=law(), AIR_SIGMA=typed, CONFIDENCE=95)
    assert found.one("air_dbl") == approx(oracle.cube_root(300, 50, 30) + 1.644854 * counts)
    assert found.warned("more cautious") == (typed > 2)
