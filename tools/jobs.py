"""Jobs on the example site that between them make every output, and every field, of every study."""

from __future__ import annotations

from pathlib import Path
from typing import Any

LAYERS = ("blasts", "holes", "plant", "tunnels", "barriers", "receivers", "quarry", "monitoring")
Job = dict[str, Any]


def example_inputs(folder: Path) -> dict[str, str]:
    """Make the example site in a folder, and give its inputs by name."""
    import processing

    made = processing.run("blastimpact:example", {"FOLDER": str(folder)})
    files = {name: made[name.upper()] for name in ("dem", "project", "sounding", "events", "plan", "shots")}
    return files | {name: f"{made['DATA']}|layername={name}" for name in LAYERS}


def two_runs(example: dict[str, str], folder: Path) -> Job:
    """The results and rasters of two designs, as the parameters of `compare`."""
    import processing

    found = {}
    for name, charge in (("BEFORE", 90), ("AFTER", 20)):
        files = {"RESULTS": str(folder / f"{name.lower()}.gpkg"), "RASTER": str(folder / f"{name.lower()}.tif")}
        site = {"INPUT": example["blasts"], "RECEIVERS": example["receivers"], "CELL_SIZE": 20}
        processing.run("blastimpact:vibration", {**site, "CHARGE": charge, "OVERRIDE": True, "LIMIT": 1, **files})
        found |= {name: files["RESULTS"], f"{name}_RASTER": files["RASTER"]}
    return found


def usual_jobs(example: dict[str, str], folder: Path) -> dict[str, Job]:
    """One job for each study, by its algorithm's name. `folder` takes the runs that are compared."""
    site = {"DEM": example["dem"], "RECEIVERS": example["receivers"], "CELL_SIZE": 20}
    blasts, log = {**site, "INPUT": example["blasts"]}, {"INPUT": example["monitoring"]}
    air = {"BARRIERS": example["barriers"], "SOUNDING": example["sounding"]}
    return {
        "airblast": {**blasts, **air, "HOLES": example["holes"], "CRITERION": "ANZEC"},
        "vibration": {**blasts, "CRITERION": "BS 6472-2", "PPV_SIGMA": 0.15, "CONFIDENCE": 90, "LIMIT": 2},
        "plantnoise": {**site, "INPUT": example["plant"], "CRITERION": "Hong Kong ground-borne"},
        "tunnelling": {**site, "INPUT": example["tunnels"], "LIMIT": 40, "COST_PER_DAY": 150, "TIME_STEP": 14},
        "fitvibration": {**log, "GROUP_BY": "monitor"},
        "fitairblast": log,
        "fittunnelling": log,
        "compliance": {**log, "AIR_CRITERION": "ANZEC"},
        "chargelimit": {**blasts, "PPV_LIMIT": 5, "DBL_LIMIT": 120, "CELL_SIZE": 60},
        "wavefront": {"INPUT": example["holes"]},
        "compare": two_runs(example, folder),
        "importevents": {"INPUT": example["events"], "CRITERION": "DIN 4150-3"},
        "importholes": {"INPUT": example["plan"], "CRS": "EPSG:32631"},
    }


def further_jobs(example: dict[str, str], folder: Path) -> dict[str, Job]:
    """Jobs for the fields that only some settings bring, by "algorithm, what is special"."""
    noisy, log = folder / "noisy.csv", folder / "log.csv"
    noisy.write_text("distance,ppv,dba\n10,1.9,71\n20,0.8,62\n40,0.31,55\n80,0.09,43\n", encoding="utf-8")
    log.write_text("date,dba\n2027-03-01 11:00,70\n2027-03-02 11:00,85\n", encoding="utf-8")
    blasts = {"INPUT": example["blasts"], "RECEIVERS": example["receivers"], "CELL_SIZE": 60}
    return {
        "vibration, noise": {**blasts, "METRIC": "dBA", "LIMIT": 60},
        "fitvibration, monitor factors": {"INPUT": example["monitoring"], "MONITOR_FACTORS": True},
        "fittunnelling, noise": {"INPUT": str(noisy)},
        "compliance, dBA": {"INPUT": str(log), "CRITERION": "Wildlife", "USE": "bird"},
    }
