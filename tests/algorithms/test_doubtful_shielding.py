"""A pass that rests on shielding which may not be there is noted."""

import numpy as np
import oracle
import pytest
from support import blast, box, dem, layer, line, run, spots


@pytest.mark.parametrize(
    ("shape", "thin"), [(line((30, -90), (30, 90)), True), (box(30, -90, 31, 90), True), (box(30, -90, 45, 90), False)]
)
def test_a_pass_that_rests_on_a_thin_wall_is_noted(shape, thin):
    site = {
        "INPUT": blast(),
        "RECEIVERS": spots((200, 0), (900, 0), (400, 0)),
        "BARRIERS": layer((shape, {"height": 15})),
    }
    limit = float(oracle.cube_root(400, 50)) - 0.95
    result = run("airblast", LIMIT=limit, **site)
    assert result.column("air_exceed") == [1, 0, 0] and result.warned("thin wall") == thin
    notes = ["thin wall's shielding: without it, it is 1.0 dB over" in note for note in result.column("air_note")]
    assert notes == [False, False, thin]
    charge = run("chargelimit", DBL_LIMIT=float(oracle.cube_root(200, 20.05)), **site)
    assert ("thin wall's shielding: without it, it allows 20 kg" in charge.one("chg_note")) == thin


@pytest.mark.parametrize("told", ["height", "floor", "barrier", "rec_height", "nothing"])
def test_a_tower_that_passes_only_at_its_foot_is_noted(told):
    columns = {"height": {"height": 100}, "floor": {"floor": "32/F"}, "rec_height": {"height": 100, "rec_height": 2}}
    tower, far = box(220, -15, 250, 15), box(-480, -15, -460, 15)
    site = {"INPUT": blast(charge=7), "DEM": dem(lambda x, y: 300 + 45 * np.exp(-(((x - 110) / 22) ** 2)), 500)}
    site |= {"RECEIVERS": layer(far, (tower, columns.get(told, {}))), "AIR_K": 20}
    site |= {"BARRIERS": layer((far, {"height": 5}), (tower, {"height": 100}))} if told == "barrier" else {}
    result, noted = run("airblast", LIMIT=118, **site), told in ("height", "floor", "barrier")
    assert result["EXCEEDANCES"] == 0 and result.warned("top floor") == noted
    assert ["on the top floor" in (note or "") for note in result.column("air_note")] == [False, noted]
    assert ("on the top floor" in run("chargelimit", DBL_LIMIT=118, **site).one("chg_note")) == noted
