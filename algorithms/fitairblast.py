"""The site's own air overpressure constants, fitted to its records."""

from __future__ import annotations

from typing import Any

from ..engine import constants as c
from ..engine.errors import InputError
from ..provider import blasting, shared
from ..provider import parameters as p
from ..provider.base import Algorithm
from ..provider.run import Run

OUTPUTS = {
    "AIR_K": "Median K (kPa)",
    "AIR_A": "Exponent A",
    "AIR_SIGMA": "Scatter (dB)",
    "K_UPPER": "K at the confidence (kPa)",
    "KS": "Median ks",
    "KB": "Median kb",
    "DBA_OFFSET": "Mean of dBL minus dBA (dB)",
    "DBA_SIGMA": "Standard deviation of that offset (dB)",
    "DBA_SLOPE": "Slope of dBA on dBL",
    "DBA_INTERCEPT": "Intercept of dBA on dBL (dB)",
}


class FitAirblast(Algorithm):
    key, title, section = "fitairblast", "Fit the air overpressure constants", "calibrate"
    keywords = "calibrate,regression,airblast,overpressure,stemming,burden,dBA"
    description = (
        "Fits whichever air overpressure constants the records' columns allow (GEO Report 232).\ndbl with distance and"
        " charge gives K and A. With diameter and stemming or burden too, it gives ks or kb, even from one record. dbl"
        " with dba gives their offset.\nWith a diameter, the residuals hold each blast's effective burden and stemming:"
        " what its level says they really were.\nKnown cover and shielding are added back before fitting, because the"
        " prediction takes them off again."
    )

    def declare(self) -> list[Any]:
        common = [
            shared.confidence(90, "Of the upper line. ANZEC and AS 2187.2 use 95."),
            *p.advanced(
                p.number("KS", "ks for the effective stemming", "80 to 180.", c.KS, positive=True),
                p.number("KB", "kb for the effective burden", "150 to 250.", c.KB, positive=True),
                blasting.doubling(),
                blasting.front_back(),
                p.flag(
                    "SHIELDING",
                    "Add back shielding",
                    "From the positions, the DEM and the barriers, so that a prediction does not count it twice.",
                    True,
                ),
                blasting.barriers(),
                p.number(
                    "RECEIVER_HEIGHT",
                    "Microphone height (m)",
                    "Metres above the ground, usually 1.5.",
                    c.RECEIVER_HEIGHT,
                    high=1000,
                ),
            ),
        ]
        outputs = [
            *(p.value(name, label) for name, label in OUTPUTS.items()),
            *shared.fitted_range_outputs("scaled distance"),
        ]
        return shared.fit("dbl, and any of distance, charge, diameter, stemming, burden and dba", common, outputs)

    def perform(self, run: Run) -> None:
        import numpy as np

        from ..engine.assessment.airfit import AirFit
        from ..provider.read.records import Records

        records = Records(run, "airblast")
        records.require("dbl")
        names = [
            name for name in ("dbl", "distance", "charge", "diameter", "stemming", "burden", "dba") if records.has(name)
        ]
        if not (records.has("distance", "charge") or records.has("dba")):
            raise InputError(
                f"{records.layer.title} has dbl, but nothing to fit it against. Add distance and charge, or dba."
            )
        settings = (run.number(name) for name in ("CONFIDENCE", "KS", "KB", "DOUBLING_DB", "FRONT_BACK"))
        known = [name for name in ("shielding", "cover_db", "off_face") if records.has(name)]
        if records.has("distance", "charge") and "shielding" not in known:
            run.warn(
                "The readings are fitted as measured, so the constants include any shielding at the monitors. "
                "Predict with SHIELDING off, or give a 'shielding' column, or SOURCES with the DEM, to add it back."
            )
        try:
            fit = AirFit({name: records.column(name) for name in names + known}, *settings)
        except InputError:
            records.leave_out(~records.usable(*names), *names)
            raise
        left_out = records.leave_out(~fit.used, *names)
        left_out += records.leave_out(fit.used & ~records.usable(*names), *names, partly=True)
        for caution in fit.cautions:
            run.warn(caution)
        run.values.update({**dict.fromkeys([*OUTPUTS, "FIT_MIN", "FIT_MAX", "R"]), **fit.values})
        records.write_residuals(
            {**fit.columns, "fit_used": fit.used, "outlier": np.where(fit.used, fit.outliers, np.nan)}
        )
        if run.wants("REPORT"):
            from ..engine.report.fits import airblast_panels, fit_report
            from ..provider.study import report_front

            worked = {
                "fit_pred": "Fitted dBL",
                "fit_ks": "ks",
                "fit_kb": "kb",
                "eff_stem": "Effective stemming (m)",
                "eff_burden": "Effective burden (m)",
            }
            shown: list[tuple[Any, ...]] = [
                ("Record", records.layer.labels),
                *((name, records.column(name)) for name in names),
            ]
            shown += [
                (label, fit.columns[name], 2) for name, label in worked.items() if not np.isnan(fit.columns[name]).all()
            ]
            run.outputs.text(
                "REPORT", fit_report("airblast", report_front(run), airblast_panels(fit), shown, fit.outliers, left_out)
            )
