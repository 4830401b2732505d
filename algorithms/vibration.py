"""Ground vibration from blasts."""

from __future__ import annotations

from functools import partial
from typing import Any

from ..engine.constants import INDOOR_FACTOR
from ..engine.mapping.scale import Scale
from ..provider import blasting, shared
from ..provider import parameters as p
from ..provider.base import Algorithm
from ..provider.run import Run

USUAL_PPV = (2, 5, 10, 25, 50)


class Vibration(Algorithm):
    key, title, section = "vibration", "Ground vibration", "predict"
    keywords = "blast,vibration,PPV,scaled distance,contour,BS 6472"
    description = (
        "Contours and receiver values of peak particle velocity (PPV) from blasts.\nPPV = K (D / √W)^−B, with D the"
        " slant distance from the charge to the foundation and W the charge per delay (BS 6472-2). The default K and B"
        " are a general median: fit the site's own for a permit.\nA confidence above 50% needs the scatter. Several"
        " blasts give their envelope."
    )

    def declare(self) -> list[Any]:
        sources = p.layer(
            "INPUT",
            "Blasts",
            "Points or areas with a 'charge' in kg per delay, and optionally a 'depth'.",
            optional=False,
        )
        common = [
            blasting.charge(),
            *blasting.site_law(),
            shared.confidence(50, "50 is the median. BS 6472-2 uses 90, and AS 2187.2 uses 95."),
        ]
        rare = [
            *blasting.vibration_constants(),
            p.number(
                "INDOOR_FACTOR",
                "Indoor transfer function",
                "Indoor over outdoor PPV; up to 1.3 in BS 6472-2.",
                INDOOR_FACTOR,
                0.1,
                20,
            ),
            *shared.fitted_range("scaled distance (m/√kg)"),
        ]
        return shared.prediction(sources, common, rare, ["PPV"], "In mm/s, usually 2 to 50.", "2 5 10 25")

    def perform(self, run: Run) -> None:
        from ..provider.read.blasts import Blasts
        from ..provider.study import Study

        confidence = run.number("CONFIDENCE")
        study = Study(run, "ppv", ["PPV"], period=run.choice("PERIOD"))
        model = Blasts(study.site, study.layer).vibration(confidence)
        study.check_confidence(confidence)
        basis = f"outdoors, at {confidence:g}% confidence" + (
            f", {model.foundation:g} m below the ground" if model.foundation else ""
        )
        receivers = study.receivers("FOUNDATION")
        study.plan(model, Scale("Ground vibration (PPV)", "PPV", "mm/s", USUAL_PPV, True, basis))
        if receivers is not None and study.limits is not None:
            limit = partial(study.limits.at, "PPV") if study.limits.varies else None
            outcome = model.assess(receivers, run.runner, limit)
            verdicts = study.judge(outcome)
            cases = zip(model.laws_along(outcome.governing), verdicts.limit, outcome.columns["ppv_scaled"])
            factors = [
                subject.factor if rule and rule.events else None for subject, rule in zip(study.subjects, verdicts.rule)
            ]
            study.write_results(
                "ppv_pred", {"ppv_prob": [law.chance_over(*case) for law, *case in cases], "ppv_factor": factors}
            )
            study.write_paths(
                model.paths(receivers, run.runner, limit=limit) if study.every_path else outcome.governing
            )
        study.draw(model)
        if run.wants("REPORT"):
            from ..engine.report.vibration import vibration_report

            run.outputs.text("REPORT", vibration_report(study.findings(), model))
