"""A log's peaks and half cycles, each at its own frequency, for limits that depend on it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import NamedTuple

from ...arrays import Array
from ...assessment.applying import FAR_AWAY
from ...assessment.compliance import Audit, Peak
from ...assessment.criteria import Rule
from ...assessment.limit_curves import along_frequency
from ...constants import SLACK
from ...errors import InputError
from ...formats.features import Features
from ...tables.cell_text import quoted
from ...tables.half_cycles import HalfCycles
from ...tables.vocabulary import AXES

SAME_LIMIT = SLACK  # the share by which two points of a flat stretch of a limit curve may differ


class Unseen(NamedTuple):
    """The most that a row's unlisted half cycles can be, in mm/s.

    Those up to `faster` are smaller and faster than a listed one. `peak_only` is for a row with no list at all.
    """

    faster: float = 0.0
    anywhere: float = 0.0
    peak_only: bool = False


def read_peaks(layer: Features, ppv: Array, common: Sequence[float | None]) -> tuple[list[list[Peak]], list[Unseen]]:
    """Each row's peaks and half cycles, and a bound on any that it does not give.

    Each component is at its own frequency. The row's PPV, where no component is as large, is at each of theirs.
    """
    frequencies = {letter: layer.frequencies(f"freq_{letter}") for letter in AXES}
    cycles = {letter: _half_cycles(layer, letter) for letter in AXES}
    by_component = "ppv" not in layer.assigned and any(layer.has(f"freq_{letter}") for letter in AXES)
    values = {letter: layer.readings(f"ppv_{letter}")[0] for letter in AXES if by_component}
    found, unseen = [], []
    for row, whole in enumerate(ppv):
        hertz = {letter: cells[row] or common[row] for letter, cells in frequencies.items()}
        known = {letter: abs(value) for letter, cells in values.items() if (value := cells[row])}
        peaks = [Peak(f"the {AXES[letter]} PPV", value, hertz[letter]) for letter, value in known.items()]
        if whole > max(known.values(), default=0):
            peaks += [Peak("PPV", whole, frequency) for frequency in dict.fromkeys(hertz.values())]
        lists = {letter: half_cycles for letter, cells in cycles.items() if (half_cycles := cells[row])}
        alone = [value for letter, value in known.items() if letter not in lists and hertz[letter]]
        if not lists:
            alone = [peak.value for peak in peaks if peak.frequency]
        found.append(peaks + _lesser(lists, has_peak={letter for letter in known if hertz[letter]}))
        faster = max((half_cycles.faster for half_cycles in lists.values()), default=0.0)
        unseen.append(
            Unseen(faster, max([0.0, *alone, *(half_cycles.slower for half_cycles in lists.values())]), not lists)
        )
    return found, unseen


def _half_cycles(layer: Features, letter: str) -> list[HalfCycles | None]:
    """Each row's half cycles on one axis; None where it lists none. Raises InputError if a cell cannot be read."""
    field = f"cycles_{letter}"
    found: list[HalfCycles | None] = []
    for row, text in enumerate(layer.our_field(field)):
        try:
            found.append(HalfCycles.read(text) if text else None)
        except ValueError as error:
            header = layer.our_header(field)
            raise InputError(f"{layer.where(row)}, column '{header}': {quoted(text)} {error}", "unreadable") from None
    return found


def _lesser(lists: dict[str, HalfCycles], has_peak: set[str]) -> list[Peak]:
    """The listed half cycles. The first of a list is its peak, which the row gives unrounded where it `has_peak`."""
    return [
        Peak(f"a {AXES[letter]} half cycle of {size:g} mm/s at {hertz:.3g} Hz", size, hertz, lesser=True)
        for letter, half_cycles in lists.items()
        for size, hertz in (half_cycles.listed[1:] if letter in has_peak else half_cycles.listed)
    ]


def partly_judged(audit: Audit, rules: Sequence[Rule], unseen: Sequence[Unseen]) -> list[int]:
    """The rows in which a half cycle that the log does not give could be over its limit."""
    curve_of = lru_cache(maxsize=None)(partial(along_frequency, rules))
    rows = []
    for row, bounds in enumerate(unseen):
        subject = replace(audit.log.subjects[row], frequency=None, factor=audit.factors[row])
        curve = curve_of(subject, audit.log.distances[row] or FAR_AWAY)
        rising = all(later >= earlier * (1 - SAME_LIMIT) for earlier, later in zip(curve, curve[1:]))
        most = bounds.anywhere if rising else max(bounds.anywhere, bounds.faster)
        if curve and most > min(curve) * (1 + SAME_LIMIT) and not audit.broke[row]:
            rows.append(row)
    return rows
