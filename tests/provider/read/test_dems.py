"""DEMs of every form and size, with their holes and their markers for unknown ground."""

import gzip
import math
import resource
import zipfile

import numpy as np
import oracle
import pytest
from osgeo import gdal
from pytest import approx
from qgis.core import QgsRasterLayer
from support import CRS, SCRATCH, X0, Y0, blast, dem, extent, hills, raster, read_raster, refusal, run, spots

from blastimpact.engine.geometry import terrain

TARGETS = [(400, 300), (-350, 120), (90, -480)]
SLANT = [math.sqrt(x * x + y * y + (0.25 * x - 0.125 * y) ** 2) for x, y in TARGETS]


def plane(transform, shape=(200, 200)):
    column, row = np.meshgrid(np.arange(shape[1]) + 0.5, np.arange(shape[0]) + 0.5)
    x, y = (
        transform[0] + column * transform[1] + row * transform[2],
        transform[3] + column * transform[4] + row * transform[5],
    )
    return (700 + 0.25 * x - 0.125 * y).astype(np.float32), (
        transform[0] + X0,
        *transform[1:3],
        transform[3] + Y0,
        *transform[4:],
    )


def translated(suffix, driver):
    path = raster(*plane((-800, 8, 0, 800, 0, -8)))
    gdal.Translate(path + suffix, path, format=driver)
    return path + suffix


def scaled():
    values, transform = plane((-800, 8, 0, 800, 0, -8))
    return raster(
        ((values - 600) * 10).round().astype(np.int16),
        transform,
        setup=lambda band: (band.SetScale(0.1), band.SetOffset(600)),
    )


