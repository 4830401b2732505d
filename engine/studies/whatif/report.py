"""A what-if in a few lines, and one receiver's working, in the plain HTML that a Qt label can show."""

from __future__ import annotations

from html import escape
from typing import NamedTuple

from ...errors import InputError, Speller, listing, spell
from ...predict.advice import PRACTICAL, safe_charge
from ...predict.path_section import section_under
from ...predict.solver import AirSolver
from ...report import plots
from ...report.document import as_printed, show
from ...report.prediction import LOOKS, VERDICTS, against, called, headline
from ...tables.display_units import METRIC
from ..airblast import report as airblast
from ..airblast.section_plot import section_plot
from ..vibration import report as vibration
from .assessment import NOISE_RUN, Effect, WhatIf

TITLES = {"airblast": "Airblast", "vibration": "Vibration", NOISE_RUN: "Ground-borne noise"}
WORKING = {"airblast": airblast.working_of, "vibration": vibration.working_of, NOISE_RUN: vibration.working_of}
SHADES = dict(zip(("pass", "fail", "doubt"), ("#e8f2f8", "#fdeee3", "#fff6d6")))


class Working(NamedTuple):
    """One receiver's terms, and a PNG of its section if airblast was predicted."""

    name: str
    terms: str
    section: bytes | None


def _box(title: str, text: str, look: str) -> str:
    cell = f'<td bgcolor="{SHADES[look]}" style="color: #1b1b1b"><b>{title}</b> {escape(text)}</td>'
    return f'<table width="100%" cellpadding="4" cellspacing="2"><tr>{cell}</tr></table>'


def _verdict(effect: Effect | InputError, speller: Speller) -> tuple[str, str]:
    if isinstance(effect, InputError):
        return f"Not predicted. {spell(effect.template, speller)}", "doubt"
    if effect.shown.verdicts is None:
        return "Choose the receivers, to have them judged.", "doubt"
    text, look = headline(effect.shown, effect.shown.verdicts)
    return f"{text} At {effect.shown.confidence:g}% confidence.", look


def _allowance(found: WhatIf) -> tuple[str, str]:
    cases = [(name, bound, each.shown) for each in found.known.values() for name, bound in each.bounds.items()]
    cases = [case for case in cases if case[1].receiver >= 0]
    if not cases:
        return "Unknown, as no limit bounds it.", "doubt"
    (effect, bound, shown), verdict = min(cases, key=lambda case: case[1].charge), found.verdict
    receiver = called("receiver", shown.names[bound.receiver])
    text = f"{safe_charge(bound.charge):g} kg per delay, set by {effect} at {receiver}."
    if bound.charge < PRACTICAL:
        text += " That is too little to blast with: change the design or the place."
    gaps = [f"{key} does not bound it" for key, each in found.known.items() if not each.allowed]
    if verdict.unlimited:
        gaps.append(f"no limit applies to {listing([shown.names[row] for row in verdict.unlimited], 3)}")
    if gaps or verdict.doubts:
        text += f" It may be too large: {'; '.join([*gaps, *verdict.doubts])}."
    return text, "doubt" if gaps and not verdict.exceed else LOOKS[verdict.exceed]


def summary(found: WhatIf, speller: Speller) -> str:
    boxes = [_box(f"{TITLES[key]}.", *_verdict(effect, speller)) for key, effect in found.effects.items()]
    return "".join([*boxes, _box("Allowable charge.", *_allowance(found))])


def warnings(found: WhatIf, speller: Speller) -> list[str]:
    effects = found.known.values()
    return list(dict.fromkeys(notice.spelt(speller).text for effect in effects for notice in effect.warnings))


def _terms(key: str, effect: Effect, receiver: int) -> str:
    shown = effect.shown
    if shown.outcome is None or shown.verdicts is None:
        return ""
    terms = as_printed(WORKING[key](shown.outcome.governing.part([receiver]), METRIC), METRIC)
    rows = [(term.label, show(term.value, term.decimals)) for term in terms]
    level, limit, decimals, unit = against(shown.verdicts, receiver, METRIC)
    rows += [(f"Limit, {unit}", show(limit, decimals)), ("Margin", show(limit - level, decimals))] * bool(unit)
    rows += [("Verdict", VERDICTS[shown.verdicts.exceed[receiver]])]
    body = "".join(f'<tr><td>{escape(label)}</td><td align="right">{escape(text)}</td></tr>' for label, text in rows)
    note = shown.columns[f"{shown.prefix}_note"][receiver]
    return f'<p><b>{TITLES[key]}</b></p><table width="100%">{body}</table>' + f"<p>{escape(note or '')}.</p>" * bool(
        note
    )


def working(found: WhatIf, receiver: int) -> Working | None:
    """`receiver` counts those that have a geometry."""
    known = {key: effect for key, effect in found.known.items() if receiver < len(effect.shown.names)}
    if not known:
        return None
    picture = None
    for effect in known.values():
        if isinstance(effect.solver, AirSolver) and effect.shown.outcome is not None:
            section = section_under(effect.solver.model, effect.shown.outcome.governing.part([receiver]))
            plot = section_plot(section, METRIC)
            plot.figure.set_size_inches(4.2, 2.9)
            plot.legend(fontsize=8, loc="upper center", bbox_to_anchor=(0.45, -0.28), ncol=2, frameon=False)
            picture = plots.drawn(plot, "png", legend=False)
    name = next(iter(known.values())).shown.names[receiver]
    return Working(name, "".join(_terms(key, effect, receiver) for key, effect in known.items()), picture)
