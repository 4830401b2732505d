"""The tunnelling report."""

from __future__ import annotations

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from ...arrays import Array
from ...geometry.receivers import Receivers
from ...laws.radiation import Bands
from ...predict.schedule import Schedule
from ...predict.tunnelling import Tunnelling
from ...report import plots
from ...report.document import Document, TableColumn
from ...report.findings import PredictionFindings
from ...report.prediction import assemble, audible
from .working import TunnelWorking, working_at

MOST_BARS = 1000  # in the figure of days, which is about as many dots wide
PAPER = "Speakman and Lyons"
SITE_STEPS = [
    ("PPV = (K / d) e^(−α d), with d from the tunnel's wall.", f"{PAPER}, equation 1"),
    ("Lp = 20 log10(PPV / crest factor) + 93 dB, A-weighted at the dominant frequency.", f"{PAPER}, equation 4"),
]
TRL_STEP = (
    "PPV = 180 d^−1.3 and dB(A) = 127 − 54 log10 d, with d from the tunnel's wall.",
    "TRL Report 429, as quoted by Arup's Strutt manual",
)
OURS = [
    (
        "The crest factor, √2 by default, which the paper does not give; and 100 Hz by default, the cautious end of its"
        " 80 to 100 Hz."
    ),
    "Machines run round the clock on working days, at a steady rate.",
    "Machines that work at once are summed by energy at each moment, in PPV as in noise.",
]
BANDS = (
    "With a spectrum, the loudest band has the PPV over the crest factor, the others lie below it as tabled, and the"
    " A-weighted bands add by energy. The A-weighting shown is that sum less the loudest band."
)
OFFSET = "The site's noise offset is added. The paper compares measured and predicted noise, and makes no correction."
CONFIDENCE = "The confidence raises PPV and noise alike by z σ of log10 PPV. Rooms' own scatter is not in it."
BOTH_SCATTERS = (
    "The confidence raises the PPV by 20 z σ dB, with σ the scatter of log10 PPV. It raises the noise by"
    " z √((20 σ)² + s²), with s the scatter of the noise offset. The working shows what s adds apart."
)
UNCERTAINTY = [
    f"{PAPER} publish no constants, so the result is only as good as the site's K and α.",
    "With no damping α the level is at its highest: each 0.01 per metre takes off 8.7 dB in 100 m. A crest factor of 4,"
    " in place of √2, would take off 9 dB.",
    "The paper calls its conversion to noise slightly conservative, and perhaps overly so in soft ground.",
    (
        "The two laws disagree: at 30 m TRL 429 gives 47 dB(A), while its PPV through the paper's formula at 80 Hz"
        " gives 74 dB(A)."
    ),
]
TERMS = (
    ("From the wall (m)", "dist_wall", 1),
    ("K (mm/s × m)", "k", None),
    ("α (1/m)", "alpha", None),
    ("PPV (mm/s)", "ppv", 3),
    ("A-weighting (dB)", "a_weight", 1),
    ("Offset (dB)", "noise_db", 1),
    ("Confidence (dB)", "conf_db", 1),
    ("Offset's scatter adds (dB)", "conf_dba", 1),
    ("This machine (dB(A))", "dba", 1),
    ("All machines (dB(A))", "total_dba", 1),
)


def _term(header: str, value: float, places: int | None) -> TableColumn:
    """One term of the working, as a column of one cell."""
    return header, [audible(value) if header.endswith("(dB(A))") else value], places


