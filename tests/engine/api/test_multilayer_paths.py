"""In a notebook too, a file that holds more than the one layer that is read never gives a pass."""

import geopandas
import pandas
import pytest
from containers import FAR, HOUSE, LINK, NEAR, TWO_FOLDERS, area, gpx, kml, pin, zipped
from shapely import Point

from blastimpact.engine import api
from blastimpact.engine.errors import InputError


def place(at):
    return geopandas.GeoDataFrame({"name": ["a"]}, geometry=[Point(at)], crs=4326)


def verdict(blasts):
    flag = api.vibration(blasts, charge=100, receivers=place(HOUSE), limit=5).results.ppv_exceed[0]
    return None if pandas.isna(flag) else flag


@pytest.mark.parametrize("name", ["blasts.kml", "blasts.kmz"])
def test_kml_of_several_folders_needs_one_named(name, tmp_path):
    path = kml(tmp_path / name, *TWO_FOLDERS)
    with pytest.raises(InputError, match=r"several folders \(North, South\)"):
        verdict(path)
    assert [verdict(f"{path}|layername={folder}") for folder in ("North", "South")] == [0, 1]
    assert verdict(kml(tmp_path / f"mixed-{name}", pin("far", FAR), area("near", NEAR))) == 1
    assert verdict(kml(tmp_path / f"linked-{name}", pin("far", FAR), LINK)) is None


def test_a_geopackages_second_layer_stops_a_pass(tmp_path):
    path = tmp_path / "blasts.gpkg"
    place(FAR).to_file(path, layer="far")
    place(FAR).iloc[:0].to_file(path, layer="empty")
    assert verdict(path) == 0
    place(NEAR).to_file(path, layer="near")
    assert (verdict(path), verdict(f"{path}|layername=far")) == (None, 0)


def test_a_second_layer_in_a_gpx_a_folder_or_a_zip_stops_a_pass(tmp_path):
    assert [verdict(gpx(tmp_path / "a.gpx", FAR)), verdict(gpx(tmp_path / "b.gpx", FAR, NEAR))] == [0, None]
    files = tmp_path / "files"
    files.mkdir()
    place(FAR).to_file(files / "far.shp")
    assert [verdict(files), verdict(zipped(tmp_path / "a.zip", files))] == [0, 0]
    gpx(files / "near.gpx", NEAR)
    assert [verdict(files), verdict(zipped(tmp_path / "b.zip", files))] == [None, None]
