"""The tunnelling fit gives back the constants that made its records."""

import math

from pytest import approx
from sample_inputs import DISTANCES
from support import layer, point, refusal, run


def test_the_fit_gives_back_the_tunnelling_constants():
    two = run("fittunnelling", INPUT=layer({"distance": 20, "ppv": 0.9}, {"distance": 55, "ppv": 0.2}))
    alpha = -math.log(0.2 * 55 / (0.9 * 20)) / 35
    assert (two["TUN_ALPHA"], two["TUN_K"]) == approx((alpha, 18 / math.exp(-alpha * 20)))
    rows = [
        {"machine": m, "distance": d / 5, "ppv": k / (d / 5) * math.exp(-a * d / 5)}
        for m, k, a in (("TBM", 12, 0.02), ("roadheader", 3, 0.01))
        for d in DISTANCES
    ]
    grouped = run("fittunnelling", "MACHINES", INPUT=layer(*rows), GROUP_BY="machine")
    assert [(r["machine"], r["k"], r["alpha"]) for r in grouped.rows("MACHINES")] == [
        ("roadheader", approx(3), approx(0.01)),
        ("TBM", approx(12), approx(0.02)),
    ]
    slow = run("fittunnelling", INPUT=layer({"distance": 10, "ppv": 1.0}, {"distance": 40, "ppv": 0.5}))
    assert slow["TUN_ALPHA"] == 0 and slow.warned("more slowly than 1/d")
    assert "grows with distance" in refusal(
        "fittunnelling", INPUT=layer({"distance": 10, "ppv": 1}, {"distance": 40, "ppv": 2})
    )
    assert "Too few" in refusal("fittunnelling", INPUT=layer({"distance": 10, "ppv": 1}))


def test_a_machines_z_replaces_its_depth():
    log = layer(*((point(x, 0), {"ppv": 10 / math.hypot(x, 20)}) for x in (0, 30, 90)))
    fit = run("fittunnelling", INPUT=log, SOURCES=layer((point(0, 0, -20), {"depth": 20})))
    assert (fit["TUN_K"], fit["TUN_ALPHA"]) == approx((10, 0), abs=1e-9)
