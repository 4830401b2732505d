"""The largest charge per delay that meets every limit."""

from __future__ import annotations

from dataclasses import replace

from ...errors import InputError
from ...workflow import maps
from ...workflow.blast_models import set_up_blasts
from ...workflow.blast_noise_limits import without_steady_limits
from ...workflow.job import Job
from ...workflow.outputs import Assessment, Layer, Look, Outputs
from ...workflow.prediction import MapPlan, findings
from ..airblast.findings import AirMethod
from ..vibration.findings import GroundMethod
from .charge_map import map_field, map_grid, map_scale
from .confidence import EFFECTS, METRICS
from .findings import ChargeFindings, weather_on
from .models import set_up_models
from .results import check_limits, result_columns
from .settings import ChargeSettings

NUMBERS = {"PPV_LIMIT": "PPV", "DBL_LIMIT": "dBL", "GBN_LIMIT": "GBN"}  # the metric of each typed limit


def assess(settings: ChargeSettings, job: Job) -> Assessment:
    """Work out each blast's allowable charge, and map it if wanted. It needs receivers with limits."""
    sources = settings.input.with_geometry()
    if sources.located and not all(sources.geometries):
        raise sources.error(sources.geometries.index(None), None, "it has no geometry. Draw or remove it.")
    setup, blasts, barriers = set_up_blasts(settings, job, METRICS, NUMBERS, need_charge=False)
    setup = without_steady_limits(setup, strict=False)
    receivers = setup.receivers
    if receivers is None:
        raise InputError("`RECEIVERS` is empty. Give the receivers whose limits bound the charge.", "setting")
    shared_notes = check_limits(job, receivers.limits, setup.titles)

    job.journal.stage("Preparing the predictions", 15)
    setup, model, noise, confidences = set_up_models(setup, receivers, settings, blasts, barriers)
    scale = map_scale(settings, job)
    grid = map_grid(setup.site, settings, model.ears) if job.wants(*maps.MAPS) else None

    job.journal.stage("Working out each blast's charge", 30)
    outputs: Outputs = {}
    allowances = []
    columns = {}
    if job.wants("RESULTS", "REPORT") or blasts.patterns:
        allowances = model.allowances(job.runner)
        columns = result_columns(setup, receivers, model, allowances, noise, shared_notes)
        look = Look("charges", verdict="chg_exceed", label="max_charge")
        outputs["RESULTS"] = Layer("Allowable charge: blasts", columns, look=look, extends=sources)

    drawn = maps.DrawnMap({})
    if grid is not None:
        job.journal.stage("Mapping", 95)
        drawn = maps.draw(setup.site.frame, job, map_field(setup, blasts, model, allowances, grid), grid, scale)

    prediction = replace(findings(setup, MapPlan(scale, grid), drawn, "chg", None), columns=columns)
    alone = []
    if job.wants("REPORT"):
        alone = [model.only(receiver).allowances(job.runner) for receiver in setup.chosen]

    def page() -> str:
        from .report import charge_page

        used = {effect: confidences.used(receivers.limits.applied(metrics)) for effect, metrics in EFFECTS.items()}
        return charge_page(
            ChargeFindings(
                prediction=prediction,
                receivers=setup.site.shapes(receivers.placed),
                planned=model.planned,
                allowances=allowances,
                alone=alone,
                confidences=used,
                air_method=AirMethod.of(model.air),
                ground_method=GroundMethod.of(model.vibration),
                weather=weather_on(model, allowances),
            )
        )

    return Assessment.of(job, outputs | drawn.outputs, {}, page)