def tunnelling_report(
    findings: PredictionFindings,
    model: Tunnelling,
    receivers: Receivers | None,
    daily: dict[str, Any],
    totals: dict[str, Any],
) -> str:
    """The report as HTML. `daily` has the columns of DAILY, and `totals` has RECEIVER_DAYS and COST."""
    document = Document("Ground-borne noise and vibration from tunnelling", findings.front)

    def summary() -> None:
        if totals.get("RECEIVER_DAYS"):
            cost = f", at a cost of {totals['COST']:,.0f}" if totals.get("COST") else ""
            document.text(
                f"There are {totals['RECEIVER_DAYS']:,} receiver-days over the limit{cost}. A day counts if any part of"
                " it is over."
            )
        if daily and any(daily["receivers"]):
            _daily_figure(document, daily["date"], daily["receivers"])

    def detail(index: int) -> None:
        """Add one receiver's working: its terms, its level against time, and any bands."""
        if findings.outcome is None or findings.verdicts is None or receivers is None:
            return
        path = findings.outcome.governing.part([index])
        document.table(
            [
                ("Maximum at", [findings.columns["tun_when"][index]]),
                *(_term(h, path.terms[name][0], places) for h, name, places in terms),
            ]
        )
        working = working_at(model, receivers, index, path, findings.verdicts.metric[index])
        plot = _plot(findings, model.schedule, working, findings.verdicts.limit[index])
        document.figure(plot, "Level against time, for the loudest machines and in total.")
        if working.bands is not None and working.band_levels is not None:
            _by_bands(document, working.bands, working.band_levels)

    laws = {leg.law for leg in model.schedule.legs}
    trl = any(law.k is None for law in laws)
    ours = OURS[1:] if trl else list(OURS)  # TRL 429 needs no crest factor or frequency
    if any(law.bands for law in laws):
        ours.append(BANDS)
    if any(law.offset for law in laws):
        ours.append(OFFSET)
    scattered = any(law.noise_allowance for law in laws)
    if scattered:
        ours.append(BOTH_SCATTERS)
    elif any(law.allowance for law in laws):
        ours.append(CONFIDENCE)
    terms = [term for term in TERMS if scattered or term[1] != "conf_dba"]
    levels = [
        ("dB(A)", "tun_dba", 1),
        ("PPV (mm/s)", "tun_ppv", 3),
        ("Judged in", "tun_metric", 0),
        ("Days over", "tun_days", 1),
        ("First", "tun_first", 0),
        ("Last", "tun_last", 0),
    ]
    steps = [TRL_STEP] if trl else SITE_STEPS
    uncertainty = UNCERTAINTY[3:] if trl else UNCERTAINTY  # the first three are of the paper's law alone
    return assemble(document, findings, levels, detail, (steps, ours, uncertainty), summary)


def _daily_figure(document: Document, dates: Sequence[datetime], counts: Array) -> None:
    """A long job's days are drawn in groups, each at its highest count, so that no day over the limit is lost."""
    days = math.ceil(len(dates) / MOST_BARS)
    starts = np.arange(0, len(dates), days)
    edges = [*dates[::days], dates[-1] + timedelta(days=1)]
    highest = np.maximum.reduceat(counts, starts)
    plot = plots.axes("", "Receivers over their limit", 2.2)
    plot.fill_between(edges, np.r_[highest, highest[-1]], step="post", color=plots.INK, alpha=0.8, linewidth=0)
    plot.set_ylim(bottom=0)
    plot.yaxis.get_major_locator().set_params(integer=True)
    plots.date_axis(plot)
    when = "on each day" if days == 1 else f"on the worst of every {days} days"
    document.figure(plots.image(plot), f"Receivers over their limit {when}.")


def _by_bands(document: Document, bands: Bands, levels: Array) -> None:
    columns = [("Band (Hz)", bands.frequencies), ("Under the loudest band (dB)", -bands.relative, 1)]
    document.table([*columns, ("This machine (dB(A))", levels, 1)], order=np.argsort(bands.frequencies))


def _plot(findings: PredictionFindings, schedule: Schedule, working: TunnelWorking, limit: float) -> str:
    """One receiver's level against time, for the loudest drives and in total, with its limit."""
    levels = working.history
    unit = "mm/s" if working.metric == "PPV" else "dB(A)"
    undated = f"{'Working days' if schedule.timed else 'Progress'}, with the drives in turn"
    plot = plots.axes("" if schedule.calendar else undated, "PPV (mm/s)" if unit == "mm/s" else unit, 2.8)
    plot.plot(levels.when, levels.total, color="#bbbbbb", linewidth=4, label="Total")
    peaks = np.nan_to_num(levels.drives, nan=-np.inf).max(axis=1)
    for drive, colour in zip(np.argsort(-peaks), plots.SERIES):
        name = plots.literal(findings.source_names[drive])
        plot.plot(levels.when, levels.drives[drive], color=colour, linewidth=1.2, label=name)
    plots.limit_line(plot, limit, unit, findings.front.units)
    if working.metric != "PPV" and np.isfinite(peaks.max()):
        top = np.nanmax(levels.total)
        plot.set_ylim(np.fmin(top - 35, limit - 10), np.fmax(top, limit) + 4)
    if schedule.calendar is not None:
        plots.date_axis(plot)
    return plots.image(plot, units=findings.front.units)
