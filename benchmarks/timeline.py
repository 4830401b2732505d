"""The benchmark of a tunnelling timeline, against release 1.0.0 itself.

Run as a script with the root of either, it times the job there and prints what it measured.
"""

from __future__ import annotations

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT, RELEASE = Path(__file__).resolve().parent.parent, "bc64f83"
BILBAO = ROOT.parent / "shared" / "data" / "bilbao"
STEPS = 288


def job() -> dict[str, object]:
    """Two TBMs 25 m down, each cutting 2,880 m at 10 m a day. Their routes cross under the town's centre."""
    from qgis.core import QgsRasterLayer
    from support import layer

    centre = QgsRasterLayer(str(BILBAO / "dem.tif")).extent().center()
    x, y, columns = centre.x(), centre.y(), {"machine": "TBM", "depth": 25, "k": 10, "rate": 10, "start": "2027-03-01"}
    routes = (f"{x - 1440} {y}, {x + 1440} {y}", f"{x - 864} {y - 1152}, {x + 864} {y + 1152}")
    return {
        "INPUT": layer(*((f"LineString ({route})", columns) for route in routes), crs="EPSG:25830"),
        "DEM": str(BILBAO / "dem.tif"),
        "RECEIVERS": str(BILBAO / "buildings.gpkg"),
        "LIMIT": 40,
    }


def _measure_here(root: Path) -> None:
    sys.path[:0] = [str(root / "tools"), str(root / "tests" / "helpers"), str(root / "tests")]  # last, the release's
    import headless

    headless.start()
    from support import run

    site, began = job(), time.perf_counter()
    result = run("tunnelling", "TIMELINE", **site)
    seconds, peak = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    rows, receivers = (result.layer(name).featureCount() for name in ("TIMELINE", "RESULTS"))
    print(json.dumps({"seconds": seconds, "peak": peak, "rows": rows, "steps": rows / receivers}), flush=True)
    headless.leave()


def _measure(root: Path) -> dict[str, float]:
    """One run in a process of its own, so that its peak memory is its own."""
    done = subprocess.run([sys.executable, __file__, str(root)], check=True, stdout=subprocess.PIPE, text=True)
    measured: dict[str, float] = json.loads(done.stdout.splitlines()[-1])
    if measured["steps"] != STEPS:
        raise RuntimeError(f"{root} wrote {measured['steps']:g} steps for each receiver, not {STEPS}.")
    return measured


def why_no_timeline() -> str | None:
    """Why the case cannot run here, if it cannot."""
    if not BILBAO.exists():
        return "its data is not beside this checkout"
    try:
        subprocess.run(["git", "cat-file", "-e", f"{RELEASE}^{{commit}}"], cwd=ROOT, check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError):
        return f"git cannot find release {RELEASE} in this checkout"
    return None


def bilbao_timeline() -> tuple[float, float, str]:
    """Bilbao: two drives, 1,520 footprints, a timeline of 288 steps"""
    with tempfile.TemporaryDirectory() as folder:
        release = Path(folder) / "blastimpact"
        release.mkdir()
        archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout
        subprocess.run(["tar", "-x", "-C", str(release)], input=archive, check=True)
        theirs = _measure(release)
    runs = [_measure(ROOT) for _ in range(3)]
    peak = max(run["peak"] for run in runs)
    memory = f"{peak:.0f} MB against {theirs['peak']:.0f} MB: {'met' if peak <= theirs['peak'] else 'MISSED'}"
    return min(run["seconds"] for run in runs), theirs["seconds"], f"{runs[0]['rows']:,} rows; {memory}"


if __name__ == "__main__":
    _measure_here(Path(sys.argv[1]))
