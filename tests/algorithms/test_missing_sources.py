"""A source that could not be placed keeps every receiver from passing."""

import pytest
from report_page import page
from sample_inputs import PREFIXES
from support import layer, line, point, run


@pytest.mark.parametrize("algorithm", ["airblast", "vibration", "plantnoise", "tunnelling"])
def test_with_a_source_missing_nothing_passes(algorithm):
    columns = {"charge": 1, "equipment": "drilling rig", "depth": 20, "k": 9}
    sources = layer((line((0, 0), (9, 0)), columns), columns)
    own = dict.fromkeys(("lim_dbl", "lim_ppv", "lim_gbn"))
    houses = layer(*((point(300, 0), dict.fromkeys(own, limit)) for limit in (200, 0.001)))
    result, p = run(algorithm, "REPORT", INPUT=sources, RECEIVERS=houses), PREFIXES[algorithm]
    assert (result.column(f"{p}_exceed"), result["UNJUDGED"]) == ([None, 1], 1)
    assert "a source is missing" in result.column(f"{p}_note")[0] and "incomplete: a source is missing" in page(result)


def test_a_blast_with_no_x_reaches_the_verdicts(tmp_path):
    (tmp_path / "shots.csv").write_text("x,y,charge\n0,0,5\n,50,500\n")
    result = run("vibration", INPUT=str(tmp_path / "shots.csv"), RECEIVERS=layer({"x": 400, "y": 0}, crs=None), LIMIT=5)
    assert result.one("ppv_exceed") is None and "a source is missing" in result.one("ppv_note")
