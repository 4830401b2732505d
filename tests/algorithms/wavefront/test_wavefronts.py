"""Holes that fire, or whose fronts arrive, together."""

import math

import oracle
from pytest import approx
from support import X0, Y0, layer, point, run, spots


def test_each_point_of_a_multipoint_is_a_hole():
    rows = [[(x, 3 * row) for x in range(-8, 9, 4)] for row in range(3)]
    shapes = [f"MultiPoint ({', '.join(f'({X0 + x} {Y0 + y})' for x, y in row)})" for row in rows]
    grouped = layer(*((shape, {"time": 42 * n, "charge": 20}) for n, shape in enumerate(shapes)))
    result = run("vibration", INPUT=layer(point(0, 3)), HOLES=grouped, RECEIVERS=spots((208, 0)))
    assert result.one("ppv_pred") == approx(oracle.ppv(200, 100)) and result.warned("each part")
    fronts = run("wavefront", "WAVEFRONTS", INPUT=grouped)
    assert fronts["MIC"] == 100 and len(fronts.rows("WAVEFRONTS")) == 15


def test_a_lobe_between_two_steps_is_found():
    """Fronts arrive together where the holes' advance makes up their delay: 6 m cos φ = 340 m/s × 9 ms."""
    places = [(6 * n * math.sin(0.004), 6 * n * math.cos(0.004)) for n in range(200)]
    holes = layer(*((point(*xy), {"time": 9 * n, "charge": 1}) for n, xy in enumerate(places)))
    for step in (1, 5):
        result = run("wavefront", "DIRECTIONS", INPUT=holes, STEP=step)
        assert result["MAX_EFFECTIVE"] == max(result.column("charge", "DIRECTIONS")) == 200


def test_firing_times_give_the_charge_per_delay_and_the_fronts():
    holes = layer(
        *((point(5 * n, 0), {"Time (ms)": time, "charge": 10.0 + n}) for n, time in enumerate((0, 8, 16, 23, 40)))
    )
    result = run("wavefront", "WAVEFRONTS", INPUT=holes, MOMENT=100)
    assert result["MIC"] == 25
    assert [row["geometry"].boundingBox().width() / 2 for row in result.rows("WAVEFRONTS")] == approx(
        [0.34 * (100 - t) for t in (0, 8, 16, 23, 40)]
    )
