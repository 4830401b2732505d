"""The site's own vibration law, fitted to its records."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ..engine.errors import InputError
from ..provider import parameters as p
from ..provider import shared
from ..provider.base import Algorithm
from ..provider.run import Run


class FitVibration(Algorithm):
    key, title, section = "fitvibration", "Fit the vibration law", "calibrate"
    keywords = "calibrate,regression,site law,PPV,scaled distance,Annex B"
    description = (
        "Fits PPV = K (D / √W)^−B to a site's records, as in BS 6472-2, Annex B.\nThe records need distance, charge and"
        " ppv, or three components, of which the largest is used. Distances can instead come from blast and monitor"
        " layers and the DEM.\nK is the median. Outliers are flagged and kept. The table of laws, per group or"
        " direction, feeds the ground vibration algorithm."
    )

    def declare(self) -> list[Any]:
        common = [
            shared.confidence(90, "Of the upper line. BS 6472-2 uses 90, and AS 2187.2 uses 95."),
            p.choice(
                "INTERVAL",
                "Interval",
                "Student's prediction interval is wider, and right for small samples.",
                ["Annex B", "Student"],
            ),
            p.column("GROUP_BY", "Group by", "Fits a law for each value of this column."),
            p.number(
                "SECTORS",
                "Direction sectors",
                "A law per sector, the first centred on north; usually 4 or 8. 1 is all round.",
                1,
                0,
                36,
                whole=True,
            ),
        ]
        outputs = [
            p.sink("LAWS", "Laws", "A row per law, for the ground vibration algorithm.", usual=True),
            p.value("PPV_K", "Median K"),
            p.value("PPV_B", "Exponent B"),
            p.value("PPV_SIGMA", "Scatter of log10 PPV"),
            p.value("K_UPPER", "K at the confidence"),
            *shared.fitted_range_outputs("scaled distance"),
        ]
        return shared.fit("distance, charge and ppv", common, outputs)

    def perform(self, run: Run) -> None:
        import numpy as np

        from ..engine.arrays import by_column
        from ..engine.assessment.fits import fit_vibration
        from ..provider.read.records import Records

        records, confidence, student = (
            Records(run, "vibration"),
            run.number("CONFIDENCE"),
            run.choice("INTERVAL") == "Student",
        )
        needed = ("distance", "charge", "ppv")
        records.require(*needed)
        used = records.usable(*needed)
        left_out = records.leave_out(~used, *needed)
        distance, charge, ppv = map(records.column, needed)
        fits = []
        parts = records.parts(used, int(run.number("SECTORS")))
        for name, rows, identity in [("all records", used, {}), *parts]:
            try:
                law, line = fit_vibration(distance[rows], charge[rows], ppv[rows], student)
            except InputError as error:
                if not identity:
                    raise
                run.warn(f"No law for {name}, where the law of all records applies. {error}")
                continue
            fits.append((replace(law, name=name, **identity), line, rows))
            for caution in line.cautions(10 ** np.ptp(line.x), "scaled distance"):
                run.warn(f"Law for {name}: {caution}")
        table = [self._row(run, law, line, confidence) for law, line, _ in fits]
        whole = table[0]
        run.values.update(
            PPV_K=whole["k"],
            PPV_B=whole["b"],
            PPV_SIGMA=whole["sigma"],
            K_UPPER=whole["k_upper"],
            N=whole["n"],
            R=whole["r"],
        )
        run.values.update(FIT_MIN=whole["fit_min"], FIT_MAX=whole["fit_max"])
        complete = parts and len(fits) > len(parts) and np.sum([rows for _, _, rows in fits[1:]]) == used.sum()
        listed = table[1:] if complete else table
        run.outputs.layer("LAWS", "Vibration laws", by_column(listed))
        fitted, names, outlier = np.full(len(used), np.nan), np.full(len(used), None), np.full(len(used), np.nan)
        for law, line, rows in fits:
            fitted[rows], names[rows], outlier[rows] = law.ppv(distance[rows], charge[rows]), law.name, line.outliers()
        columns = {
            "fit_dist": distance,
            "fit_scaled": distance / np.sqrt(charge),
            "fit_obs": ppv,
            "fit_pred": fitted,
            "fit_resid": np.log10(ppv / fitted),
        }
        records.write_residuals({**columns, "fit_law": names, "fit_used": used, "outlier": outlier})
        if run.wants("REPORT"):
            from ..engine.report.fits import fit_report, vibration_panel
            from ..provider.study import report_front

            panels = [
                vibration_panel(law, line, confidence, row["k_upper"]) for (law, line, _), row in zip(fits, table)
            ]
            shown = [
                ("Record", records.layer.labels),
                ("Distance (m)", distance, 1),
                ("Charge (kg)", charge),
                ("Scaled distance", columns["fit_scaled"], 2),
            ]
            shown += [("PPV (mm/s)", ppv), ("Fitted (mm/s)", fitted, 2), ("Law", names)]
            run.outputs.text(
                "REPORT", fit_report("vibration", report_front(run), panels, shown, outlier == 1, left_out)
            )

    @staticmethod
    def _row(run: Run, law: Any, line: Any, confidence: float) -> dict[str, Any]:
        """A law as a row of LAWS. With Student's interval, K_UPPER is where that is narrowest."""
        middle = float(line.x.mean())
        upper = law.k * 10 ** float(law.log_ppv(middle, confidence) - law.log_ppv(middle))
        sector = law.sector or (None, None)
        return {
            "name": law.name,
            "group": law.group,
            "group_by": run.text("GROUP_BY") or None,
            "az_from": sector[0],
            "az_to": sector[1],
            "k": law.k,
            "b": law.b,
            "sigma": law.sigma,
            "n": line.n,
            "r": line.r,
            "k_upper": upper,
            "confidence": confidence,
            "fit_min": law.fitted[0],
            "fit_max": law.fitted[1],
            "interval": run.choice("INTERVAL"),
            "log_mean": middle,
            "log_ss": line.squares,
        }
