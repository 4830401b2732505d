"""The site's own air overpressure constants, fitted to its records."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._findings import Assessment, front
from .._inputs.records import Records
from .._job import Job
from .._settings.records import AirFitSettings
from ..assessment.airfit import ADDED_BACK, AirFit
from ..errors import InputError

MEASURED = ("dbl", "distance", "charge", "diameter", "stemming", "burden", "dba")
WORKED = {
    "fit_pred": "Fitted dBL",
    "fit_ks": "ks",
    "fit_kb": "kb",
    "eff_stem": "Effective stemming (m)",
    "eff_burden": "Effective burden (m)",
}


def assess(settings: AirFitSettings, job: Job) -> Assessment:
    records = Records(settings, job.journal)
    records.require("dbl")
    names, known = (list(filter(records.has, some)) for some in (MEASURED, ADDED_BACK))
    if not (records.has("distance", "charge") or records.has("dba")):
        raise InputError(
            f"{records.layer.title} has dbl, but nothing to fit it against. Add distance and charge, or dba."
        )
    if records.has("distance", "charge") and "shielding" not in known:
        job.journal.warn(
            "fit",
            "The readings are fitted as measured, so the constants include any shielding at the monitors. "
            "Predict with `SHIELDING` off, or give a 'shielding' column, or `SOURCES` with the DEM, to add it back.",
        )
    data = {name: records.column(name) for name in names + known}
    try:
        fit = AirFit(data, settings.confidence, settings.ks, settings.kb, settings.doubling_db, settings.front_back)
    except InputError:
        records.leave_out(~records.usable(*names), *names)
        raise
    left_out = records.leave_out(~fit.used, *names)
    left_out += records.leave_out(fit.used & ~records.usable(*names), *names, partly=True)
    for caution in fit.cautions:
        job.journal.hear(caution)
    worked = {**fit.columns, "fit_used": fit.used, "outlier": np.where(fit.used, fit.outliers, np.nan)}
    told = front(settings, job)

    def page() -> str:
        from ..report.fits import airblast_panels, fit_report

        shown: list[tuple[Any, ...]] = [("Record", records.layer.labels), *((name, data[name]) for name in names)]
        shown += [(label, worked[name], 2) for name, label in WORKED.items() if not np.isnan(worked[name]).all()]
        return fit_report("airblast", told, airblast_panels(fit), shown, fit.outliers, left_out)

    values = {output.name: fit.values.get(output.name) for output in settings.OUTPUTS if output.kind == "number"}
    return Assessment.of(job, {"RESIDUALS": records.residuals(worked)}, values, page)
