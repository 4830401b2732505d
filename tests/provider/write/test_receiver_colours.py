"""What a receiver is drawn as, against every verdict in its row."""

import itertools

import numpy as np
import oracle
from legends import drawn
from support import blast, layer, point, run


def test_a_house_is_over_if_any_effect_is_and_within_only_if_all_are(tmp_path):
    """Each house gets 137.85 dBL and 3.116 mm/s."""
    cases = list(itertools.product((130.0, 140.0, None), (2.0, 5.0, None)))
    houses = layer(*((point(400, 0), {"lim_dbl": dbl, "lim_ppv": ppv}) for dbl, ppv in cases))
    air = run("airblast", INPUT=blast(charge=100), RECEIVERS=houses)
    both = run("vibration", INPUT=blast(charge=100), RECEIVERS=air["RESULTS"], RESULTS=str(tmp_path / "all.gpkg"))
    for (dbl, ppv), (name, label), flag in zip(cases, drawn(both["RESULTS"]), both.column("any_exceed")):
        over = {f"airblast {oracle.cube_root(400, 100):.1f} dBL": dbl == 130, "vibration 3.12 mm/s": ppv == 2}
        if any(over.values()):
            assert (name, flag) == ("Over the limit", 1)
            assert label == "; ".join(text for text, breaks in over.items() if breaks)
        else:
            assert (name, flag) == (("Not judged", None) if None in (dbl, ppv) else ("Within the limit", 0))


def test_the_label_is_of_the_metric_that_is_over(tmp_path):
    house = layer((point(400, 0), {"lim_ppv": 2.0, "lim_gbn": 95.0}))
    result = run("vibration", INPUT=blast(charge=100), RECEIVERS=house, METRIC="dBA", RESULTS=str(tmp_path / "a.gpkg"))
    assert drawn(result["RESULTS"]) == [("Over the limit", "vibration 3.12 mm/s")]
    assert result.one("ppv_limits") == "GBN 95: within; PPV 2: over"


def test_a_rerun_keeps_no_stale_level_and_loses_no_breach_in_silence():
    site = {"INPUT": blast(charge=100), "RECEIVERS": layer(point(400, 0))}
    noisy = run("vibration", METRIC="dBA", LIMIT=60, **site)
    assert noisy.one("ppv_exceed") == 1 and np.isclose(noisy.one("ppv_pred"), oracle.ppv(400, 100))
    again = run("vibration", LIMIT=5, **{**site, "RECEIVERS": noisy["RESULTS"]})
    assert again.one("ppv_dba") is None and again.warned("were over in the earlier results")
