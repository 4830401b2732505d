"""Run by test_full_disk.py in a process of its own: writes over earlier outputs under a cap on the size of files."""

import json
import resource
import shutil
import sys
from pathlib import Path

import headless
from qgis.core import QgsProcessingException
from support import CRS, blast, run, spots
from writing import contents, dump


def state(folder):
    """A GeoPackage that is put back has the same rows, but not the same bytes."""
    found = contents(folder)
    return found | {name: dump(folder / name) for name in found if name.endswith((".gpkg", ".sqlite"))}


def attempt(cap, job):
    """The message with which a job is refused, or None."""
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (cap, usual[1]))
    try:
        job()
    except QgsProcessingException as error:
        return str(error)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    return None


def squeeze(folder, job, again=True):
    """Try a job with room for various parts of its largest file. Returns each refusal, and whether all was kept."""
    job(1000)
    largest = max(path.stat().st_size for path in folder.rglob("*") if path.is_file())
    if not again:
        shutil.rmtree(folder)
    folder.mkdir(exist_ok=True)
    before = state(folder)
    caps = sorted({100, largest // 2, largest * 98 // 100})
    return [(attempt(cap, lambda: job(2000)), state(folder) == before) for cap in caps]


def jobs(root):
    houses = spots(*((100 + n, 50) for n in range(600)))

    def predicting(name, **files):
        outputs = {output: str(root / name / file) for output, file in files.items()}
        job = {"INPUT": blast(), "RECEIVERS": houses if "RESULTS" in files else None, "CELL_SIZE": 20, **outputs}
        return squeeze(root / name, lambda k: run("vibration", PPV_K=k, **job))

    found = {}
    for suffix in ("shp", "csv", "geojson", "xlsx", "kml", "gpkg", "sqlite"):
        found[suffix] = predicting(suffix, RESULTS=f"r.{suffix}")
    found["tif"] = predicting("tif", RASTER="r.tif")
    found["html"] = predicting("html", REPORT="r.html")
    found["qml"] = predicting("qml", CONTOURS="r.shp")
    found["several"] = predicting("several", CONTOURS="a.gpkg", RESULTS="b.gpkg", BANDS="c.csv")
    for suffix in ("png", "pdf"):
        job = {"LAYERS": [houses], "DPI": 72, "OUTPUT": str(root / suffix / f"map.{suffix}")}
        found[suffix] = squeeze(root / suffix, lambda k, job=job: run("layout", TITLE=str(k), **job))
    found["newsite"] = squeeze(root / "new", lambda k: run("newsite", CRS=CRS, OUTPUT=f"{root}/new/s.gpkg"), False)
    found["example"] = squeeze(root / "example", lambda k: run("example", FOLDER=f"{root}/example"), False)
    return found


if __name__ == "__main__":
    print(json.dumps(jobs(Path(sys.argv[1]))))
    headless.leave()
