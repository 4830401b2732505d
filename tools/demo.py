"""Run all four predictions on the example site, and leave a GeoPackage, maps and reports in a folder."""

from __future__ import annotations

import shutil
from pathlib import Path

import headless


def main(folder: Path) -> None:
    headless.start()
    import processing

    if (folder / "results.gpkg").exists() or (folder / "site" / "example.qgz").exists():
        shutil.rmtree(folder)
    site = processing.run("blastimpact:example", {"FOLDER": str(folder / "site")})

    def layer(name: str) -> str:
        return f"{site['DATA']}|layername={name}"

    blasts = {"INPUT": layer("blasts"), "BARRIERS": layer("barriers")}
    jobs = {
        "dbl": ("airblast", {**blasts, "CRITERION": "Hong Kong airblast"}),
        "dba": ("airblast", {**blasts, "METRIC": "dBA", "LIMIT": 95}),
        "ppv": (
            "vibration",
            {
                "INPUT": layer("blasts"),
                "CRITERION": "BS 6472-2",
                "PPV_K": 900,
                "PPV_B": 1.5,
                "PPV_SIGMA": 0.15,
                "CONFIDENCE": 90,
            },
        ),
        "plant": ("plantnoise", {"INPUT": layer("plant"), "BUILDING": 3, "CRITERION": "Hong Kong ground-borne"}),
        "tunnel": ("tunnelling", {"INPUT": layer("tunnels"), "LIMIT": 40, "COST_PER_DAY": 150}),
    }
    for name, (algorithm, own) in jobs.items():
        outputs = ["RESULTS", "CONTOURS", "BANDS"]
        if algorithm == "tunnelling":
            outputs += ["STEP_CONTOURS", "DAYS_BANDS", "TIMELINE", "DAILY"]
        tables = {output: f"{folder / 'results.gpkg'}|layername={name}_{output.lower()}" for output in outputs}
        common = {
            "DEM": site["DEM"],
            "RECEIVERS": layer("receivers"),
            "REPORT": str(folder / f"{name}.html"),
            "PROJECT": "Example site (synthetic)",
        }
        results = processing.run(f"blastimpact:{algorithm}", {**own, **common, **tables})
        shown = [own["INPUT"]]
        if algorithm == "airblast":
            shown.append(layer("barriers"))
        shown += [results["RESULTS"], results["CONTOURS"], results["BANDS"]]
        page = {"LAYERS": shown, "BASE_MAP": site["DEM"], "CREDIT": "Synthetic example site", "DPI": 130}
        processing.run("blastimpact:layout", {**page, "OUTPUT": str(folder / f"{name}.png")})
        print(f"{name}: {results['EXCEEDANCES']} receivers over their limit; see {folder / name}.png and .html")
    print(f"Layers: {folder / 'results.gpkg'}\nProject: {site['PROJECT']}")


if __name__ == "__main__":
    main(headless.ROOT / "build" / "demo")
    headless.leave()
