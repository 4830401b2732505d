"""A sounding and the firing times, in a notebook."""

import oracle
import pandas
from pytest import approx

from blastimpact.engine import api
from blastimpact.engine.example.forecast import forecast


def test_firing_times_are_a_data_frame(tmp_path):
    (tmp_path / "forecast.csv").write_text(forecast(), encoding="utf-8")
    blast = pandas.DataFrame({"x": [0], "y": [0], "charge": [50], "stem_type": ["aggregate"]})
    site = {"receivers": pandas.DataFrame({"x": [1600], "y": [-1200]}), "sounding": tmp_path / "forecast.csv"}
    found = api.airblast(blast, limit=118, contours=False, bands=False, report=False, **site)
    gain, times = found.results.air_met[0], found.firing_times
    assert (times.date.dt.hour.tolist(), times.over.tolist()) == ([12, 9], [0, 1])
    assert times.margin[1] == approx(118 - oracle.cube_root(2000, 50) - gain, abs=1e-3)
    allowed = api.chargelimit(blast, dbl_limit=118, **site).results.max_charge[0]
    assert oracle.cube_root(2000, allowed) + gain == approx(118, abs=1e-3)
