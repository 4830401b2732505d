"""The site's own vibration law, fitted to its records and checked blind against them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...arrays import Array, by_column
from ...assessment.blind_check import BlindCheck, Series
from ...assessment.monitor_factors import VibrationFit, one_law, with_factors
from ...errors import InputError
from ...site import law_conditions, monitors
from ...workflow.fit_records import RecordGroup, Records, conditions_of
from ...workflow.job import Job
from ...workflow.outputs import Assessment, Layer, front
from .firing_order import read_turns
from .settings import VibrationFitSettings

NEEDED = ("distance", "charge", "ppv")
VALUES = {  # the field of LAWS that gives each output
    "PPV_K": "k",
    "PPV_B": "b",
    "PPV_SIGMA": "sigma",
    "K_UPPER": "k_upper",
    "N": "n",
    "R": "r",
    "FIT_MIN": "fit_min",
    "FIT_MAX": "fit_max",
    "SD_WITHIN": "sd_within",
    "SD_BETWEEN": "sd_between",
}
NO_FACTORS = "It has no factors, which need two monitors or more, with several records at one of them."
Monitors = tuple[Array, list[str]]  # each record's number, and the names


def _fits(
    settings: VibrationFitSettings, job: Job, records: Records, parts: Sequence[RecordGroup], places: Monitors | None
) -> list[tuple[Array, VibrationFit]]:
    """The rows and the fit of each part that allows one. The first part must."""
    distance, charge, ppv = map(records.column, NEEDED)
    found: list[tuple[Array, VibrationFit]] = []
    lawless, cautions = [], []
    for name, rows, group, sector in parts:
        try:
            fit = one_law(distance[rows], charge[rows], ppv[rows], settings.interval == "Student")
            if places is not None:
                fit = with_factors(fit, places[0][rows], places[1])
        except InputError as error:
            if not found:
                raise
            lawless.append((name, error.template))
            continue
        shared = conditions_of(records, rows, settings.group_by)
        law = replace(fit.law, name=name, group=group, sector=sector, conditions=shared)
        found.append((rows, fit._replace(law=law)))
        cautions += [(name, text) for text in fit.cautions]
        if places is not None and not law.monitors:
            cautions.append((name, NO_FACTORS))
    job.journal.warn_each("fit", lawless, "No law for {}, where the law of all records applies. ")
    job.journal.warn_each("fit", cautions, "Law for {}: ")
    return found


def _rows(settings: VibrationFitSettings, fit: VibrationFit) -> list[dict[str, Any]]:
    """A law as a row of LAWS, then its monitors. With Student's interval, k_upper is where that is narrowest."""
    law, line = fit.law, fit.raw
    n, middle, squares = law.sample or (line.n, float(line.x.mean()), line.squares)
    scope = {
        "name": law.name,
        "group": law.group,
        "group_by": settings.group_by or None,
        **dict(zip(("az_from", "az_to"), law.sector or (None, None))),
    }
    of_law = {
        "k": law.k,
        "b": law.b,
        "sigma": law.sigma,
        "n": n,
        "r": line.r,
        "k_upper": law.k * 10 ** float(law.log_ppv(middle, settings.confidence) - law.log_ppv(middle)),
        "confidence": settings.confidence,
        **dict(zip(("fit_min", "fit_max"), law.fitted or (None, None))),
        "interval": settings.interval,
        "log_mean": middle,
        "log_ss": squares,
        **law_conditions.as_columns(law.conditions, air=False),
    }
    if settings.monitor_factors:
        of_law |= {"monitor": None, "factor": None, "sd_within": fit.within, "sd_between": fit.between}
    each = [{"monitor": m.name, "factor": m.factor, "sigma": m.sigma, "n": m.n} for m in law.monitors]
    return [scope | of_law, *(scope | dict.fromkeys(of_law) | monitor for monitor in each)]


