"""The site's own air overpressure laws and constants, fitted to its records."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...arrays import Array, by_column
from ...assessment.air_laws import WHOLE_CUBE_ROOT, AirRecords, FittedAirLaw
from ...assessment.airfit import ADDED_BACK, AirFit
from ...errors import InputError
from ...laws.airblast import CONFINEMENTS
from ...laws.conditions import Conditions
from ...site import law_conditions
from ...workflow.fit_records import Records, conditions_of
from ...workflow.job import Job
from ...workflow.outputs import Assessment, Layer, Outputs, front
from .settings import AirFitSettings

MEASURED = ("dbl", "distance", "charge", "diameter", "stemming", "burden", "dba")
SAME_FALL = 0.3  # dB per doubling, by which a fitted fall may differ from that of the single constants


def _conditions(settings: AirFitSettings, records: Records, rows: Array) -> Conditions:
    """What these records have in common, with their least cover and the frequency of any shielding worked out."""
    least = {name: float(np.nan_to_num(records.column(name)[rows]).min()) for name in ("backfill", "cover_db")}
    worked_out = settings.sources is not None and np.nan_to_num(records.column("shielding")[rows]).any()
    return replace(
        conditions_of(records, rows, settings.group_by),
        backfill=least["backfill"],
        cover_db=least["cover_db"],
        frequency=settings.air_frequency if worked_out else None,
    )


def _laws(settings: AirFitSettings, job: Job, records: Records, fit: AirFit) -> list[FittedAirLaw]:
    """The laws of all the records, and then of each group and direction."""
    added = {name: records.column(name) for name in ("off_face", "shielding")}
    added |= {"portal": records.portals(), "unseen": records.unseen(), "number": np.arange(len(fit.used))}
    everything = AirRecords({**fit.data, **added}, settings.doubling_db, settings.front_back)
    found, lawless, cautions = [], [], []
    warned = [notice.template for notice in fit.cautions]
    for name, rows, group, sector in records.parts(fit.used, settings.group_by, settings.sectors):
        laws = everything.subset(rows).laws()
        offset = _offset(fit.columns["fit_offset"][rows])
        if not laws and (group or sector):
            lawless.append((name, "Add records."))
        for each in laws:
            called = f"{each.law.model}, {name}"
            shared = _conditions(settings, records, each.records)
            law = replace(each.law, name=called, group=group, sector=sector, conditions=shared, **offset)
            found.append(each._replace(law=law))
            cautions += [(called, text) for text in each.cautions if called != WHOLE_CUBE_ROOT or text not in warned]
    job.journal.warn_each("fit", lawless, "No law for {}, where the laws of all records apply. ")
    job.journal.warn_each("fit", cautions, "Law for {}: ")
    return found


def _offset(offsets: Array) -> dict[str, Any]:
    """A law's `dba_offset` and `dba_sigma` in dB, from its records' dBL minus dBA. Empty with fewer than three."""
    known = offsets[~np.isnan(offsets)]
    return {"dba_offset": float(known.mean()), "dba_sigma": float(known.std(ddof=1))} if len(known) > 2 else {}


def _row(settings: AirFitSettings, fitted: FittedAirLaw) -> dict[str, object]:
    """A law as a row of LAWS."""
    law = fitted.law
    ranges = {
        ("az_from", "az_to"): law.sector,
        ("fit_min", "fit_max"): law.fitted,
        ("conf_min", "conf_max"): law.confinement,
    }
    return {
        "name": law.name,
        "model": law.model,
        "group": law.group,
        "group_by": settings.group_by or None,
        "k": law.k,
        "fall": law.fall,
        "sigma": law.sigma,
        "n": fitted.line.n,
        **{name: value for names, ends in ranges.items() for name, value in zip(names, ends or (None, None))},
        "shielded": law.shielded,
        "front_back": law.front_back if law.model in ("burden", "portal") else None,
        "dba_offset": law.dba_offset,
        "dba_sigma": law.dba_sigma,
        **law_conditions.as_columns(law.conditions, air=True),
    }


def _check_constants(settings: AirFitSettings, job: Job, fit: AirFit, laws: list[FittedAirLaw]) -> None:
    """Warn where the single constants would mislead a prediction that the table would not."""
    if any(fitted.law.shielded for fitted in laws):
        job.journal.warn(
            "fit",
            "Some readings' shielding is not known, so the laws include any shielding at the monitors. The table of "
            "laws says so. Predict with SHIELDING off if you use the single constants. To add it back, give a "
            "'shielding' column, or `SOURCES` with a DEM that covers every path.",
        )
    for law in (fitted.law for fitted in laws):
        of_all_records = not (law.group or law.sector)
        if law.model in CONFINEMENTS and of_all_records and abs(law.fall - settings.doubling_db) > SAME_FALL:
            text = f"The {law.model} records fall {law.fall:.1f} dB per doubling, which a single constant cannot say"
            job.journal.warn("fit", f"{text}. Predict with the table of laws, which carries the fall and its scatter.")
    if "KB" in fit.values and not any(fitted.law.model == "burden" for fitted in laws):
        job.journal.warn(
            "fit", "KB takes a record with no 'off_face' to be in front of the face: behind, it reads low."
        )


def assess(settings: AirFitSettings, job: Job) -> Assessment:
    """Fit the single constants, and a table of laws, to whichever quantities the records give with their dBL."""
    # Read whichever quantities the records have.
    records = Records(settings, job.journal)
    records.require("dbl")
    measured = list(filter(records.has, MEASURED))
    added_back = list(filter(records.has, ADDED_BACK))
    if not (records.has("distance", "charge") or records.has("dba")):
        text = "has dbl, but nothing to fit it against. Add distance and charge, or dba."
        raise InputError(f"{records.layer.title} {text}")
    data = {name: records.column(name) for name in measured + added_back} | {"portal": records.portals()}

    # Fit the single constants. Say which records are left out even if that fails, as they may be why.
    try:
        fit = AirFit(data, settings.confidence, settings.ks, settings.kb, settings.doubling_db, settings.front_back)
    except InputError:
        records.leave_out(~records.usable(*measured), *measured)
        raise
    left_out = records.leave_out(~fit.used, *measured)
    left_out += records.leave_out(fit.used & ~records.usable(*measured), *measured, partly=True)
    for caution in fit.cautions:
        job.journal.hear(caution)

    # Fit the table of laws.
    laws = _laws(settings, job, records, fit)
    _check_constants(settings, job, fit, laws)

    residuals = {**fit.columns, "fit_used": fit.used, "outlier": np.where(fit.used, fit.outliers, np.nan)}
    outputs: Outputs = {"RESIDUALS": records.residuals(residuals)}
    if laws:
        outputs["LAWS"] = Layer("Air overpressure laws", by_column([_row(settings, fitted) for fitted in laws]))
    elif job.wants("LAWS"):
        job.journal.warn("no result", "The records allow no law of level against distance, so `LAWS` is not written.")
    front_matter = front(settings, job)

    def page() -> str:
        from .report import air_fit_report

        given = {"Record": records.layer.labels, **{name: data[name] for name in measured}}
        return air_fit_report(front_matter, fit, laws, given, left_out)

    values = {output.name: fit.values.get(output.name) for output in settings.OUTPUTS if output.kind == "number"}
    return Assessment.of(job, outputs, values, page)
