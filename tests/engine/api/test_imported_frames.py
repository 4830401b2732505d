"""The importers in a notebook, whose frames go straight into the other functions."""

import exports
import geopandas
import oracle
import pytest
from pytest import approx
from shapely import Point

from blastimpact.engine import api


def test_events_go_straight_into_compliance(tmp_path):
    exports.folder(tmp_path, a_txt=exports.blastware())
    found = api.importevents(tmp_path, criterion="DIN 4150-3")
    assert found.events.loc[0, list(exports.FIGURES)].to_dict() == approx(exports.FIGURES)
    assert found.events.date[0] == exports.WHEN and "Waveforms" in found.report() and "UM1" in found._repr_html_()
    assert api.compliance(found.events).verdict == "complies"
    exports.folder(tmp_path, b_bin=bytes(range(256)))
    assert api.compliance(api.importevents(tmp_path).events).verdict == "incomplete"


def test_holes_go_straight_into_the_predictions(tmp_path):
    (tmp_path / "plan.csv").write_text("x,y,time\n500000,5000000,0\n500003,5000000,5\n500000,5000003,25\n")
    plan = api.importholes(tmp_path / "plan.csv", crs=32631, charge=20)
    assert (plan.holes.time.tolist(), plan.blasts.charge[0], plan.holes.crs) == ([0, 5, 25], 40, "EPSG:32631")
    house = geopandas.GeoSeries([Point(500_203, 5_000_000)], crs=plan.holes.crs)
    assert api.vibration(plan.blasts, holes=plan.holes, receivers=house).results.ppv_pred[0] == approx(
        oracle.ppv(200, 40)
    )
    assert api.wavefront(plan.holes).mic == 40 and "<img" in plan._repr_html_()
    assert api.importholes(tmp_path / "plan.csv", crs=house.crs).holes.crs == house.crs
    with pytest.raises(api.InputError, match="has no report"):
        plan.report()
    with pytest.raises(api.InputError, match="crs cannot be 'Mars'"):
        api.importholes(tmp_path / "plan.csv", crs="Mars")


@pytest.mark.parametrize(("value", "message"), [("nowhere", "no such folder"), (__file__, "It is a file"), (3, "path")])
def test_a_folder_that_is_not_one_is_refused(value, message):
    with pytest.raises(api.InputError, match=message):
        api.importevents(value)


def test_several_layers_are_a_list_or_one_layer():
    from dataclasses import dataclass

    from blastimpact.engine.api.read import read_settings
    from blastimpact.engine.settings.spec import Settings, setting

    @dataclass(frozen=True)
    class Several(Settings):
        walls: object = setting("layers", "Walls", "Any number.")

    one, two = (geopandas.GeoDataFrame({"height": [height]}, geometry=[Point(0, 0)]) for height in (1, 2))
    for given, heights in (([one, two], [1, 2]), (one, [1]), ([], [])):
        walls = read_settings(Several, {"walls": given})[0].walls
        assert [wall.numbers("height")[0] for wall in walls or ()] == heights and (walls is None) == (not heights)
        assert len({wall.title for wall in walls or ()}) == len(heights)
