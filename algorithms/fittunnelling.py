"""The site's own tunnelling constants, fitted to its readings."""

from __future__ import annotations

from typing import Any

from ..engine.errors import InputError
from ..provider import parameters as p
from ..provider import shared
from ..provider.base import Algorithm
from ..provider.run import Run


class FitTunnelling(Algorithm):
    key, title, section = "fittunnelling", "Fit the tunnelling constants", "calibrate"
    keywords = "calibrate,regression,tunnel,TBM,roadheader,damping"
    description = (
        "Fits K and α of PPV = (K / d) e^(−α d) to readings taken over a tunnelling machine (Speakman and Lyons).\nThe"
        " readings need ppv, and the distance from the tunnel's wall. Two are enough; more are fitted by least"
        " squares.\nGrouped by machine, the table of constants feeds the tunnelling algorithm as its machines."
    )

    def declare(self) -> list[Any]:
        common = [
            p.column("GROUP_BY", "Group by", "Fits constants for each value of this column, such as the machine."),
            *p.advanced(shared.confidence(90, "Of the upper line in the plot; usually 90 or 95.")),
        ]
        outputs = [
            p.sink(
                "MACHINES",
                "Constants per group",
                "A row per group, for the tunnelling algorithm's machines.",
                usual=True,
            ),
            p.value("TUN_K", "Median K"),
            p.value("TUN_ALPHA", "Ground damping α (1/m)"),
            *shared.fitted_range_outputs("distance"),
        ]
        return shared.fit("distance and ppv", common, outputs)

    def perform(self, run: Run) -> None:
        import numpy as np

        from ..engine.assessment.fits import fit_tunnelling
        from ..provider.read.records import Records

        records = Records(run, "tunnelling")
        records.require("distance", "ppv")
        used = records.usable("distance", "ppv")
        left_out = records.leave_out(~used, "distance", "ppv")
        distance, ppv = records.column("distance"), records.column("ppv")
        fitted, names, outlier = np.full(len(used), np.nan), np.full(len(used), None), np.full(len(used), np.nan)
        fits, groups = [], records.parts(used)
        for name, rows, _ in [("all records", used, {}), *groups]:
            try:
                k, alpha, line, notes = fit_tunnelling(distance[rows], ppv[rows])
            except InputError as error:
                if not groups:
                    raise
                run.warn(f"No constants for {name}. {error}")
                continue
            for caution in notes + line.cautions(line.x.max() / line.x.min(), "distance"):
                run.warn(f"Law for {name}: {caution}")
            fits.append((name, k, alpha, line))
            fitted[rows], names[rows], outlier[rows] = k / line.x * np.exp(-alpha * line.x), name, line.outliers()
        if not fits:
            raise InputError(f"No group can be fitted. {run.warnings[-1]}")
        table = [
            {
                "machine": n,
                "k": k,
                "alpha": a,
                "n": line.n,
                "r": line.r,
                "fit_min": float(line.x.min()),
                "fit_max": float(line.x.max()),
            }
            for n, k, a, line in fits
        ]
        outputs = {"TUN_K": "k", "TUN_ALPHA": "alpha", "N": "n", "R": "r", "FIT_MIN": "fit_min", "FIT_MAX": "fit_max"}
        pooled = table[0]["machine"] == "all records"
        run.values.update({output: table[0][name] if pooled else None for output, name in outputs.items()})
        listed = table[1:] if groups and pooled else table
        run.outputs.layer(
            "MACHINES", "Tunnelling constants", {name: [row[name] for row in listed] for name in table[0]}
        )
        columns = {"fit_dist": distance, "fit_obs": ppv, "fit_pred": fitted, "fit_resid": np.log10(ppv / fitted)}
        records.write_residuals({**columns, "fit_law": names, "fit_used": used, "outlier": outlier})
        if run.wants("REPORT"):
            from ..engine.report.fits import fit_report, tunnelling_panel
            from ..provider.study import report_front

            panels = [tunnelling_panel(*fit, run.number("CONFIDENCE")) for fit in fits]
            shown = [
                ("Record", records.layer.labels),
                ("Distance (m)", distance, 1),
                ("PPV (mm/s)", ppv),
                ("Fitted (mm/s)", fitted, 3),
                ("Law", names),
            ]
            run.outputs.text(
                "REPORT", fit_report("tunnelling", report_front(run), panels, shown, outlier == 1, left_out)
            )
