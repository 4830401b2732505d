"""A what-if in a few lines, and one receiver's working, in the plain HTML that a Qt label can show."""

from __future__ import annotations

from html import escape
from typing import NamedTuple

from .._studies.whatif import Effect, WhatIf
from .._units import METRIC
from ..errors import InputError, Speller, spell
from ..predict._advice import PRACTICAL
from ..predict._section import section_under
from ..predict._solver import AirSolver
from . import airblast, plots, vibration
from ._section import section_plot
from .document import as_printed, show
from .prediction import VERDICTS, against, headline

TITLES = {"airblast": "Airblast", "vibration": "Vibration"}
WORKING = {"airblast": airblast.working_of, "vibration": vibration.working_of}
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
    known = {key: each for key, each in found.effects.items() if isinstance(each, Effect)}
    bounds = {key: each.allowed for key, each in known.items() if each.allowed}
    if not bounds:
        return "Unknown, as no limit bounds it.", "doubt"
    key = min(bounds, key=lambda key: bounds[key][0])
    text = f"{bounds[key][0]:g} kg per delay, set by {key} at {bounds[key][1]}."
    text += " That is too little to blast with: change the design or the place." * (bounds[key][0] < PRACTICAL)
    gaps = [f"{key} does not bound it" for key in found.effects if key not in bounds]
    verdicts = [each.shown.verdicts for each in known.values() if each.shown.verdicts]
    gaps += dict.fromkeys(doubt for each in verdicts for some in each.doubts for doubt in some)
    text += f" It may be too large: {'; '.join(gaps)}." * bool(gaps)
    if any(1 in each.exceed for each in verdicts):
        return text, "fail"
    return text, "doubt" if gaps else "pass"


def summary(found: WhatIf, speller: Speller) -> str:
    boxes = [_box(f"{TITLES[key]}.", *_verdict(effect, speller)) for key, effect in found.effects.items()]
    return "".join([*boxes, _box("Allowable charge.", *_allowance(found))])


def warnings(found: WhatIf, speller: Speller) -> list[str]:
    effects = (effect for effect in found.effects.values() if isinstance(effect, Effect))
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
    known = {k: e for k, e in found.effects.items() if isinstance(e, Effect) and receiver < len(e.shown.names)}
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
