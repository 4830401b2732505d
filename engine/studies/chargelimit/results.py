"""Each blast's result fields, with the notes and warnings that go with its charge."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...assessment.assumptions import PILES, SEVERAL, with_piles
from ...assessment.limits import Limits
from ...errors import InputError, listing
from ...predict.blast_noise import BlastNoise
from ...predict.charge import Allowance, ChargeLimit
from ...predict.path_verdicts import ONE_END
from ...predict.solver import NOISE
from ...workflow.job import Job
from ...workflow.judging import level_notes
from ...workflow.setup import SensitiveReceivers, SiteSetup, strictest_limits
from ...workflow.shielding_notes import charge_notes
from .confidence import EFFECTS


def check_limits(job: Job, limits: Limits, names: Sequence[str]) -> list[str]:
    """Warn of what bounds no charge, and of how limits were chosen, and return the same as notes for every blast.

    A run in which no receiver has a limit is refused.
    """
    if not limits.applied():
        why = f" ({'; '.join(limits.gaps)})" if limits.gaps else ""
        remedy = "Set `CRITERION`, `PPV_LIMIT`, `DBL_LIMIT` or `GBN_LIMIT`, or add lim_ppv, lim_dbl or lim_gbn columns."
        raise InputError(f"No receiver has a limit{why}. {remedy}")
    notes = []
    for effect, metrics in EFFECTS.items():
        free = np.isnan([strictest_limits(limits, metric, len(names)) for metric in metrics]).all(axis=0)
        if free.all() and effect != NOISE:  # few permits limit a blast's noise
            notes.append(f"no receiver has a limit for {effect}, so it does not bound the charge")
        elif free.any() and not free.all():
            notes.append(f"no {effect} limit applies to: {listing([names[i] for i in np.flatnonzero(free)])}")
    for note in notes:
        job.journal.warn("not judged", f"{note.capitalize()[0]}{note[1:]}.")
    for note, rows in limits.noted().items():
        notes.append(f"at {listing([names[i] for i in rows], 3)}, {note}")
        job.journal.warn("limit", f"A{notes[-1][1:]}.")
    return notes


def _pile_notes(setup: SiteSetup, receivers: SensitiveReceivers, allowance: Allowance) -> list[str]:
    """Say so if the charge rests on the governing receiver's having no foundation."""
    bound = allowance.governing[1]
    if bound.law is None or setup.settings.changed("FOUNDATION"):
        return []
    added = float(with_piles(np.array(bound.way[1]), np.array(bound.rise), 20 * abs(bound.law.b)))
    if added < SEVERAL or receivers.placed.numbers("foundation")[bound.receiver] is not None:
        return []
    return [f"{setup.titles[bound.receiver]} gives no foundation: one {PILES:g} m deep would add {added:.1f} dB"]


def _notes(
    setup: SiteSetup, receivers: SensitiveReceivers, blast: int, allowance: Allowance, noise: BlastNoise | None
) -> list[str]:
    """What the predictions would note on the path that sets a blast's charge."""
    effect, bound = allowance.governing
    notes = []
    if bound.receiver >= 0:
        cases = zip(
            (f"{setup.titles[bound.receiver]}'s", "its own"), level_notes(setup, receivers, blast, bound.receiver)
        )
        notes += [f"{whose} level is {text}" for whose, text in cases if text]
        notes += _pile_notes(setup, receivers, allowance)
    if effect == NOISE and noise is not None:
        notes += noise.notes(bound.receiver)
    return notes + [each.text for each in setup.assumptions if each.concerns(blast)]


def _why_unjudged(setup: SiteSetup, allowance: Allowance) -> list[str]:
    """The notes on why a blast's charge is in doubt, and on the receivers that no limit covers."""
    reasons = []
    for doubt in allowance.verdict.doubts:
        lead = "the charge may be too large"
        if doubt == ONE_END:  # the charge already allows for it
            lead = "perhaps further over" if allowance.verdict.exceed else "not judged"
        reasons.append(f"{lead}: {doubt}")
    if allowance.verdict.unlimited:
        reasons.append(
            f"not judged, as no limit applies: {listing([setup.titles[i] for i in allowance.verdict.unlimited])}"
        )
    return reasons


def result_columns(
    setup: SiteSetup,
    receivers: SensitiveReceivers,
    model: ChargeLimit,
    allowances: Sequence[Allowance],
    noise: BlastNoise | None,
    shared: Sequence[str],
) -> dict[str, list[Any]]:
    """The solver's fields, with all that a reader should know. `shared` are the notes on every blast."""
    columns = model.columns(list(allowances), setup.names)
    on_shielding = charge_notes(setup.job, model, allowances, receivers.placed)
    remarks = []
    for blast, (allowance, solver_note) in enumerate(zip(allowances, columns["chg_note"])):
        parts = (
            *_why_unjudged(setup, allowance),
            solver_note,
            *on_shielding[blast],
            *shared,
            *_notes(setup, receivers, blast, allowance, noise),
        )
        remarks.append("; ".join(filter(None, parts)) or None)
    bounds = [allowance.governing[1] for allowance in allowances]
    levelled = [name for name, bound in zip(setup.site.sources.titles, bounds) if bound.levelled]
    if levelled:
        text = "only one end of the path has a level, so the charge is for both ends at one ground level"
        setup.job.journal.warn("not judged", f"For {listing(levelled)}, {text}. Give a DEM, or set `GROUND`.")
    x, y = setup.site.frame.coordinates().of(*np.array([bound.place for bound in bounds]).T)
    return {**columns, "chg_note": remarks, "chg_x": list(x), "chg_y": list(y)}
