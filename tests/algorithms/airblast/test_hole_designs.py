"""The design that counts for a blast of unlike holes, and lengths that look wrong."""

import oracle
import pytest
from air_laws import level
from pytest import approx
from support import blast, layer, point


@pytest.mark.parametrize(
    "own",
    [
        {"stemming": 1.2},
        {"burden": 2.0},
        {"diameter": 127.0},
        {"stem_type": "none"},
        {"exposed": 1.0},
        {"backfill": 0.0},
    ],
    ids=lambda own: next(iter(own)),
)
def test_the_loudest_hole_sets_the_design(own):
    design = {"charge": 40, "diameter": 89, "stemming": 2.2, "burden": 3.8, "backfill": 0.5}
    holes = layer(*((point(0, n / 100), {"time": 25 * n, "charge": 40, **(own if n == 2 else {})}) for n in range(5)))
    found = level(blast(**design), HOLES=holes)
    assert found.one("air_dbl") == approx(level(blast(**{**design, **own})).one("air_dbl"))
    assert found.one("air_dbl") > level(blast(**design)).one("air_dbl") + 3 and found.warned("loudest of its holes")


@pytest.mark.parametrize(
    "holes", [[{"diameter": 89, "stemming": 3.0}, {"diameter": 89}], [{"stemming": 3.0}, {"stemming": 0.0}]]
)
def test_a_hole_with_no_stemming_among_others_vents(holes):
    drilled = layer(*((point(), {"time": 25 * n, "charge": 50, **own}) for n, own in enumerate(holes)))
    assert level(blast(), HOLES=drilled).one("air_dbl") == approx(oracle.cube_root(300, 50, 516))


@pytest.mark.parametrize(("design", "odd"), [({"stemming": 8}, True), ({"burden": 10}, True), ({"stemming": 4}, False)])
def test_lengths_that_may_be_in_feet_are_noted(design, odd):
    result = level(blast(diameter=89, **design))
    assert result.warned("not in feet") == ("not in feet" in result.one("air_note")) == odd
