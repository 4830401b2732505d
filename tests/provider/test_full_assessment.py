"""The full assessment of blasts, doing a permit's job."""

from pathlib import Path

import oracle
import pytest
from legends import drawn
from pytest import approx
from support import blast, layer, run, spots

MODEL, RESULTS = "Full assessment of blasts", "gbn:Receiver results"
REPORTS = "dbl:Airblast report", "gbn:Vibration and noise report"
Z95 = 1.6448536


def assess(*outputs, **more):
    return run(MODEL, RESULTS, *outputs, **{"BLASTS": blast(charge=100), "RECEIVERS": spots((400, 0)), **more})


@pytest.mark.parametrize("given", ["typed", "as layers", "as files"])
def test_it_takes_both_laws_to_the_confidence_and_writes_its_reports(given, tmp_path):
    ground, air = {"k": 800.0, "b": 1.5, "sigma": 0.2}, {"model": "cube root", "k": 100.0, "fall": 8.73, "sigma": 4.0}
    laws = {"PPV_K": 800, "PPV_B": 1.5, "PPV_SIGMA": 0.2, "AIR_SIGMA": 4}
    if given == "as layers":
        laws = {"LAWS": layer(ground), "AIR_LAWS": layer(air)}
    elif given == "as files":
        laws = {"LAWS": str(tmp_path / "ground.csv"), "AIR_LAWS": str(tmp_path / "air.csv")}
        for path, law in zip(laws.values(), (ground, air)):
            Path(path).write_text(f"{','.join(law)}\n{','.join(map(str, law.values()))}\n")
    result = assess(*REPORTS, CONFIDENCE=95, SCENARIO="Phase 2", **laws)
    assert result.one("air_dbl", RESULTS) == approx(oracle.cube_root(400, 100) + Z95 * 4, abs=0.01)
    assert result.one("ppv_pred", RESULTS) == approx(oracle.ppv(400, 100, 800, 1.5) * 10 ** (Z95 * 0.2))
    assert not result.warned("set CONFIDENCE")
    for report in (Path(result[name]).read_text(encoding="utf-8") for name in REPORTS):
        assert "Levels are at 95% confidence" in report and "Phase 2" in report


def test_with_no_scatter_for_airblast_it_says_which_to_give():
    result = assess(CONFIDENCE=95, PPV_SIGMA=0.2)
    assert (result.one("air_conf", RESULTS), result.one("ppv_conf", RESULTS)) == (50, 95)
    assert result.warned("as AIR_SIGMA") and not result.warned("as PPV_SIGMA")
    either = assess(CONFIDENCE=95, PPV_SIGMA=0.2, AIR_CRITERION="USBM RI 8485")
    assert either.warned("airblast at 50% and vibration at 95% confidence")


def test_a_house_that_fails_on_airblast_alone_is_drawn_as_over(tmp_path):
    result = assess(**{RESULTS: str(tmp_path / "results.gpkg")})
    assert (result.one("air_exceed", RESULTS), result.one("ppv_exceed", RESULTS)) == (1, 0)
    assert drawn(result[RESULTS]) == [("Over the limit", f"airblast {oracle.cube_root(400, 100):.1f} dBL")]


def test_the_frequency_of_the_noise_raises_no_limit_on_ppv():
    site = {"PPV_CRITERION": "DIN 4150-3", "FREQUENCY": 100}
    assert assess(**site).one("ppv_limit", RESULTS) == 5
    assert assess(**site, PPV_FREQUENCY=50).one("ppv_limit", RESULTS) == 15


def test_the_calibration_judges_a_limit_on_noise_as_its_charges_do():
    scatter = enumerate(range(100, 1100, 50))
    records = [
        {
            "distance": d,
            "charge": 30.0,
            "ppv": oracle.ppv(d, 30) * (1.1 if n % 2 else 0.9),
            "dbl": oracle.cube_root(d, 30, 20) + n % 2,
        }
        for n, d in scatter
    ]
    site = {"LOG": layer(*records), "BLASTS": blast(charge=30), "RECEIVERS": spots((950, 0), lim_gbn=40.0)}
    result = run("Calibrate, predict and limit the charge", "dbl:Receiver results", "charge:Charges", **site)
    assert (result.one("any_exceed", "dbl:Receiver results"), result.one("chg_exceed", "charge:Charges")) == (1, 1)
    assert result.one("any_over", "dbl:Receiver results").startswith("ground-borne noise")
