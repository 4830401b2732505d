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
from ...site import law_conditions as conditions
from ...site import monitors
from ...workflow.fit_records import RecordGroup, Records, conditions_of
from ...workflow.job import Job
from ...workflow.outputs import Assessment, Layer, front
from .firing_order import read_turns
from .settings import VibrationFitSettings

NEEDED = ("distance", "charge", "ppv")
VALUES = {"PPV_K": "k", "PPV_B": "b", "PPV_SIGMA": "sigma"} | {
    n: n.lower() for n in ("K_UPPER", "N", "R", "FIT_MIN", "FIT_MAX", "SD_WITHIN", "SD_BETWEEN")
}
NO_FACTORS = "It has no factors, which need two monitors or more, with several records at one of them."
Monitors = tuple[Array, list[str]]  # each record's number, and the names


def _fits(
    settings: VibrationFitSettings, job: Job, records: Records, parts: Sequence[RecordGroup], places: Monitors | None
) -> list[tuple[Array, VibrationFit]]:
    """The rows and the fit of each part that allows one. The first part must."""
    (distance, charge, ppv), found = map(records.column, NEEDED), list[tuple[Array, VibrationFit]]()
    lawless, cautions = [], []
    for name, rows, group, sector in parts:
        try:
            fit = one_law(distance[rows], charge[rows], ppv[rows], settings.interval == "Student")
            fit = fit if places is None else with_factors(fit, places[0][rows], places[1])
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
    own = {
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
        **conditions.as_columns(law.conditions, air=False),
    }
    if settings.monitor_factors:
        own |= {"monitor": None, "factor": None, "sd_within": fit.within, "sd_between": fit.between}
    each = [{"monitor": m.name, "factor": m.factor, "sigma": m.sigma, "n": m.n} for m in law.monitors]
    return [scope | own, *(scope | dict.fromkeys(own) | monitor for monitor in each)]


def _blind(
    settings: VibrationFitSettings, records: Records, parts: Sequence[RecordGroup], places: Monitors | None
) -> list[BlindCheck]:
    """The check of the used records and, if there are factors, then the same without them."""
    used = parts[0].rows
    distance, charge, ppv = (records.column(name)[used] for name in NEEDED)
    known = np.log10(distance / np.sqrt(charge)), np.log10(ppv), read_turns(records.layer, used)
    numberings = ([] if places is None else [places[0][used]]) + [np.zeros(len(ppv), int)]
    how = [part.rows[used] for part in parts], settings.confidence, settings.interval == "Student"
    named = monitors.as_named(records.layer)[used]
    return [replace(Series(*known, numbers).blind(*how), monitors=named) for numbers in numberings]


def _worked(records: Records, fits: Sequence[tuple[Array, VibrationFit]], blind: BlindCheck) -> dict[str, Array]:
    """The fields of RESIDUALS. A record takes the last law that it is part of."""
    (distance, charge, ppv), used = map(records.column, NEEDED), fits[0][0]
    (fitted, outlier, foreseen, over), names = np.full((4, len(used)), np.nan), np.full(len(used), None)
    for rows, fit in fits:
        fitted[rows], names[rows], outlier[rows] = fit.fitted, fit.law.name, fit.line.outliers()
    foreseen[used], over[used] = 10**blind.median, np.where(blind.checked, blind.over, np.nan)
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
    records = Records(settings, job.journal)
    records.require(*NEEDED)
    used = records.usable(*NEEDED)
    left_out = records.leave_out(~used, *NEEDED)
    places = monitors.of_records(records.layer, used) if settings.monitor_factors else None
    parts = records.parts(used, settings.group_by, settings.sectors)
    fits = _fits(settings, job, records, parts, places)
    blind, *without_factors = _blind(settings, records, parts, places)
    for caution in filter(None, (blind.caution, blind.monitor_caution)):
        job.journal.warn("blind check", caution)
    tables, worked = [_rows(settings, fit) for _, fit in fits], _worked(records, fits, blind)
    complete = len(fits) == len(parts) > 1 and sum(fit.line.n for _, fit in fits[1:]) == used.sum()
    laws = Layer("Vibration laws", by_column([row for table in (tables[1:] if complete else tables) for row in table]))
    told = front(settings, job)

    def page() -> str:
        from .report import site_law_report

        shown = {**worked, "charge": records.column("charge"), "label": records.layer.labels}
        uppers = [(fit, table[0]["k_upper"]) for (_, fit), table in zip(fits, tables)]
        return site_law_report(told, uppers, [blind, *without_factors], shown, left_out)

    values = {output: tables[0][0].get(name) for output, name in VALUES.items()}
    values |= {"BLIND_N": blind.n, "BLIND_RMS": blind.rms, "BLIND_OVER": blind.percent_over}
    return Assessment.of(job, {"LAWS": laws, "RESIDUALS": records.residuals(worked)}, values, page)
