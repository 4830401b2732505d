"""The site's own tunnelling constants, fitted to its readings of vibration and of noise."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...arrays import Array, Column, by_column
from ...assessment.fits import fit_tunnelling
from ...assessment.noise_fit import NoiseFit
from ...errors import InputError
from ...workflow.fit_records import RecordGroup, Records
from ...workflow.job import Job
from ...workflow.outputs import Assessment, Layer, front
from .machine_fit import MachineFit, log10_scatter
from .noise_readings import NoiseReadings, read_noise
from .settings import TunnelFitSettings

VALUES = {
    "TUN_K": "k",
    "TUN_ALPHA": "alpha",
    "TUN_SIGMA": "sigma",
    "NOISE_OFFSET": "noise_db",
    "NOISE_SIGMA": "noise_sd",
    "N": "n",
    "R": "r",
    "FIT_MIN": "fit_min",
    "FIT_MAX": "fit_max",
}
NOISE = {"noise_db": "offset", "noise_sd": "sigma", "noise_n": "n", "frequency": "frequency", "noise_gain": "gain"}


def _fit(part: RecordGroup, records: Records, noise: NoiseReadings | None) -> tuple[MachineFit, list[str]]:
    """One part's constants, and the cautions about them.

    Noise is compared with its own record's PPV, as the paper does, or else with the law's at its distance.
    """
    distance, ppv = records.column("distance"), records.column("ppv")
    rows = part.rows & records.usable("distance", "ppv")
    k, alpha, line, notes = fit_tunnelling(distance[rows], ppv[rows])
    fit = MachineFit(part.name, k, alpha, line, rows, None, np.zeros(len(rows), bool))
    notes += line.cautions(line.x.max() / line.x.min(), "distance")
    if noise is None:
        return fit, notes
    ppv = np.where(np.isnan(ppv), fit.ppv(distance), ppv)
    paired = part.rows & ~np.isnan(noise.dba) & (ppv > 0)
    if not paired.any():
        return fit, [*notes, "It has no noise readings, so no offset."]
    offset = NoiseFit(noise.dba[paired], ppv[paired], noise.gains[paired], noise.frequencies[paired])
    return fit._replace(noise=offset, noise_rows=paired), notes + offset.cautions


def _fits(job: Job, records: Records, parts: Sequence[RecordGroup], noise: NoiseReadings | None) -> list[MachineFit]:
    """The constants of each part that allows them, with a warning of the others. Raises InputError if none does."""
    found, lawless, cautions = [], [], []
    for part in parts:
        try:
            fit, notes = _fit(part, records, noise)
        except InputError as error:
            if len(parts) == 1:
                raise
            lawless.append((part.name, error.template))
            continue
        found.append(fit)
        cautions += [(part.name, note) for note in notes]
    job.journal.warn_each("fit", lawless, "No constants for {}. ")
    job.journal.warn_each("fit", cautions, "Law for {}: ")
    if not found:
        raise InputError("No group can be fitted. No constants for {}. {}".format(*lawless[-1]))
    return found


def _row(fit: MachineFit, with_noise: bool) -> dict[str, Any]:
    """One part's constants as a row of MACHINES. Two records leave no scatter, so sigma is then None."""
    line = fit.line
    fitted = {"fit_min": float(line.x.min()), "fit_max": float(line.x.max())}
    sigma = log10_scatter(line) if line.n > 2 else None
    noise = {}
    if with_noise:
        noise = {field: getattr(fit.noise, name) if fit.noise else None for field, name in NOISE.items()}
    constants = {"machine": fit.name, "k": fit.k, "alpha": fit.alpha, "sigma": sigma, "n": line.n, "r": line.r}
    return constants | fitted | noise


def _residual_fields(records: Records, fits: Sequence[MachineFit], used: Array, with_noise: bool) -> dict[str, Array]:
    """The fields of RESIDUALS. A record takes the last law that it is part of."""
    distance, ppv = records.column("distance"), records.column("ppv")
    fitted, outlier, predicted = np.full((3, len(used)), np.nan)
    names = np.full(len(used), None)
    for fit in fits:
        fitted[fit.rows] = fit.ppv(fit.line.x)
        names[fit.rows] = fit.name
        outlier[fit.rows] = fit.line.outliers()
        if fit.noise:
            predicted[fit.noise_rows] = fit.noise.predicted
    vibration = {"fit_dist": distance, "fit_obs": ppv, "fit_pred": fitted, "fit_resid": np.log10(ppv / fitted)}
    noise = {"fit_dba": predicted, "fit_noise": records.column("dba") - predicted} if with_noise else {}
    return {**vibration, **noise, "fit_law": names, "fit_used": used, "outlier": outlier}


def assess(settings: TunnelFitSettings, job: Job) -> Assessment:
    """Fit PPV = (K / d) e^(−α d) to the records, and an offset to any noise readings among them."""
    # Read the records. One with a noise reading is of use with only its PPV or only its distance.
    records = Records(settings, job.journal)
    records.require("distance", "ppv")
    noise = read_noise(settings, records)
    whole = records.usable("distance", "ppv")
    either = records.usable("ppv") | records.usable("distance")
    used = whole if noise is None else whole | (either & ~np.isnan(noise.dba))
    left_out = records.leave_out(~used, "distance", "ppv")
    left_out += records.leave_out(used & ~whole, "distance", "ppv", partly=True)
    if noise is not None:
        left_out += noise.left_out

    # Fit all of them, and each group.
    parts = records.parts(used, settings.group_by)
    fits = _fits(job, records, parts, noise)

    # The single values are those of all records. MACHINES has that row only if no group has one.
    rows = [_row(fit, noise is not None) for fit in fits]
    pooled = fits[0].name == parts[0].name
    values = {output: rows[0].get(name) if pooled else None for output, name in VALUES.items()}
    machines = Layer("Tunnelling constants", by_column(rows[1:] if pooled and len(rows) > 1 else rows))
    residuals = _residual_fields(records, fits, used, noise is not None)
    front_matter = front(settings, job)

    def page() -> str:
        from .report import tunnel_fit_report

        columns: dict[str, Column] = {**residuals, "label": records.layer.labels}
        if noise is not None:
            columns["dba"] = noise.dba
        return tunnel_fit_report(front_matter, fits, columns, left_out, settings.confidence)

    return Assessment.of(job, {"MACHINES": machines, "RESIDUALS": records.residuals(residuals)}, values, page)
