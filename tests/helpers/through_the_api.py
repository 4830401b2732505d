"""Run jobs through the notebook's functions, and print every output as JSON. It runs with no QGIS."""

import importlib.util
import json
import sys

import numpy as np
import shapely

from blastimpact.engine import api


def plain(output):
    if isinstance(output, api.Raster):
        return np.where(np.isnan(output.values), None, output.values).tolist()
    if not hasattr(output, "columns"):
        return output
    cells = output.astype(object).where(output.notna(), None)
    if hasattr(output, "geometry"):
        cells["geometry"] = shapely.to_wkt(output.geometry.array, rounding_precision=-1)
    return cells.to_dict("records")


assert not importlib.util.find_spec("qgis") and not importlib.util.find_spec("osgeo")
answers = {}
for key, (algorithm, outputs, parameters) in json.loads(sys.argv[1]).items():
    found = getattr(api, algorithm)(**{name.lower(): value for name, value in parameters.items()})
    answers[key] = {name: plain(getattr(found, name.lower())) for name in outputs if name != "REPORT"}
    answers[key]["warnings"] = [notice.text for notice in found.warnings]
    answers[key]["REPORT"] = found.report()[:15] if "REPORT" in outputs else None
print(json.dumps(answers, default=str))
