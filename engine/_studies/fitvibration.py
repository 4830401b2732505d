"""The site's own vibration law, fitted to its records."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .._findings import Assessment, Layer, front
from .._inputs.records import Records
from .._job import Job
from .._settings.records import VibrationFitSettings
from ..arrays import by_column
from ..assessment.fits import Line, fit_vibration
from ..errors import InputError
from ..laws.vibration import SiteLaw

NEEDED = ("distance", "charge", "ppv")
VALUES = {"PPV_K": "k", "PPV_B": "b", "PPV_SIGMA": "sigma"} | {
    n: n.lower() for n in ("K_UPPER", "N", "R", "FIT_MIN", "FIT_MAX")
}


def _row(settings: VibrationFitSettings, law: SiteLaw, line: Line) -> dict[str, Any]:
    """A law as a row of LAWS. With Student's interval, k_upper is where that is narrowest."""
    middle = float(line.x.mean())
    return {
        "name": law.name,
        "group": law.group,
        "group_by": settings.group_by or None,
        **dict(zip(("az_from", "az_to"), law.sector or (None, None))),
        "k": law.k,
        "b": law.b,
        "sigma": law.sigma,
        "n": line.n,
        "r": line.r,
        "k_upper": law.k * 10 ** float(law.log_ppv(middle, settings.confidence) - law.log_ppv(middle)),
        "confidence": settings.confidence,
        **dict(zip(("fit_min", "fit_max"), law.fitted or (None, None))),
        "interval": settings.interval,
        "log_mean": middle,
        "log_ss": line.squares,
    }


def assess(settings: VibrationFitSettings, job: Job) -> Assessment:
    records = Records(settings, job.journal)
    records.require(*NEEDED)
    used = records.usable(*NEEDED)
    left_out = records.leave_out(~used, *NEEDED)
    distance, charge, ppv = map(records.column, NEEDED)
    fitted, names, outlier = np.full(len(used), np.nan), np.full(len(used), None), np.full(len(used), np.nan)
    fits: list[tuple[SiteLaw, Line]] = []
    parts = records.parts(used, settings.group_by, settings.sectors)
    for name, rows, group, sector in parts:
        try:
            law, line = fit_vibration(distance[rows], charge[rows], ppv[rows], settings.interval == "Student")
        except InputError as error:
            if not fits:
                raise
            job.journal.warn("fit", f"No law for {name}, where the law of all records applies. {error.template}", name)
            continue
        fits.append((replace(law, name=name, group=group, sector=sector), line))
        fitted[rows], names[rows], outlier[rows] = law.ppv(distance[rows], charge[rows]), name, line.outliers()
        for caution in line.cautions(10 ** np.ptp(line.x), "scaled distance"):
            job.journal.warn("fit", f"Law for {name}: {caution}", name)
    table, scaled = [_row(settings, *fit) for fit in fits], distance / np.sqrt(charge)
    complete = len(fits) == len(parts) > 1 and sum(line.n for _, line in fits[1:]) == used.sum()
    worked = {"fit_dist": distance, "fit_scaled": scaled, "fit_obs": ppv, "fit_pred": fitted}
    worked |= {"fit_resid": np.log10(ppv / fitted), "fit_law": names, "fit_used": used, "outlier": outlier}
    laws = Layer("Vibration laws", by_column(table[1:] if complete else table))
    told = front(settings, job)

    def page() -> str:
        from ..report.fits import fit_report, vibration_panel

        panels = [vibration_panel(*fit, settings.confidence, row["k_upper"]) for fit, row in zip(fits, table)]
        shown = [("Record", records.layer.labels), ("Distance (m)", distance, 1), ("Charge (kg)", charge)]
        shown += [("Scaled distance", scaled, 2), ("PPV (mm/s)", ppv), ("Fitted (mm/s)", fitted, 2), ("Law", names)]
        return fit_report("vibration", told, panels, shown, outlier == 1, left_out)

    values = {output: table[0][name] for output, name in VALUES.items()}
    return Assessment.of(job, {"LAWS": laws, "RESIDUALS": records.residuals(worked)}, values, page)
