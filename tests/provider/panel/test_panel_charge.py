"""The what-if panel's allowable charge, against `chargelimit`'s on the same trial."""

import re
import struct

import pytest
from support import CRS, X0, Y0, blast, layer, point, run

from blastimpact.engine.formats.features import Features
from blastimpact.engine.geometry.frame import as_wkt
from blastimpact.engine.journal import Listener
from blastimpact.engine.studies.airblast.settings import AirblastSettings
from blastimpact.engine.studies.vibration.settings import VibrationSettings
from blastimpact.engine.studies.whatif.assessment import explore
from blastimpact.engine.studies.whatif.report import summary
from blastimpact.engine.studies.whatif.trial import Trial
from blastimpact.engine.tables.table import Table

CASES = {
    "within": ({"charge": 2}, {"lim_ppv": 10, "lim_dbl": 150}),
    "over": ({"charge": 100}, {"lim_ppv": 10, "lim_dbl": 170}),
    "one end has a level": ({"charge": 100, "elevation": 300}, {"lim_ppv": 10, "lim_dbl": 170}),
    "noise governs": ({"charge": 4}, {"lim_ppv": 15, "lim_dbl": 170, "lim_gbn": 75}),
}


def spot(x):
    return struct.pack("<BI2d", 1, 1, X0 + x, Y0)


@pytest.mark.parametrize(("design", "limits"), CASES.values(), ids=CASES)
def test_the_panel_gives_the_algorithms_charge_and_verdict(design, limits):
    houses = Features("RECEIVERS", "houses", Table("", list(limits), [list(limits.values())], []), (), [spot(100)])
    houses.crs = as_wkt(CRS)
    trial = Trial("1", spot(0), houses.crs, {"charge": design["charge"]}, level=design.get("elevation"))
    site = {kind.KEY: kind(input=trial.blast(), receivers=houses) for kind in (AirblastSettings, VibrationSettings)}
    found = explore(site, trial, "", Listener())
    (row,) = run("chargelimit", INPUT=blast(**design), RECEIVERS=layer((point(100, 0), limits))).rows()
    assert found.verdict.exceed == row["chg_exceed"]
    charge, effect = re.search(r"([\d.]+) kg per delay, set by (.*) at receiver 1", summary(found, str)).groups()
    assert 0.99 * row["max_charge"] < float(charge) <= row["max_charge"] and effect == row["governs"]
