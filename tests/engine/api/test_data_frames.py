"""What only the notebook's functions have: data frames in and out, keywords, and how findings show."""

import inspect
import logging

import geopandas
import numpy as np
import oracle
import pandas
import pytest
import rasterio
from frames import X0, Y0, points
from old_workbook import xls
from pytest import approx

from blastimpact.engine import api, errors
from blastimpact.engine.api import functions


def test_results_keep_the_receivers_index_columns_and_crs():
    houses = points(400, None, 200, index=[7, 7, 3], owner=["a", "b", "c"]).to_crs("EPSG:4326")
    found = api.vibration(points(0, charge=[100]), receivers=houses, limit=5)
    results = found.results
    assert (list(results.index), list(results.owner), results.crs) == ([7, 7, 3], ["a", "b", "c"], houses.crs)
    assert results.ppv_pred.tolist() == approx([oracle.ppv(400, 100), np.nan, oracle.ppv(200, 100)], nan_ok=True)
    assert results.ppv_exceed.tolist() == [0, pandas.NA, 1] and found.exceedances == 1
    assert list(houses.columns) == ["owner", "geometry"] and found.contours.crs == "EPSG:32631"


def test_a_plain_data_frame_is_a_table_or_a_layer():
    log = pandas.DataFrame({"distance": [100, 160, 40, 50], "charge": [25, 4, 16, 1], "ppv": [4, 0.25, 16, None]})
    fit = api.fitvibration(log)
    assert (fit.ppv_k, fit.ppv_b, fit.n, fit.residuals.fit_used.tolist()) == (approx(1600), approx(2), 3, [1, 1, 1, 0])
    blast, house = pandas.DataFrame({"x": [0], "y": [0], "charge": [25]}), pandas.DataFrame({"x": [100], "y": [0]})
    assert api.vibration(blast, receivers=house, laws=fit.laws).results.ppv_pred[0] == approx(4)


def test_a_series_gives_each_feature_its_own_value():
    blasts = points(0, 800, index=["west", "east"])
    found = api.vibration(blasts, receivers=points(400), charge=pandas.Series({"east": 9, "west": 4}))
    assert dict(zip(found.paths.source_id, found.paths.charge)) == {"west": 4, "east": 9}
    with pytest.raises(api.InputError, match="charge has 3 values"):
        api.vibration(blasts, charge=[1, 2, 3])


def test_other_outputs_are_made_when_read():
    extent = (X0 + 395, Y0 - 5, X0 + 415, Y0 + 15)
    found = api.vibration(points(0, charge=[100]), extent=extent, cell_size=10, levels=[3], contours=False)
    assert found.results is None and found.contours.level.tolist() == [3]
    assert found.raster.values[1, 0] == approx(oracle.ppv(400, 100), rel=1e-5)
    assert found.raster.transform == (X0 + 395, 10, 0, Y0 + 15, 0, -10)


@pytest.mark.parametrize(
    "keywords, message",
    [
        ({"confidence": 95}, "needs the scatter, ppv_sigma"),
        ({"criterion": "BS"}, "criterion cannot be 'BS'. Use one of"),
        ({"recievers": None}, "Did you mean receivers?"),
        ({"receivers": "nowhere.gpkg"}, "receivers cannot be opened"),
        ({"receivers": [1]}, "receivers cannot be a list"),
        ({"dem": "nowhere.tif"}, "cannot be read"),
        ({"results": "out.gpkg"}, "give True or False"),
    ],
)
def test_bad_input_names_the_keyword(keywords, message):
    with pytest.raises(errors.InputError, match=message):
        api.vibration(points(0, charge=[100]), **keywords)


def test_warnings_are_data_and_reach_the_log(caplog):
    with caplog.at_level(logging.WARNING, "blastimpact"):
        found = api.vibration(points(0, charge=[100]), receivers=points(400), criterion="BS 6472-2")
    (notice,) = [notice for notice in found.warnings if notice.kind == "confidence"]
    assert "set confidence to 90" in notice.text and notice.text in caplog.messages


def test_findings_show_as_a_table_and_a_map(tmp_path):
    found = api.airblast(points(0, charge=[10]), receivers=points(400, id=["<b>Mill</b>"]), limit=120)
    shown = found._repr_html_()
    assert "<img" in shown and "&lt;b&gt;Mill" in shown and "<b>" not in shown
    assert f"{oracle.cube_root(np.hypot(400, 1.5), 10):.1f}" in shown
    assert found.report(tmp_path / "report.html") == (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("progress", [True, False])
def test_a_long_run_has_a_progress_bar(progress, monkeypatch, capsys):
    monkeypatch.setattr(functions, "PATIENCE", 0)
    api.vibration(points(0, charge=[100]), progress=progress)
    assert ("%|" in capsys.readouterr().err) == progress


def test_help_lists_the_keywords():
    assert inspect.signature(api.airblast).parameters["air_k"].default == 100 and "Cube root K" in api.airblast.__doc__


def test_two_findings_compare_with_their_rasters_in_memory(tmp_path):
    def points(xs, **columns):
        return geopandas.GeoDataFrame(columns, geometry=geopandas.points_from_xy(xs, [0] * len(xs)), crs=32631)

    grid = {"extent": (499_500, -300, 500_500, 300), "cell_size": 10, "receivers": points([500_400], id=["Mill"])}
    light, heavy = (api.airblast(points([500_000], charge=[w]), limit=130, **grid) for w in (10, 80))
    found = api.compare(light.results, heavy.results, before_raster=light.raster, after_raster=heavy.raster)
    assert (found.newly_over, list(found.results["status"])) == (1, ["newly over"]) and "<img" in found._repr_html_()
    found.raster.save(tmp_path / "change.tif")
    with rasterio.open(tmp_path / "change.tif") as saved:
        assert saved.read(1) == pytest.approx(29 * 0.30103, abs=1e-3)


def test_an_xls_is_refused(tmp_path):
    path = xls(tmp_path / "log.xls", [["date", "ppv"], ["2027-03-01", 0.12], ["2027-03-02", 0.6]])
    with pytest.raises(errors.InputError, match=r"Save it as \.xlsx"):
        api.compliance(path, criterion="BS 6472-2")


def level_dem(path, driver="GTiff", east=300):
    """Ground at 300 m, and at another level from 300 m east."""
    heights = np.full((100, 100), 300, np.float32)
    heights[:, 65:] = east
    place = {"crs": "EPSG:32631", "transform": rasterio.Affine(20, 0, X0 - 1000, 0, -20, Y0 + 1000)}
    with rasterio.open(path, "w", driver, 100, 100, 1, dtype="float32", **place) as file:
        file.write(heights, 1)
    return path


def test_a_raw_dem_that_is_cut_short_is_refused(tmp_path):
    path = level_dem(tmp_path / "dem.dat", "ENVI")
    assert api.vibration(points(0, charge=[100]), receivers=points(400), dem=path).results.ppv_dist[0] == approx(400)
    path.write_bytes(path.read_bytes()[:-4])
    with pytest.raises(errors.InputError, match="cut short: it holds 39,996 of the 40,000 bytes"):
        api.vibration(points(0, charge=[100]), receivers=points(400), dem=path)


def test_a_marker_with_no_nodata_is_unknown_ground(tmp_path):
    found = api.airblast(points(0, charge=[100]), receivers=points(400), dem=level_dem(tmp_path / "a.tif", east=-999))
    assert found.results.air_dbl[0] == approx(oracle.cube_root(400, 100), abs=0.01)
    assert any("cells of -999 that" in warning for warning in found.warnings)
