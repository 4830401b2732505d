"""A report or a raster replaces a file only when it is whole, and never replaces an input."""

import resource

import numpy as np
import pytest
import rasterio
from exports import blastware, channels
from frames import X0, Y0, points

from blastimpact.engine import api, errors


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def mosaic(path, source):
    path.write_text(
        f'<VRTDataset rasterXSize="100" rasterYSize="100"><SRS>EPSG:32631</SRS>'
        f"<GeoTransform>{X0 - 500}, 10, 0, {Y0 + 500}, 0, -10</GeoTransform>"
        f'<VRTRasterBand dataType="Float32" band="1"><SimpleSource><SourceFilename>{source}</SourceFilename>'
        "</SimpleSource></VRTRasterBand></VRTDataset>"
    )
    return path


def test_an_input_is_never_saved_over(tmp_path, monkeypatch):
    api.Raster(np.full((100, 100), 300.0), (X0 - 500, 10, 0, Y0 + 500, 0, -10), "EPSG:32631", "m").save(
        tmp_path / "t.tif"
    )
    terrain = mosaic(tmp_path / "outer.vrt", mosaic(tmp_path / "inner.vrt", tmp_path / "t.tif"))
    points(200).to_file(tmp_path / "houses.shp")
    monkeypatch.chdir(tmp_path)
    found = api.vibration(points(0, charge=[50]), receivers="houses.shp", dem=terrain, cell_size=20)
    monkeypatch.chdir(tmp_path.parent)
    before = contents(tmp_path)
    for save, name, keyword in ((found.raster.save, "t.tif", "dem"), (found.report, "houses.dbf", "receivers")):
        with pytest.raises(errors.InputError, match=f"would overwrite the input {keyword}"):
            save(tmp_path / name)
    assert contents(tmp_path) == before


def test_an_event_is_never_saved_over_but_a_report_beside_it_is(tmp_path):
    (tmp_path / "event.txt").write_text(blastware(channels(long=5)))
    found, before = api.importevents(tmp_path), contents(tmp_path)
    with pytest.raises(errors.InputError, match="would overwrite the input"):
        found.report(tmp_path / "event.txt")
    assert contents(tmp_path) == before
    found.report(tmp_path / "events.html")
    api.importevents(tmp_path).report(tmp_path / "events.html")


def test_with_no_room_the_earlier_file_is_kept(tmp_path):
    found = api.vibration(points(0, charge=[50]), receivers=points(200), cell_size=20)
    saves = {tmp_path / "r.html": found.report, tmp_path / "r.tif": found.raster.save}
    for path, save in saves.items():
        save(path)
    before, usual = contents(tmp_path), resource.getrlimit(resource.RLIMIT_FSIZE)
    for path, save in saves.items():
        resource.setrlimit(resource.RLIMIT_FSIZE, (path.stat().st_size // 2, usual[1]))
        try:
            with pytest.raises(errors.InputError, match="Check that the disk has room"):
                save(path)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert contents(tmp_path) == before


def test_a_raster_does_not_inherit_the_earlier_ones_statistics(tmp_path):
    for level in (1.0, 2.0):
        api.Raster(np.full((9, 9), level), (X0, 1, 0, Y0, 0, -1), "EPSG:32631", "m").save(tmp_path / "r.tif")
        with rasterio.open(tmp_path / "r.tif") as dataset:
            assert dataset.stats()[0].max == level
