"""A site's vibration law with a factor for each monitor. Ours."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..laws.vibration import Monitor, SiteLaw
from .fits import Line, fit_vibration, must_fall
from .mixed_model import Sums, terms

FEW_MONITORS = 5  # ours: under this, the scatter between monitors is poorly known


class VibrationFit(NamedTuple):
    """A law and its records. `line` runs through them less their monitors' factors, and `raw` as they were read.

    `within` and `between` are the scatters of a reading and of a monitor, if there are factors.
    """

    law: SiteLaw
    line: Line
    raw: Line
    within: float | None = None
    between: float | None = None

    @property
    def fitted(self) -> Array:
        """Each record's PPV by the law, with its monitor's factor."""
        return 10 ** (self.raw.y - self.line.residuals)

    @property
    def cautions(self) -> list[str]:
        """Warnings about the records, and about factors that rest on few monitors."""
        found = self.line.cautions(10 ** np.ptp(self.line.x), "scaled distance")
        count = len(self.law.monitors)
        if 0 < count < FEW_MONITORS:
            found.append(
                f"Only {count} monitors: with so few (under {FEW_MONITORS}) the scatter between houses, and so the "
                "confidence line of any other place, is poorly known."
            )
        return found


def one_law(distance: Array, charge: Array, ppv: Array, student: bool) -> VibrationFit:
    """The fit with no monitor factors. With `student`, the law uses Student's prediction interval."""
    law, line = fit_vibration(distance, charge, ppv, student)
    return VibrationFit(law, line, line)


def with_factors(plain: VibrationFit, monitor: Array, names: Sequence[str]) -> VibrationFit:
    """The same records with factors, if they allow any. `monitor` is each record's number among the `names`."""
    x, y = plain.raw.x, plain.raw.y
    table = np.zeros((1, len(names), 6))
    np.add.at(table[0], monitor, terms(x - x.mean(), y - y.mean()))
    sums = Sums(table)
    if not sums.tell_apart[0]:
        return plain
    found = sums.likeliest()
    slope = float(found.slope[0])
    offsets = found.offsets[0]
    counts = found.counts[0]
    must_fall(slope, "PPV")
    intercept = float(found.intercept[0] + y.mean() - slope * x.mean())
    each = zip(names, (10**offsets).tolist(), found.scatter(counts).tolist(), counts.astype(int).tolist())
    sample = None
    if plain.law.sample is not None:
        sample = len(x), float(found.centre[0] + x.mean()), float(found.squares[0])
    law = replace(
        plain.law,
        k=10**intercept,
        b=-slope,
        sigma=float(found.scatter(0)[0]),
        sample=sample,
        monitors=tuple(Monitor(*row) for row in each if row[-1]),
    )
    within = float(found.within[0])
    line = Line(x, y - offsets[monitor], slope, intercept)
    return VibrationFit(law, line, plain.raw, within, within * float(found.ratio[0]) ** 0.5)
