"""What a map shows: its metric, its levels and their colours."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..constants import MAX_LEVELS, TOLERANCE, check_size
from ..errors import InputError

FAIL, PASS, NO_LIMIT = "#d55e00", "#0072b2", "#777777"  # told apart with any colour vision
BARRIER_COLOUR = "#6b3e14"
# Each ramp darkens steadily, so it survives too. None has an orange, which turns brown over a dark photograph.
RAMP = ((250, 255, 130), (255, 175, 215), (255, 65, 130), (190, 35, 220), (70, 25, 185))
_COOL = ((215, 255, 225), (90, 230, 215), (40, 165, 245), (60, 75, 225), (125, 15, 150))
_GREEN = ((250, 255, 150), (160, 235, 70), (20, 195, 130), (0, 130, 175), (45, 45, 150))
_WIDE = ((70, 120, 245), (60, 215, 235), (70, 205, 95), *RAMP)  # for more bands than a ramp of five can tell apart
_CHANGE = (
    (30, 70, 190),
    (70, 170, 240),
    (175, 240, 250),
    (255, 255, 255),
    (255, 205, 235),
    (255, 105, 170),
    (190, 0, 90),
)
_RAMPS = {"mm/s": _COOL, "dB(A)": _GREEN}
_FEW, _MANY = 7, 12  # bands
_LARGEST_LEVEL = 4e5  # under the size to which `contours.prepare` clips a grid
INAUDIBLE, BELOW_HEARING = 0.0, "below hearing"  # dB, and how a lower level is shown


@dataclass(frozen=True)
class Scale:
    """A map's metric and its contour `levels`, in `unit`. Those that are also in `limits` are drawn as limits.

    Fields of a `logarithmic` scale hold log10 of the metric. `basis` is what the levels assume. With `from_zero` the
    lowest band runs from zero, and the colours run the other way: less is worse. A `signed` scale is of changes, with
    levels on both sides of zero, and its lowest band has no floor.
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
    signed: bool = False

    @property
    def label(self) -> str:
        """What follows a number in a legend: the unit, or the metric, such as dBL, for a level in plain dB."""
        return self.metric if self.unit == "dB" and not self.signed else self.unit

    @property
    def traced(self) -> list[float]:
        """The levels on the field's own scale."""
        return [math.log10(level) if self.logarithmic else level for level in self.levels]

    @property
    def traced_floors(self) -> list[float]:
        """Each band's lower edge on the field's own scale. A band with no floor starts far under any level."""
        return [-1e5, *self.traced] if self.bottomless else self.traced

    @property
    def band_floors(self) -> list[float]:
        """The lower edge of each band. The last band has no upper edge."""
        floors = []
        if self.from_zero:
            floors.append(0.0)
        if self.signed:
            floors.append(-math.inf)
        return [*floors, *self.levels]

    @property
    def band_names(self) -> list[str]:
        floors = self.band_floors
        spans = [f"{a:.4g} to {b:.4g}" if a > -math.inf else f"under {b:.4g}" for a, b in zip(floors, floors[1:])]
        return [f"{span} {self.label}" for span in (*spans, f"over {floors[-1]:.4g}")]

    @property
    def bottomless(self) -> bool:
        """Whether there is a band under the lowest level."""
        return self.from_zero or self.signed

    @property
    def colours(self) -> list[str]:
        """Each band's colour as #rrggbb, from the lowest band up."""
        count = len(self.band_floors)
        ramp: Sequence[tuple[int, int, int]]
        if self.signed:
            ramp = _CHANGE
        elif count > _FEW:
            ramp = _WIDE
        else:
            ramp = _RAMPS.get(self.unit, RAMP)
        colours = []
        for band in range(count):
            place = (band / (count - 1) if count > 1 else 0.5) * (len(ramp) - 1)
            low = min(int(place), len(ramp) - 2)
            shade = 0.72 if count > _MANY and band % 2 else 1.0  # of many bands, every other one is darker
            mixed = (a + (b - a) * (place - low) for a, b in zip(ramp[low], ramp[low + 1]))
            colours.append("#" + "".join(f"{round(part * shade):02x}" for part in mixed))
        return colours[::-1] if self.from_zero else colours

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
                or not all(abs(number) < _LARGEST_LEVEL for number in numbers)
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
        levels += [round(first + n * step, 10) for n in range(math.floor((last - first) / step + TOLERANCE) + 1)]
    if not levels:
        raise InputError("`LEVELS` has no level in it. Write numbers with spaces between, or leave it empty.")
    return sorted(set(levels))
