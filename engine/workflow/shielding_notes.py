"""Notes on the results that rest on doubtful shielding."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import listing
from ..formats.features import Features
from ..geometry.barriers import Barriers
from ..geometry.receivers import Receivers
from ..predict import doubtful_shielding as shelter
from ..predict.advice import safe_charge
from ..predict.airblast import Airblast
from ..predict.charge import Allowance, ChargeLimit
from ..predict.outcome import Outcome
from ..site.air_receivers import top_floors
from .job import Job
from .setup import SensitiveReceivers, SiteSetup

NOTICEABLE = 0.9  # of a charge; 0.4 dB


class LessShielding(NamedTuple):
    """The site with less shelter for the receivers that are `concerned`. `cause` is what is gone `then`."""

    barriers: Barriers | None
    ears: Receivers
    concerned: Array
    cause: str
    then: str
    remedy: str


def _cases(model: Airblast, ears: Receivers, own: Array, layer: Features) -> Iterator[LessShielding]:
    if not model.shields:
        return
    barriers = model.barriers
    if barriers is not None and (walls := shelter.thin(barriers)).any():
        remedy = "Our curve credits a thin wall with up to 3 dB too much. Measure behind it, or leave it out."
        everyone = np.ones(len(ears), bool)
        yield LessShielding(
            shelter.without(barriers, walls), ears, everyone, "a thin wall's shielding", "without it", remedy
        )
    heights = top_floors(layer, ears.offset, shelter.own_heights(barriers, ears, own) if barriers else 0.0)
    if (tall := heights > ears.offset).any():
        remedy = "Give the height of the highest listener in a 'rec_height' column."
        yield LessShielding(
            barriers, shelter.raised(ears, heights), tall, "being judged low down", "on the top floor", remedy
        )


def _over(
    scene: SiteSetup, audience: SensitiveReceivers, model: Airblast, ears: Receivers, own: Array, rows: Array
) -> Array:
    """The decibels by which some receivers are over their limits."""
    if not len(rows):
        return np.zeros(0)
    limits = audience.limits.part(rows)
    outcome = model.assess(
        ears.part(rows), shelter.own_among(own, model.barriers, rows), scene.job.runner, limits=limits
    )
    return -limits.judge(outcome.levels, outcome.distances).margin


def note_passes(
    scene: SiteSetup, audience: SensitiveReceivers, model: Airblast, ears: Receivers, own: Array, outcome: Outcome
) -> None:
    """Note each receiver that is within its limit, but would be over it with less shelter."""
    verdicts = audience.limits.judge(outcome.levels, outcome.distances)
    for case in _cases(model, ears, own, audience.placed):
        rows = np.flatnonzero(case.concerned & (verdicts.margin >= -1e-9))
        rows = rows[_over(scene, audience, replace(model, curve=None), case.ears, own, rows) > 1e-9]
        excess = _over(scene, audience, replace(model, barriers=case.barriers), case.ears, own, rows)
        rows, excess = rows[excess > 1e-9], excess[excess > 1e-9]
        for row, over in zip(rows, np.ceil(10 * excess) / 10):
            outcome.notes[row].append(f"passes only thanks to {case.cause}: {case.then}, it is {over:.1f} dB over")
        if len(rows):
            text = f"{len(rows)} receiver(s) pass only thanks to {case.cause}, and {case.then} are over"
            audience.placed.caution("shelter", f"{text}: {listing([scene.titles[row] for row in rows])}. {case.remedy}")


def charge_notes(job: Job, model: ChargeLimit, allowances: Sequence[Allowance], layer: Features) -> list[list[str]]:
    """For each blast, what it would be allowed with less shelter, if that is clearly less or fails its plan."""
    notes: list[list[str]] = [[] for _ in allowances]
    blasts = [blast for blast, found in enumerate(allowances) if found.airblast.receiver >= 0]
    for case in _cases(model.air, model.ears, model.own, layer) if blasts else ():
        exposed, receivers = model.with_air(partial(replace, barriers=case.barriers), case.ears), []
        for blast, bound in zip(blasts, job.runner.map(ChargeLimit.air_bound, exposed, blasts)):
            allowed = allowances[blast].governing[1].charge
            if bound.charge < NOTICEABLE * allowed or bound.charge < model.planned[blast] <= allowed:
                receivers.append(layer.titles[bound.receiver])
                text = f"{receivers[-1]} allows this only thanks to {case.cause}"
                notes[blast].append(f"{text}: {case.then}, it allows {safe_charge(bound.charge):g} kg")
        if receivers:
            text = f"some allow their charges only thanks to {case.cause}: {listing(list(dict.fromkeys(receivers)))}"
            layer.caution("shelter", f"{text}. {case.remedy}")
    return notes
