"""Every receiver's peak within every time step, with all the steps of a phase searched together."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, batches, chunks, join
from ..constants import TOLERANCE
from ..geometry.receivers import Receivers
from ..tasks import Runner
from .schedule import INSTANT, Phase
from .tunnelling import STEP_FINENESS, TASK_EDGES, Tunnelling

FEWEST_TASKS = 8  # so that a small job too is shared out, and shows its progress
AT_ONCE = 1 << 14  # pairs of a receiver and a step


@dataclass(frozen=True)
class StepLevels:
    """By receiver and then by step: the totals at the peak, and the loudest drive then. NaN and −1 while none works."""

    dba: Array
    ppv: Array
    source: Array


def step_levels(model: Tunnelling, receivers: Receivers, work: Array, runner: Runner) -> StepLevels:
    """The levels in the steps between the working times `work`."""
    tasks = list(batches(receivers.count, min(TASK_EDGES, len(receivers.edges) // FEWEST_TASKS + 1)))
    return join(list(runner.map(_levels, (model, receivers, work), tasks)))


def _levels(shared: tuple[Tunnelling, Receivers, Array], part: slice) -> StepLevels:
    """One task of `step_levels`: a slice of the receivers, through every step."""
    model, receivers, work = shared
    passage = model.over_receivers(receivers.part(part), STEP_FINENESS)
    shape = len(work) - 1, passage.count
    best, dba, ppv, source = (np.full(shape, idle) for idle in (-np.inf, np.nan, np.nan, -1))
    for phase in model.schedule.phases():
        drives = np.array([leg.drive for leg in phase.legs])
        for steps, begin, end in _shares(phase, work, max(AT_ONCE // passage.count, 1)):
            level, when = passage.peaks_within(phase.legs, begin, end)
            earlier = best[steps].ravel()  # the peaks of the same steps in earlier phases
            higher = np.flatnonzero(level > earlier + TOLERANCE)
            if len(higher):
                span, index = np.divmod(higher, passage.count)
                loudest, _, sums = model.totals(phase.legs, passage.gaps(phase.legs, index, when[higher]))
                cells = steps[span], index
                best[cells], source[cells] = level[higher], drives[loudest]
                dba[cells], ppv[cells] = sums["total_dba"], sums["total_ppv"]
    return StepLevels(dba.T.ravel(), ppv.T.ravel(), source.T.ravel())


def _shares(phase: Phase, work: Array, most: int) -> Iterator[tuple[Array, Array, Array]]:
    """The steps that have a share of a phase, `most` at a time, with the times at which their shares begin and end."""
    marks = np.clip(work, phase.begin, phase.end)
    steps = np.flatnonzero(np.diff(marks) > INSTANT)
    return ((steps[some], marks[steps[some]], marks[steps[some] + 1]) for some in chunks(len(steps), most))
