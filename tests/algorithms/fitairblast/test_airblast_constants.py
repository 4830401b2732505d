"""The airblast fit gives back the constants that made its records."""

import math

import numpy as np
import oracle
from pytest import approx
from sample_inputs import DISTANCES
from support import blast, dem, layer, point, refusal, run


def test_the_fit_gives_back_the_airblast_constants():
    cube = run(
        "fitairblast",
        INPUT=layer(
            *(
                {"distance": d, "charge": 27, "dbl": float(oracle.cube_root(d, 27, 20, -1.3)) + e}
                for d in DISTANCES
                for e in (-2, 2)
            )
        ),
        CONFIDENCE=95,
    )
    assert (cube["AIR_K"], cube["AIR_A"], cube["AIR_SIGMA"], cube["K_UPPER"]) == approx(
        (20, -1.3, 2, 20 * 10 ** (1.644854 * 2 / 20))
    )
    assert cube["KS"] is None and cube["DBA_OFFSET"] is None
    rows = [
        {
            "distance": d,
            "charge": 27,
            "diameter": 100,
            "burden": 4.0,
            "dbl": 120 - 9 * math.log2(d / ((200 * 0.1 / b) ** 2.5 * 3)),
        }
        for d, b in zip(DISTANCES, (4, 4, 2.5, 4, 4))
    ]
    fit = run("fitairblast", "RESIDUALS", INPUT=layer(*rows), KB=200)
    assert fit["KB"] == approx(200) and fit.column("eff_burden", "RESIDUALS") == approx([4, 4, 2.5, 4, 4])
    pairs = run("fitairblast", INPUT=layer(*({"dbl": dbl, "dba": 0.8 * dbl - 3} for dbl in (100.0, 110.0, 120.0))))
    assert (pairs["DBA_OFFSET"], pairs["DBA_SLOPE"], pairs["DBA_INTERCEPT"]) == approx((25, 0.8, -3))
    assert "grows with distance" in refusal(
        "fitairblast", INPUT=layer(*({"distance": d, "charge": 9, "dbl": 90 + d / 20} for d in DISTANCES))
    )


def test_fitting_then_predicting_returns_the_readings():
    """Shielding, cover and the face's direction are added back, since the prediction takes them off again."""
    ridge = dem(lambda x, y: 60 * np.exp(-(((np.hypot(x, y) - 70) / 15) ** 2)))
    monitors = layer(*((point(0, -d), {"id": f"M{d}"}) for d in (150, 250, 400, 700)))
    for design, constants in (({}, {"AIR_K": 50}), ({"diameter": 89, "burden": 3.0, "azimuth": 20}, {"KB": 200})):
        shot = blast(id="B", cover_db=8, **design)
        heard = run("airblast", INPUT=shot, RECEIVERS=monitors, DEM=ridge, **constants).rows()
        log = layer(*({"monitor": row["id"], "dbl": row["air_dbl"]} for row in heard))
        fit = run("fitairblast", INPUT=log, SOURCES=shot, MONITORS=monitors, DEM=ridge)
        assert heard[0]["air_shield"] > 5 and {name: fit[name] for name in constants} == approx(constants)
    plain = layer(*({"distance": d, "charge": 9, "dbl": 140 - d / 20} for d in DISTANCES))
    assert run("fitairblast", INPUT=plain).warned("Predict with SHIELDING off")
