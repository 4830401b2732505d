"""A what-if in a few lines, and one receiver's working, in the plain HTML that a Qt label can show."""

from __future__ import annotations

from html import escape
from typing import NamedTuple

from ...errors import InputError, Speller, listing, spell
from ...report import plots
from ...report.document import as_printed, show
from ...report.findings import VERDICT_WORDS
from ...report.prediction import LOOKS, against, called, headline
from ...tables.display_units import METRIC
from ..airblast import report as airblast
from ..airblast.section_plot import section_plot
from ..chargelimit.report import TOO_LITTLE
from ..vibration import report as vibration
from .assessment import NOISE_RUN, Effect, WhatIf

TITLES = {"airblast": "Airblast", "vibration": "Vibration", NOISE_RUN: "Ground-borne noise"}
WORKING = {"airblast": airblast.working_of, "vibration": vibration.working_of, NOISE_RUN: vibration.working_of}
SHADES = {LOOKS[0]: "#e8f2f8", LOOKS[1]: "#fdeee3", LOOKS[None]: "#fff6d6"}  # within, over, not judged


class Working(NamedTuple):
    """One receiver's terms, and a PNG of its section if airblast was predicted."""

    name: str
    terms: str
    section: bytes | None


def _box(title: str, text: str, look: str) -> str:
    cell = f'<td bgcolor="{SHADES[look]}" style="color: #1b1b1b"><b>{title}</b> {escape(text)}</td>'
    return f'<table width="100%" cellpadding="4" cellspacing="2"><tr>{cell}</tr></table>'


def _verdict(effect: Effect | InputError, speller: Speller) -> tuple[str, str]:
    """One prediction's verdict in words, or why it has none, and its look."""
    if isinstance(effect, InputError):
        return f"Not predicted. {spell(effect.template, speller)}", "doubt"
    if effect.findings.verdicts is None:
        return "Choose the receivers, to have them judged.", "doubt"
    text, look = headline(effect.findings, effect.findings.verdicts)
    return f"{text} At {effect.findings.confidence:g}% confidence.", look


def _allowance(what_if: WhatIf) -> tuple[str, str]:
    """The allowable charge in words, and its look."""
    allowance = what_if.allowance
    if allowance is None:
        return "Unknown, as no limit bounds it.", "doubt"
    text = f"{allowance.charge:g} kg per delay, set by {allowance.effect} at {called('receiver', allowance.receiver)}."
    if allowance.too_little:
        text += f" {TOO_LITTLE}"
    reasons = [f"{key} does not bound it" for key in allowance.unbounded]
    if allowance.unlimited:
        reasons.append(f"no limit applies to {listing(allowance.unlimited, 3)}")
    reasons += allowance.doubts
    if reasons:
        text += f" It may be too large: {'; '.join(reasons)}."
    return text, LOOKS[allowance.exceed]


def summary(what_if: WhatIf, speller: Speller) -> str:
    """A shaded box for each prediction's verdict, and one for the allowable charge. `speller` names the settings."""
    boxes = [_box(f"{TITLES[key]}.", *_verdict(effect, speller)) for key, effect in what_if.effects.items()]
    return "".join([*boxes, _box("Allowable charge.", *_allowance(what_if))])


def warnings(what_if: WhatIf, speller: Speller) -> list[str]:
    """The text of every prediction's warnings, each once."""
    effects = what_if.known.values()
    return list(dict.fromkeys(notice.spelt(speller).text for effect in effects for notice in effect.warnings))


def _terms(key: str, effect: Effect, receiver: int) -> str:
    """One prediction's working, limit, verdict and note at a receiver, as HTML; empty with no receivers."""
    findings = effect.findings
    if findings.outcome is None or findings.verdicts is None:
        return ""
    terms = as_printed(WORKING[key](findings.outcome.governing.part([receiver]), METRIC), METRIC)
    rows = [(term.label, show(term.value, term.decimals)) for term in terms]
    level, limit, decimals, unit = against(findings.verdicts, receiver, METRIC)
    if unit:
        rows += [(f"Limit, {unit}", show(limit, decimals)), ("Margin", show(limit - level, decimals))]
    rows.append(("Verdict", VERDICT_WORDS[findings.verdicts.exceed[receiver]]))
    body = "".join(f'<tr><td>{escape(label)}</td><td align="right">{escape(text)}</td></tr>' for label, text in rows)
    note = findings.columns[f"{findings.prefix}_note"][receiver]
    table = f'<p><b>{TITLES[key]}</b></p><table width="100%">{body}</table>'
    return f"{table}<p>{escape(note)}.</p>" if note else table


def working(what_if: WhatIf, receiver: int) -> Working | None:
    """One receiver's working, by its row among those that have a geometry; None if no prediction has that row."""
    known = {key: effect for key, effect in what_if.known.items() if receiver < len(effect.findings.names)}
    if not known:
        return None
    picture = None
    for effect in known.values():
        section = effect.section(receiver)
        if section is not None:
            plot = section_plot(section, METRIC)
            plot.figure.set_size_inches(4.2, 2.9)
            plot.legend(fontsize=8, loc="upper center", bbox_to_anchor=(0.45, -0.28), ncol=2, frameon=False)
            picture = plots.drawn(plot, "png", legend=False)
    name = next(iter(known.values())).findings.names[receiver]
    return Working(name, "".join(_terms(key, effect, receiver) for key, effect in known.items()), picture)
