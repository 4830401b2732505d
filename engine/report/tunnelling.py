"""The tunnelling report."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..geometry.points import separation
from ..geometry.receivers import Receivers
from ..predict.passage import combine
from ..predict.tunnelling import Tunnelling
from . import plots
from .document import Document
from .findings import Findings
from .prediction import assemble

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
UNCERTAINTY = [
    f"{PAPER} publish no constants, so the result is only as good as the site's K and α.",
    "The paper calls its conversion to noise slightly conservative, and perhaps overly so in soft ground.",
    (
        "The two laws disagree: at 30 m TRL 429 gives 47 dB(A), while its PPV through the paper's formula at 80 Hz"
        " gives 74 dB(A)."
    ),
]
TERMS = (
    ("From the wall (m)", "dist_wall", 1),
    ("K", "k", None),
    ("α (1/m)", "alpha", None),
    ("PPV (mm/s)", "ppv", 3),
    ("A-weighting (dB)", "a_weight", 1),
    ("This machine (dB(A))", "dba", 1),
    ("All machines (dB(A))", "total_dba", 1),
)


def tunnelling_report(
    findings: Findings, model: Tunnelling, receivers: Receivers | None, daily: dict[str, Any], totals: dict[str, Any]
) -> str:
    document = Document("Ground-borne noise and vibration from tunnelling", findings.front)

    def summary() -> None:
        if totals.get("RECEIVER_DAYS"):
            cost = f", at a cost of {totals['COST']:,.0f}" if totals.get("COST") else ""
            document.text(
                f"There are {totals['RECEIVER_DAYS']:,} receiver-days over the limit{cost}. A day counts if any part of"
                " it is over."
            )
        if daily and any(daily["receivers"]):
            plot = plots.axes("", "Receivers over their limit", 2.2)
            plot.fill_between(daily["date"], daily["receivers"], step="post", color=plots.INK, alpha=0.8, linewidth=0)
            plot.set_ylim(bottom=0)
            plot.yaxis.get_major_locator().set_params(integer=True)
            plots.date_axis(plot)
            document.figure(plots.image(plot), "Receivers over their limit on each day.")

    def detail(index: int) -> None:
        if findings.outcome is None or findings.verdicts is None or receivers is None:
            return
        path = findings.outcome.governing.part([index])
        document.table(
            [
                ("Maximum at", [findings.columns["tun_when"][index]]),
                *((h, path.terms[name], places) for h, name, places in TERMS),
            ]
        )
        document.figure(
            *_history(
                findings,
                model,
                receivers.part(np.array([index])),
                findings.verdicts.limit[index],
                path.terms["time"][0],
            )
        )

    trl = model.schedule.legs[0].law.k is None
    levels = [
        ("dB(A)", "tun_dba", 1),
        ("PPV (mm/s)", "tun_ppv", 3),
        ("Days over", "tun_days", 1),
        ("First", "tun_first", 0),
        ("Last", "tun_last", 0),
    ]
    return assemble(
        document,
        findings,
        levels,
        detail,
        ([TRL_STEP] if trl else SITE_STEPS, OURS[trl:], UNCERTAINTY[2 * trl :]),
        summary,
    )


def _history(findings: Findings, model: Tunnelling, receiver: Receivers, limit: float, peak: float) -> tuple[str, str]:
    schedule, calendar = model.schedule, model.schedule.calendar
    begin, end = schedule.span
    near = peak + np.outer([-1, 1], np.geomspace(1e-4, 0.2, 60)).ravel() * (end - begin)
    times = np.unique(np.clip(np.r_[np.linspace(begin, end, 700), near, peak], begin, end - 1e-6))
    idle = np.zeros(len(times), bool)
    x: Any = times
    if calendar is not None:
        days = calendar.to_day(times)
        whole = np.arange(np.ceil(days[0]), days[-1])
        rests = whole[~calendar.works(whole)]
        days = np.unique(np.r_[days, rests - 1e-4, rests + 1e-4, rests + 1 + 1e-4] if len(rests) < 400 else days)
        times, idle, x = calendar.to_work(days), ~calendar.works(days), [calendar.moment(day) for day in days]
    levels = np.full((len(findings.source_names), len(times)), -np.inf)
    for leg in schedule.legs:
        on = np.flatnonzero((times >= leg.times[0]) & (times < leg.times[-1]) & ~idle)
        if len(on):
            machine = leg.at(times[on])
            levels[leg.drive, on] = leg.law.level(
                separation(machine, receiver.closest(np.zeros(len(on), int), machine)), model.metric
            )
    ppv = model.metric == "PPV"
    axis = (
        ""
        if calendar
        else "Working days, with the drives in turn"
        if schedule.timed
        else "Progress, with the drives in turn"
    )
    plot = plots.axes(axis, "PPV (mm/s)" if ppv else "dB(A)", 2.8)

    def shown(values: Any) -> Any:
        return np.where(np.isfinite(values), 10 ** (values / 20) if ppv else values, np.nan)

    total = combine(list(levels), model.together)
    plot.plot(x, shown(total), color="#bbbbbb", linewidth=4, label="Total")
    for drive, colour in zip(np.argsort(-levels.max(axis=1)), plots.SERIES):
        plot.plot(
            x, shown(levels[drive]), color=colour, linewidth=1.2, label=plots.literal(findings.source_names[drive])
        )
    plots.limit_line(plot, limit, findings.scale.unit)
    if not ppv and np.isfinite(total.max()):
        top = np.fmax(total.max(), limit)
        plot.set_ylim(np.fmin(total.max() - 35, limit - 10), top + 4)
    if calendar is not None:
        plots.date_axis(plot)
    return plots.image(plot), "Level against time, for the loudest machines and in total."