def _blind(
    settings: VibrationFitSettings, records: Records, parts: Sequence[RecordGroup], places: Monitors | None
) -> list[BlindCheck]:
    """The check of the used records and, if there are factors, then the same without them."""
    used = parts[0].rows
    distance, charge, ppv = (records.column(name)[used] for name in NEEDED)
    log_scaled, log_ppv = np.log10(distance / np.sqrt(charge)), np.log10(ppv)
    turns = read_turns(records.layer, used)
    as_one_monitor = np.zeros(len(ppv), int)
    numberings = [as_one_monitor] if places is None else [places[0][used], as_one_monitor]
    rows_of_parts = [part.rows[used] for part in parts]
    names = monitors.as_named(records.layer)[used]
    checks = []
    for numbers in numberings:
        series = Series(log_scaled, log_ppv, turns, numbers)
        check = series.blind(rows_of_parts, settings.confidence, settings.interval == "Student")
        checks.append(replace(check, monitors=names))
    return checks


def _residual_fields(
    records: Records, fits: Sequence[tuple[Array, VibrationFit]], blind: BlindCheck
) -> dict[str, Array]:
    """The fields of RESIDUALS. A record takes the last law that it is part of."""
    distance, charge, ppv = map(records.column, NEEDED)
    used = fits[0][0]
    fitted, outlier, foreseen, over = np.full((4, len(used)), np.nan)
    names = np.full(len(used), None)
    for rows, fit in fits:
        fitted[rows] = fit.fitted
        names[rows] = fit.law.name
        outlier[rows] = fit.line.outliers()
    foreseen[used] = 10**blind.median
    over[used] = np.where(blind.checked, blind.over, np.nan)
    return {
        "fit_dist": distance,
        "fit_scaled": distance / np.sqrt(charge),
        "fit_obs": ppv,
        "fit_pred": fitted,
        "fit_resid": np.log10(ppv / fitted),
        "fit_law": names,
        "fit_used": used,
        "outlier": outlier,
        "fit_blind": foreseen,
        "fit_over": over,
    }


def assess(settings: VibrationFitSettings, job: Job) -> Assessment:
    """Fit PPV = K (scaled distance)^−B to the records, and check the fit blind."""
    # Read the records, and leave out those that cannot be used.
    records = Records(settings, job.journal)
    records.require(*NEEDED)
    used = records.usable(*NEEDED)
    left_out = records.leave_out(~used, *NEEDED)
    places = monitors.of_records(records.layer, used) if settings.monitor_factors else None

    # Fit a law to all of them and to each group and direction, and check it blind.
    parts = records.parts(used, settings.group_by, settings.sectors)
    fits = _fits(settings, job, records, parts, places)
    blind, *without_factors = _blind(settings, records, parts, places)
    for caution in filter(None, (blind.caution, blind.monitor_caution)):
        job.journal.warn("blind check", caution)

    # LAWS leaves out the law of all records where the groups' and directions' own laws cover every record.
    rows_of_laws = [_rows(settings, fit) for _, fit in fits]
    residuals = _residual_fields(records, fits, blind)
    covered = len(fits) == len(parts) > 1 and sum(fit.line.n for _, fit in fits[1:]) == used.sum()
    written = rows_of_laws[1:] if covered else rows_of_laws
    laws = Layer("Vibration laws", by_column([row for rows in written for row in rows]))
    overall = rows_of_laws[0][0]
    values = {output: overall.get(name) for output, name in VALUES.items()}
    values |= {"BLIND_N": blind.n, "BLIND_RMS": blind.rms, "BLIND_OVER": blind.percent_over}
    front_matter = front(settings, job)

    def page() -> str:
        from .report import site_law_report

        columns = {**residuals, "charge": records.column("charge"), "label": records.layer.labels}
        uppers = [(fit, rows[0]["k_upper"]) for (_, fit), rows in zip(fits, rows_of_laws)]
        return site_law_report(front_matter, uppers, [blind, *without_factors], columns, left_out)

    return Assessment.of(job, {"LAWS": laws, "RESIDUALS": records.residuals(residuals)}, values, page)
