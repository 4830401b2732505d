"""The site's own tunnelling constants, fitted to its readings."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._findings import Assessment, Layer, front
from .._inputs.records import Records
from .._job import Job
from .._settings.records import TunnelFitSettings
from ..arrays import by_column
from ..assessment.fits import Line, fit_tunnelling
from ..errors import InputError

VALUES = {
    "TUN_K": "k",
    "TUN_ALPHA": "alpha",
    "TUN_SIGMA": "sigma",
    "N": "n",
    "R": "r",
    "FIT_MIN": "fit_min",
    "FIT_MAX": "fit_max",
}


def _row(name: str, k: float, alpha: float, line: Line) -> dict[str, Any]:
    fitted = {"fit_min": float(line.x.min()), "fit_max": float(line.x.max())}
    sigma = line.sigma / math.log(10) if line.n > 2 else None
    return {"machine": name, "k": k, "alpha": alpha, "sigma": sigma, "n": line.n, "r": line.r, **fitted}


def assess(settings: TunnelFitSettings, job: Job) -> Assessment:
    records = Records(settings, job.journal)
    records.require("distance", "ppv")
    used = records.usable("distance", "ppv")
    left_out = records.leave_out(~used, "distance", "ppv")
    distance, ppv = records.column("distance"), records.column("ppv")
    fitted, names, outlier = np.full(len(used), np.nan), np.full(len(used), None), np.full(len(used), np.nan)
    fits, refusals, (whole, *groups) = [], {}, records.parts(used, settings.group_by)
    for name, rows, *_ in (whole, *groups):
        try:
            k, alpha, line, notes = fit_tunnelling(distance[rows], ppv[rows])
        except InputError as error:
            if not groups:
                raise
            refusals[name] = f"No constants for {name}. {error.template}"
            job.journal.warn("fit", refusals[name], name)
            continue
        for caution in notes + line.cautions(line.x.max() / line.x.min(), "distance"):
            job.journal.warn("fit", f"Law for {name}: {caution}", name)
        fits.append((name, k, alpha, line))
        fitted[rows], names[rows], outlier[rows] = k / line.x * np.exp(-alpha * line.x), name, line.outliers()
    if not fits:
        raise InputError(f"No group can be fitted. {refusals[groups[-1].name]}")
    table, pooled = [_row(*fit) for fit in fits], whole.name not in refusals
    machines = Layer("Tunnelling constants", by_column(table[1:] if pooled and len(table) > 1 else table))
    worked = {"fit_dist": distance, "fit_obs": ppv, "fit_pred": fitted, "fit_resid": np.log10(ppv / fitted)}
    residuals = records.residuals({**worked, "fit_law": names, "fit_used": used, "outlier": outlier})
    told = front(settings, job)

    def page() -> str:
        from ..report.fits import fit_report, tunnelling_panel

        shown = [("Record", records.layer.labels), ("Distance (m)", distance, 1), ("PPV (mm/s)", ppv)]
        shown += [("Fitted (mm/s)", fitted, 3), ("Law", names)]
        panels = [tunnelling_panel(*fit, settings.confidence) for fit in fits]
        return fit_report("tunnelling", told, panels, shown, outlier == 1, left_out)

    values = {output: table[0][name] if pooled else None for output, name in VALUES.items()}
    return Assessment.of(job, {"MACHINES": machines, "RESIDUALS": residuals}, values, page)
