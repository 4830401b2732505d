"""Air overpressure from blasts."""

from __future__ import annotations

from statistics import NormalDist
from typing import Any

from ..engine.constants import AIR_METRICS, MAX_ROWS, check_size
from ..engine.mapping.scale import Scale
from ..provider import blasting, shared
from ..provider import parameters as p
from ..provider.base import Algorithm
from ..provider.run import Run

USUAL_DBL = (115, 120, 125, 130, 135)


class Airblast(Algorithm):
    key, title, section = "airblast", "Air overpressure", "predict"
    keywords = "blast,airblast,overpressure,noise,dBL,dBA,contour,shielding,quarry"
    description = (
        "Contours and receiver levels of air overpressure from blasts, shielded by terrain and barriers.\nEach blast"
        " needs a charge per delay in kg. With a hole diameter (mm) and a stemming or burden (m), it uses the stemming"
        " and burden models of GEO Report 232; otherwise the cube root law. An azimuth gives the way the face or portal"
        " looks.\nSeveral blasts give their envelope. Every receiver gets dBL, dBA, dBC and dBZ, and the paths hold"
        " every term."
    )

    def declare(self) -> list[Any]:
        sources = p.layer(
            "INPUT", "Blasts", "Points on top of the bench, or areas, with a 'charge' in kg per delay.", optional=False
        )
        common = [
            blasting.barriers(),
            blasting.charge(),
            p.choice("METRIC", "Metric", "What is contoured, and what the limit is in.", AIR_METRICS),
        ]
        rare = [
            shared.confidence(50, "50 is the median. Any other, such as 95, needs the scatter."),
            *blasting.airblast_constants(),
            *shared.fitted_range("scaled distance (m/∛kg)"),
        ]
        return [
            *shared.prediction(
                sources, common, rare, AIR_METRICS, "In dB of the metric; 115 to 133 for dBL.", "115 120 125"
            ),
            p.sink("RECEIVER_SPECTRA", "Spectra at the receivers", "A row per receiver and one-third-octave band."),
        ]

    def perform(self, run: Run) -> None:
        from ..provider.read.blasts import Blasts, fitted_range, read_extras
        from ..provider.study import Study

        metric, confidence = run.choice("METRIC"), run.number("CONFIDENCE")
        barriers, holes = read_extras(run)
        study = Study(run, "air", [metric, *(m for m in AIR_METRICS if m != metric)], [barriers, holes])
        model, own = Blasts(study.site, study.layer, barriers, holes).airblast(confidence, metric)
        study.check_confidence(confidence)
        if run.wants("RECEIVER_SPECTRA"):
            check_size(
                len(study.names) * len(model.spectrum.bands), MAX_ROWS, "spectrum rows", "Skip RECEIVER_SPECTRA."
            )
        levels = tuple(5 * round((level + model.shift) / 5) for level in USUAL_DBL)
        basis = f"{model.height:g} m above the ground" + (
            f", at {confidence:g}% confidence" if confidence != 50 else ""
        )
        receivers = study.receivers("RECEIVER_HEIGHT")
        study.plan(model, Scale(f"Air overpressure ({metric})", metric, "dB", levels, basis=basis))
        if receivers is not None:
            paths = model.paths(receivers, own, run.runner, every=study.every_path)
            outcome = model.assess(receivers, paths=paths, fitted=fitted_range(run))
            verdicts = study.judge(outcome)
            sigma, allowance = model.law.sigma, model.law.allowance
            chances = [NormalDist().cdf(-(margin + allowance) / sigma) if sigma else None for margin in verdicts.margin]
            study.write_results(f"air_{metric.lower()}", {"air_metric": verdicts.metric, "air_prob": chances})
            names = [*(barriers.names if barriers else []), None, "terrain"]  # the last two are −2 and −1
            study.write_paths(paths, {**paths.terms, "barrier": [names[number] for number in paths.terms["barrier"]]})
            if run.wants("RECEIVER_SPECTRA"):
                run.outputs.layer(
                    "RECEIVER_SPECTRA",
                    "Spectra at the receivers",
                    model.spectrum.table(study.names, outcome.levels["dBL"]),
                )
        study.draw(model)
        if run.wants("REPORT"):
            from ..engine.report.airblast import airblast_report

            run.outputs.text("REPORT", airblast_report(study.findings(), model))
