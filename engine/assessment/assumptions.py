"""The defaults that can move a result by several decibels, each with its size."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import constants as c
from ..arrays import Array
from ..laws.airblast import CONFINEMENT_POWER, AirLaw, Design, cube_root

SEVERAL = 2.0  # dB
SITE_CONSTANTS = {"stemming": ("ks", c.KS_RANGE), "burden": ("kb", c.KB_RANGE)}  # by model
PILES = 30.0  # m; ours: the deepest of usual foundations
BENCH = 20.0  # m; ours: a blast that is deeper than the highest usual bench is underground
FIT = "Fit the site's own from its records."


@dataclass(frozen=True)
class Assumption:
    """A default that a result rests on, and how to replace it.

    `text` gives the size. It concerns some `sources`, or with none all, and may hide up to `hides` dB.

    `at` gives a receiver's own text from its distance, where the size depends on that.
    """

    text: str
    remedy: str
    sources: tuple[int, ...] = ()
    hides: float = 0.0
    at: Callable[[float], str] | None = None
    kind: str = "default"  # of its warning

    def concerns(self, source: int) -> bool:
        return not self.sources or source in self.sources


def by_source(found: Iterable[Iterable[Assumption]]) -> list[Assumption]:
    """Each source's assumptions, with those that are alike made one."""
    sources: dict[Assumption, list[int]] = {}
    for source, some in enumerate(found):
        for assumption in some:
            sources.setdefault(assumption, []).append(source)
    return [replace(assumption, sources=tuple(rows)) for assumption, rows in sources.items()]


def _cube_root(law: AirLaw, design: Design, fitted: bool) -> Iterator[Assumption]:
    """What a blast under the cube root or portal model assumes: general constants, and that it does not vent.

    `fitted` says that the site has a law of its own for that model.
    """

    def louder(k: float, a: float) -> float:
        return float(cube_root(100.0, 1.0, k, a) - cube_root(100.0, 1.0, design.k, design.a))

    constants = design.k, -abs(design.a)
    if_vented = louder(law.unconfined_k, law.unconfined_a)
    if not fitted and constants == (c.AIR_K, c.AIR_A):
        quiet, loud = c.K_RANGE
        size = 20 * math.log10(loud / quiet)
        text = f"K {loud:g} is the loud end of a {size:.0f} dB range"
        yield Assumption(f"{text}: a well confined blast may give {size:.0f} dB less", FIT)
    elif not fitted and constants in c.AIR_PRESETS.values() and (more := louder(c.AIR_K, c.AIR_A)) > 0:
        text = f"these are general constants for a quiet blast: K {c.AIR_K:g} gives {more:.0f} dB more"
        yield Assumption(text, FIT, hides=more)
    can_tell = design.diameter is not None and design.stemming is not None
    may_vent = design.model == "portal" or design.stemming is not None or design.burden is not None
    if may_vent and not can_tell and if_vented >= SEVERAL:
        lacking = "diameter" if design.diameter is None else "stemming"
        how_much = "far more" if fitted else f"{if_vented:.0f} dB more"
        text = f"confinement cannot be told with no {lacking}: a hole that vents gives {how_much}"
        yield Assumption(text, f"Give the {lacking}.", hides=if_vented)


def _of_design(law: AirLaw, design: Design) -> Iterator[Assumption]:
    """The defaults that one blast's airblast rests on. One that vents rests on none."""
    if law.vents(design):
        return
    fitted = {each.model for each in design.laws}
    if not design.confined:
        yield from _cube_root(law, design, design.models[0] in fitted)
    for model in design.models:
        if model not in SITE_CONSTANTS or model in fitted:
            continue
        name, (quiet, loud) = SITE_CONSTANTS[model]
        if getattr(design, name) == loud:
            size = CONFINEMENT_POWER * law.doubling * math.log2(loud / quiet)
            text = f"the {model} model's site constant, {name} {loud:g}, is the loud end of its published range"
            yield Assumption(f"{text}: {quiet:g} gives {size:.0f} dB less", FIT)
    if design.azimuth is None and {"burden", "portal"} & set(design.models) and law.front_back >= SEVERAL:
        text = f"with no azimuth the level in front applies all round: behind, it is up to {law.front_back:g} dB less"
        yield Assumption(text, "Give the azimuth.")


def air_assumptions(law: AirLaw, designs: Sequence[Design], general_offset: bool) -> list[Assumption]:
    """The defaults that these blasts' airblast rests on.

    `general_offset` is whether a weighted level matters, and rests on the published offset.
    """
    assumptions = by_source(_of_design(law, design) for design in designs)
    if general_offset:
        text = f"dBA is taken as dBL less {c.DBA_OFFSET:g}, but sites differ by up to 10 dB either way"
        assumptions.append(Assumption(text, "Fit the site's own from paired readings.", hides=10.0))
    return assumptions


def underground(designs: Sequence[Design], depths: Sequence[float | None]) -> list[Assumption]:
    """One assumption for the blasts, if any, that are too deep for airblast to leave from the ground above them."""
    rows = [row for row, depth in enumerate(depths) if (depth or 0) > BENCH and designs[row].model != "portal"]
    if not rows:
        return []
    text = f"airblast ignores a depth of over {BENCH:g} m, and is worked out as though fired at the surface"
    remedy = "A tunnel's round belongs at its portal: put a point there, with the model 'portal' and its azimuth."
    return [Assumption(text, remedy, tuple(rows), kind="scope")]


GENERAL_LAW = Assumption(
    "K and B are AS 2187.2's general values, not this site's: real PPVs run from 0.4 to 4 times them (−8 to +12 dB)",
    FIT,
    hides=12.0,
)


def with_piles(plan: Array, rise: Array, fall: float) -> Array:
    """The decibels that a foundation would add, for a level that falls by `fall` dB per tenfold distance."""
    nearer = np.hypot(plan, np.where(rise > 0, np.maximum(rise - PILES, 0), rise))
    return fall * np.log10(np.maximum(np.hypot(plan, rise), c.MIN_DISTANCE) / np.maximum(nearer, c.MIN_DISTANCE))
