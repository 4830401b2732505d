"""Notes on the results that rest on doubtful shielding."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..constants import TOLERANCE
from ..errors import listing
from ..formats.features import Features
from ..geometry.barriers import Barriers
from ..geometry.receivers import Receivers
from ..predict import doubtful_shielding
from ..predict.advice import safe_charge
from ..predict.airblast import Airblast
from ..predict.charge import Allowance, ChargeLimit
from ..predict.outcome import Outcome
from ..site.air_receivers import top_floors
from .job import Job
from .setup import SensitiveReceivers, SiteSetup

NOTICEABLE = 0.9  # of a charge; 0.4 dB
KIND = "shelter"  # of these warnings, as it was released


class LessShielding(NamedTuple):
    """The site with less shielding for the receivers that are `concerned`. `cause` is what is gone `then`."""

    barriers: Barriers | None
    air_receivers: Receivers
    concerned: Array
    cause: str
    then: str
    remedy: str


def _cases(model: Airblast, air_receivers: Receivers, own: Array, layer: Features) -> Iterator[LessShielding]:
    """The ways in which the site may shield less than predicted: with no thin walls, and at top floors."""
    if not model.shields:
        return
    barriers = model.barriers
    if barriers is not None and (walls := doubtful_shielding.thin(barriers)).any():
        remedy = "Our curve credits a thin wall with up to 3 dB too much. Measure behind it, or leave it out."
        everyone = np.ones(len(air_receivers), bool)
        yield LessShielding(
            doubtful_shielding.without(barriers, walls),
            air_receivers,
            everyone,
            "a thin wall's shielding",
            "without it",
            remedy,
        )
    buildings = doubtful_shielding.own_heights(barriers, air_receivers, own) if barriers else 0.0
    heights = top_floors(layer, air_receivers.offset, buildings)
    if (tall := heights > air_receivers.offset).any():
        remedy = "Give the height of the highest listener in a 'rec_height' column."
        yield LessShielding(
            barriers,
            doubtful_shielding.raised(air_receivers, heights),
            tall,
            "being judged low down",
            "on the top floor",
            remedy,
        )


def _over(
    setup: SiteSetup, receivers: SensitiveReceivers, model: Airblast, air_receivers: Receivers, own: Array, rows: Array
) -> Array:
    """The decibels by which some receivers are over their limits."""
    if not len(rows):
        return np.zeros(0)
    limits = receivers.limits.part(rows)
    outcome = model.assess(
        air_receivers.part(rows),
        doubtful_shielding.own_among(own, model.barriers, rows),
        setup.job.runner,
        limits=limits,
    )
    return -limits.judge(outcome.levels, outcome.distances).margin


def note_passes(
    setup: SiteSetup,
    receivers: SensitiveReceivers,
    model: Airblast,
    air_receivers: Receivers,
    own: Array,
    outcome: Outcome,
) -> None:
    """Note each receiver that is within its limit, but would be over it with less shielding."""
    verdicts = receivers.limits.judge(outcome.levels, outcome.distances)
    for case in _cases(model, air_receivers, own, receivers.placed):
        rows = np.flatnonzero(case.concerned & (verdicts.margin >= -TOLERANCE))
        rows = rows[_over(setup, receivers, replace(model, curve=None), case.air_receivers, own, rows) > TOLERANCE]
        excess = _over(setup, receivers, replace(model, barriers=case.barriers), case.air_receivers, own, rows)
        rows, excess = rows[excess > TOLERANCE], excess[excess > TOLERANCE]
        for row, over in zip(rows, np.ceil(10 * excess) / 10):
            outcome.notes[row].append(f"passes only thanks to {case.cause}: {case.then}, it is {over:.1f} dB over")
        if len(rows):
            text = f"{len(rows)} receiver(s) pass only thanks to {case.cause}, and {case.then} are over"
            receivers.placed.caution(KIND, f"{text}: {listing([setup.titles[row] for row in rows])}. {case.remedy}")


def charge_notes(job: Job, model: ChargeLimit, allowances: Sequence[Allowance], layer: Features) -> list[list[str]]:
    """For each blast, what it would be allowed with less shielding, if that is clearly less or fails its plan."""
    notes: list[list[str]] = [[] for _ in allowances]
    blasts = [blast for blast, allowance in enumerate(allowances) if allowance.airblast.receiver >= 0]
    if not blasts:
        return notes
    for case in _cases(model.air, model.ears, model.own, layer):
        exposed = model.with_air(partial(replace, barriers=case.barriers), case.air_receivers)
        receivers = []
        for blast, bound in zip(blasts, job.runner.map(ChargeLimit.air_bound, exposed, blasts)):
            allowed = allowances[blast].governing[1].charge
            if bound.charge < NOTICEABLE * allowed or bound.charge < model.planned[blast] <= allowed:
                receivers.append(layer.titles[bound.receiver])
                text = f"{receivers[-1]} allows this only thanks to {case.cause}"
                notes[blast].append(f"{text}: {case.then}, it allows {safe_charge(bound.charge):g} kg")
        if receivers:
            text = f"some allow their charges only thanks to {case.cause}: {listing(list(dict.fromkeys(receivers)))}"
            layer.caution(KIND, f"{text}. {case.remedy}")
    return notes