FORMS = {
    "not square": lambda: raster(*plane((-800, 8, 0, 700, 0, -3.5), (400, 200))),
    "south up": lambda: raster(*plane((-800, 8, 0, -800, 0, 8))),
    "rotated": lambda: raster(*plane((-1400, 8, 6, 200, 6, -8))),
    "scaled integers": scaled,
    "VRT": lambda: translated(".vrt", "VRT"),
    "ASCII grid": lambda: translated(".asc", "AAIGrid"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_plane_gives_the_same_distances(form):
    result = run(
        "vibration",
        "RASTER",
        INPUT=blast(),
        RECEIVERS=spots(*TARGETS),
        DEM=FORMS[form](),
        EXTENT=extent(395, 285, 415, 305),
        CELL_SIZE=10,
    )
    assert result.column("ppv_dist") == approx(SLANT, abs=0.03)
    assert read_raster(result["RASTER"])[0][0, 0] == approx(result.column("ppv_pred")[0], rel=1e-5)


@pytest.mark.parametrize("declared", [True, False])
@pytest.mark.parametrize("marker", [-9999.0, math.nan, -3.4028234663852886e38, 3.4028234663852886e38, -32768.0])
def test_holes_shield_nothing_and_are_noted(marker, declared):
    ground = dem(
        lambda x, y: np.where((abs(x - 200) < 40) & (abs(y) < 40), marker, 300.0), nodata=marker if declared else None
    )
    site = {
        "INPUT": blast(),
        "RECEIVERS": spots((200, 0), (400, 0), (2000, 0), (0, 400)),
        "EXTENT": extent(-300, -300, 1300, 300),
        "CELL_SIZE": 20,
    }
    result, flat = run("airblast", "RASTER", DEM=ground, **site), run("airblast", "RASTER", **site)
    assert result.column("air_dbl") == approx(flat.column("air_dbl"))
    assert ["off the DEM" in note for note in result.column("air_note")] == [True, True, True, False]
    assert read_raster(result["RASTER"])[0] == approx(read_raster(flat["RASTER"])[0], abs=1e-3)


def test_off_the_dem_depth_still_counts():
    site = {
        "INPUT": blast(depth=30),
        "DEM": dem(lambda x, y: 300 + 0 * x, half=20),
        "EXTENT": extent(35, -15, 55, 5),
        "CELL_SIZE": 10,
    }
    result = run("vibration", "RASTER", RECEIVERS=spots((40, 0)), **site)
    assert result.one("ppv_dist") == approx(50) and read_raster(result["RASTER"])[0][0, 0] == approx(
        result.one("ppv_pred"), rel=1e-5
    )


def test_a_dem_far_larger_than_memory_can_be_used():
    """A million cells a side, 4 TB, with data only at the site."""
    small, path = dem(hills(21), half=200, cell=1.0), SCRATCH / "huge.vrt"
    gdal.BuildVRT(
        str(path), [small], outputBounds=(X0 - 5e5, Y0 - 5e5, X0 + 5e5, Y0 + 5e5), VRTNodata=-9999
    ).FlushCache()
    site = {"INPUT": blast(), "RECEIVERS": spots((150, 90), (-170, -20), (9000, 9000))}
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    assert run("airblast", DEM=str(path), **site).column("air_dbl") == approx(
        run("airblast", DEM=small, **site).column("air_dbl"), abs=0.01
    )
    assert resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before < 600_000


def test_paging_changes_nothing(monkeypatch):
    site = {
        "INPUT": blast(),
        "RECEIVERS": spots(*TARGETS),
        "DEM": dem(hills(22)),
        "EXTENT": extent(-1100, -500, 500, 500),
        "CELL_SIZE": 12,
    }
    whole = run("airblast", "RASTER", **site)
    for name, value in (("WINDOW_CELLS", 0), ("PAGE", 64), ("PAGES_HELD", 9)):
        monkeypatch.setattr(terrain, name, value)
    paged = run("airblast", "RASTER", **site)
    assert paged.column("air_dbl") == whole.column("air_dbl")
    assert np.array_equal(read_raster(paged["RASTER"])[0], read_raster(whole["RASTER"])[0])


def test_pictures_and_web_layers_are_refused():
    assert "RGB image" in refusal(
        "airblast", INPUT=blast(), DEM=raster(np.ones((3, 9, 9), np.uint8), (X0 - 45, 10, 0, Y0 + 45, 0, -10), CRS)
    )
    tiles = QgsRasterLayer(f"type=xyz&url=file://{SCRATCH}/%7Bz%7D/%7Bx%7D/%7By%7D.png", "aerial", "wms")
    assert "'aerial' is a web layer" in refusal("airblast", INPUT=blast(), DEM=tiles)


def stored(folder, way, share):
    """A level DEM in a raw format, of whose file only a `share` is left."""
    driver, name = {"EHdr": ("EHdr", "a.bil"), "netCDF": ("netCDF", "a.nc")}.get(way, ("ENVI", "a.bin"))
    file, header = folder / name, folder / "a.hdr"
    gdal.Translate(str(file), dem(lambda x, y: 300 + 0 * x, cell=20), format=driver).FlushCache()
    if way == "mosaic":
        gdal.BuildVRT(str(folder / "a.vrt"), [str(file)]).FlushCache()
    data = file.read_bytes()
    (folder / f"{name}.aux.xml").unlink(missing_ok=True)  # which repeats the header
    if way == "offset":
        data = bytes(9000) + data
        header.write_text(header.read_text().replace("header offset = 0", "header offset = 9000"))
    if way == "gzip":
        data = gzip.compress(data, 0)
        header.write_text(header.read_text() + "file compression = 1\n")
    file.write_bytes(data[: int(len(data) * share)])
    if way == "zip":
        with zipfile.ZipFile(folder / "a.zip", "w") as archive:
            for each in (file, header):
                archive.write(each, each.name)
        return QgsRasterLayer(f"/vsizip/{folder}/a.zip/{name}", "zipped")
    return str(folder / "a.vrt" if way == "mosaic" else file)


@pytest.mark.parametrize("way", ["ENVI", "offset", "gzip", "zip", "mosaic", "EHdr", "netCDF"])
def test_a_raw_dem_that_is_cut_short_is_refused(way, tmp_path_factory):
    site = {"INPUT": blast(), "RECEIVERS": spots((0, -900))}
    assert run("vibration", DEM=stored(tmp_path_factory.mktemp("whole"), way, 1), **site).one("ppv_dist") == approx(900)
    assert "is cut short" in refusal("vibration", DEM=stored(tmp_path_factory.mktemp("cut"), way, 0.85), **site)


HOUSE = {"INPUT": blast(charge=100.0), "RECEIVERS": spots((400, 0))}


def east_of(x, value, ground=300.0):
    return dem(lambda east, north: np.where(east > x, value, ground))


@pytest.mark.parametrize("marker", [-999, -999.9, -99, -9999.9, -8888, 999, 9999])
@pytest.mark.parametrize("unit", ["metres", "feet"])
def test_a_marker_with_no_nodata_is_unknown_ground(marker, unit):
    cells = {"EXTENT": extent(390, -10, 430, 10), "CELL_SIZE": 20}
    result = run("airblast", "RASTER", DEM=east_of(300, marker), DEM_UNIT=unit, **HOUSE, **cells)
    assert result.one("air_dbl") == approx(oracle.cube_root(400, 100), abs=0.01) and "off the DEM" in result.one(
        "air_note"
    )
    assert read_raster(result["RASTER"])[0][0, 0] == approx(result.one("air_dbl"), abs=0.01)
    assert result.warned(f"cells of {marker} that") or (marker, unit) == (9999, "metres")  # which no hill reaches


def test_a_marker_in_scaled_integers_under_one_house_is_found():
    values = np.full((200, 200), 3000, np.int16)
    values[99:101, 139:141] = -999
    ground = raster(values, (X0 - 1000, 10, 0, Y0 + 1000, 0, -10), setup=lambda band: band.SetScale(0.1))
    result = run("vibration", DEM=ground, **HOUSE)
    assert result.one("ppv_dist") == approx(400) and result.warned("cells of -999 that")


def test_a_marker_that_only_the_map_reaches_is_found(monkeypatch):
    monkeypatch.setattr(terrain, "PAGE", 8)
    site = {"INPUT": blast(), "EXTENT": extent(-50, -950, 50, 950), "CELL_SIZE": 50}
    level = read_raster(run("vibration", "RASTER", **site)["RASTER"])[0]
    result = run("vibration", "RASTER", DEM=dem(lambda x, y: np.where(y < -700, -999, 300)), **site)
    assert read_raster(result["RASTER"])[0] == approx(level, rel=1e-4) and result.warned("cells of -999 that")


@pytest.mark.parametrize("value", [0, -1000, 5000])
def test_another_value_that_may_be_a_fill_is_named(value):
    assert run("airblast", DEM=east_of(300, value), **HOUSE).warned(f"cells of {value} that")


def benched(x, y, floor):
    """A pit with 30 m benches, down from ground that is 900 m above its floor."""
    return floor + np.clip(np.ceil((np.hypot(x, y) - 50) / 10) * 30, 0, 900)


GROUNDS = {
    "a pit whose floor is at -999": lambda: dem(lambda x, y: benched(x, y, -999)),
    "a pit whose floor is at 0": lambda: dem(lambda x, y: benched(x, y, 0)),
    "a shaft with sheer walls": lambda: dem(lambda x, y: np.where(np.hypot(x, y) < 99, -400, 300)),
    "a sheer pit to 0": lambda: dem(lambda x, y: np.where(np.hypot(x, y) < 99, 0, 300)),
    "land below the sea": lambda: dem(np.round(hills(3) - 399)),
    "hills through 999": lambda: dem(np.round(hills(4, relief=150) + 699)),
    "a coast": lambda: dem(np.maximum(hills(5, relief=150) - 300, 0)),
}


@pytest.mark.parametrize("ground", GROUNDS)
def test_real_ground_is_no_fill(ground):
    result = run("vibration", DEM=GROUNDS[ground](), **HOUSE)
    assert not result.warned("sheer step") and not result.warned("nodata")
