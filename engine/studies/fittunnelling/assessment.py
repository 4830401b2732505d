"""The site's own tunnelling constants, fitted to its readings of vibration and of noise."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array, by_column
from ...assessment.fits import Line, fit_tunnelling
from ...assessment.noise_fit import NoiseFit
from ...errors import InputError
from ...workflow.fit_records import RecordGroup, Records
from ...workflow.job import Job
from ...workflow.outputs import Assessment, Layer, front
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


class Fitted(NamedTuple):
    """One part's constants. `rows` are the records of its `line`, and `heard` those of its `noise`."""

    name: str
    k: float
    alpha: float
    line: Line
    rows: Array
    noise: NoiseFit | None
    heard: Array

    def ppv(self, distance: Array) -> Array:
        return self.k / distance * np.exp(-self.alpha * distance)


def _fit(part: RecordGroup, records: Records, heard: NoiseReadings | None) -> tuple[Fitted, list[str]]:
    """Noise is compared with its own record's PPV, as the paper does, or else with the law's at its distance."""
    distance, ppv = records.column("distance"), records.column("ppv")
    rows = part.rows & records.usable("distance", "ppv")
    k, alpha, line, notes = fit_tunnelling(distance[rows], ppv[rows])
    fit = Fitted(part.name, k, alpha, line, rows, None, np.zeros(len(rows), bool))
    notes += line.cautions(line.x.max() / line.x.min(), "distance")
    felt = np.where(np.isnan(ppv), fit.ppv(distance), ppv)
    some = fit.heard if heard is None else part.rows & ~np.isnan(heard.dba) & (felt > 0)
    if heard is None or not some.any():
        return fit, notes + ["It has no noise readings, so no offset."] * (heard is not None)
    noise = NoiseFit(heard.dba[some], felt[some], heard.gains[some], heard.frequencies[some])
    return fit._replace(noise=noise, heard=some), notes + noise.cautions


def _fits(job: Job, records: Records, parts: Sequence[RecordGroup], heard: NoiseReadings | None) -> list[Fitted]:
    found, lawless, cautions = [], [], []
    for part in parts:
        try:
            fit, notes = _fit(part, records, heard)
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


def _row(fit: Fitted, with_noise: bool) -> dict[str, Any]:
    line = fit.line
    fitted = {"fit_min": float(line.x.min()), "fit_max": float(line.x.max())}
    sigma = line.sigma / math.log(10) if line.n > 2 else None
    noise = {field: fit.noise and getattr(fit.noise, name) for field, name in NOISE.items() if with_noise}
    constants = {"machine": fit.name, "k": fit.k, "alpha": fit.alpha, "sigma": sigma, "n": line.n, "r": line.r}
    return constants | fitted | noise


def _worked(records: Records, fits: Sequence[Fitted], used: Array, with_noise: bool) -> dict[str, Array]:
    """The fields of RESIDUALS. A record takes the last law that it is part of."""
    distance, ppv = records.column("distance"), records.column("ppv")
    (fitted, outlier, predicted), names = np.full((3, len(used)), np.nan), np.full(len(used), None)
    for fit in fits:
        fitted[fit.rows], names[fit.rows], outlier[fit.rows] = fit.ppv(fit.line.x), fit.name, fit.line.outliers()
        predicted[fit.heard] = fit.noise.predicted if fit.noise else np.nan
    worked = {"fit_dist": distance, "fit_obs": ppv, "fit_pred": fitted, "fit_resid": np.log10(ppv / fitted)}
    noise = {"fit_dba": predicted, "fit_noise": records.column("dba") - predicted} if with_noise else {}
    return {**worked, **noise, "fit_law": names, "fit_used": used, "outlier": outlier}


def assess(settings: TunnelFitSettings, job: Job) -> Assessment:
    records = Records(settings, job.journal)
    records.require("distance", "ppv")
    heard, whole = read_noise(settings, records), records.usable("distance", "ppv")
    either = records.usable("ppv") | records.usable("distance")
    used = whole if heard is None else whole | (either & ~np.isnan(heard.dba))
    left_out = records.leave_out(~used, "distance", "ppv")
    left_out += records.leave_out(used & ~whole, "distance", "ppv", partly=True) + (heard.left_out if heard else [])
    parts = records.parts(used, settings.group_by)
    fits = _fits(job, records, parts, heard)
    table, pooled = [_row(fit, heard is not None) for fit in fits], fits[0].name == parts[0].name
    machines = Layer("Tunnelling constants", by_column(table[1:] if pooled and len(table) > 1 else table))
    worked, told = _worked(records, fits, used, heard is not None), front(settings, job)

    def page() -> str:
        from ...report.fits import NOISE_CHOICES, fit_report, noise_panel, tunnelling_panel

        shown = [("Record", records.layer.labels), ("Distance (m)", worked["fit_dist"], 1)]
        shown += [("PPV (mm/s)", worked["fit_obs"]), ("Fitted (mm/s)", worked["fit_pred"], 3)]
        shown += [("dB(A)", heard.dba, 1), ("By the formula", worked["fit_dba"], 1)] if heard else []
        panels = [tunnelling_panel(*fit[:4], settings.confidence) for fit in fits]
        panels += [noise_panel(fit.name, fit.noise) for fit in fits if fit.noise]
        shown, ours = [*shown, ("Law", worked["fit_law"])], NOISE_CHOICES if heard else []
        return fit_report("tunnelling", told, panels, shown, worked["outlier"] == 1, left_out, None, ours)

    values = {output: table[0].get(name) if pooled else None for output, name in VALUES.items()}
    return Assessment.of(job, {"MACHINES": machines, "RESIDUALS": records.residuals(worked)}, values, page)
