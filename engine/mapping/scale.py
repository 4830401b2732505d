"""What a map shows: its metric, its levels and their colours."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..constants import MAX_LEVELS, check_size
from ..errors import InputError

FAIL, PASS, NO_LIMIT = "#d55e00", "#0072b2", "#777777"  # told apart with any colour vision
RAMP = (
    (252, 240, 140),
    (250, 170, 70),
    (225, 90, 90),
    (160, 40, 130),
    (70, 15, 110),
)  # darkens steadily, so it survives too


@dataclass(frozen=True)
class Scale:
    """Fields of a `logarithmic` scale hold log10 of the metric. `basis` is what the levels assume.

    With `from_zero` the lowest band runs from zero, and the colours run the other way: less is worse.
    """

    title: str
    metric: str
    unit: str
    levels: tuple[float, ...]
    logarithmic: bool = False
    basis: str = ""
    limits: tuple[float, ...] = ()
    from_zero: bool = False
    qualifier: str = ""  # for the names of the map's layers

    @property
    def label(self) -> str:
        return self.metric if self.unit == "dB" else self.unit

    @property
    def traced(self) -> list[float]:
        """The levels on the field's own scale."""
        return [math.log10(level) if self.logarithmic else level for level in self.levels]

    @property
    def band_floors(self) -> list[float]:
        return [0.0] * self.from_zero + list(self.levels)

    @property
    def band_names(self) -> list[str]:
        floors = self.band_floors
        return [f"{a:.4g} to {b:.4g} {self.label}" for a, b in zip(floors, floors[1:])] + [
            f"over {floors[-1]:.4g} {self.label}"
        ]

    @property
    def colours(self) -> list[str]:
        count, found = len(self.band_floors), []
        for band in range(count):
            place = (band / (count - 1) if count > 1 else 0.5) * (len(RAMP) - 1)
            low = min(int(place), len(RAMP) - 2)
            found.append(
                "#" + "".join(f"{round(a + (b - a) * (place - low)):02x}" for a, b in zip(RAMP[low], RAMP[low + 1]))
            )
        return found[::-1] if self.from_zero else found

    def chosen(self, text: str, limits: Sequence[float] = ()) -> Scale:
        """With the user's levels, or else with the limits among the usual ones."""
        levels = parse_levels(text) if text else sorted({*self.levels, *limits})
        if self.logarithmic and levels[0] <= 0:
            raise InputError(f"`LEVELS` must be greater than zero, in {self.unit}. Remove {levels[0]:g}.")
        return replace(self, levels=tuple(map(float, levels)), limits=tuple(limits))


def parse_levels(text: str) -> list[float]:
    """Levels such as "115 120 125", "115, 120", "0,5 1 2,5" or "100:130:5", in ascending order."""
    text = text.strip(" []")
    if re.fullmatch(r"\d+,\d", text):
        raise InputError(
            f"`LEVELS` '{text}' is ambiguous: one level or two. Use a decimal point, and spaces between levels."
        )
    spaced = re.search(r"[\s;]", text) and "." not in text
    words = re.split(r",?[\s;]+" if spaced else r"[\s;,]+", text)
    levels: list[float] = []
    for word in filter(None, words):
        try:
            numbers = [float(part.replace(",", ".")) for part in word.split(":")]
            if (
                len(numbers) not in (1, 3)
                or not all(abs(number) < 4e5 for number in numbers)
                or re.search(r",\d{3}", word)
            ):
                raise ValueError
            if len(numbers) == 3 and (numbers[2] <= 0 or numbers[1] < numbers[0]):
                raise ValueError
        except ValueError:
            raise InputError(
                f"`LEVELS`: '{word}' is not a level. Write numbers with spaces between, or from:to:step."
            ) from None
        first, last, step = numbers if len(numbers) == 3 else (numbers[0], numbers[0], 1.0)
        check_size(len(levels) + (last - first) / step + 1, MAX_LEVELS, "contour levels", "List fewer `LEVELS`.")
        levels += [round(first + n * step, 10) for n in range(math.floor((last - first) / step + 1e-9) + 1)]
    if not levels:
        raise InputError("`LEVELS` has no level in it. Write numbers with spaces between, or leave it empty.")
    return sorted(set(levels))
