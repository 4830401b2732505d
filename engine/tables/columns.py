"""Which of a table's columns holds a quantity, where more than one could or a name has two meanings."""

from __future__ import annotations

import math
import re
import statistics
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..constants import TOLERANCE
from ..errors import InputError, Notice, listing
from .cells import EVIDENCE_ROWS, Cell, Row, holds_values, rough_number
from .column_units import convert
from .headers import ALIAS, CUT, DOUBTFUL, OWN, UNITS, match_header, quantities_named, split_unit
from .size_limits import LONGEST_VALUE
from .values import decimal_marks, is_missing, tidy
from .vocabulary import MASS, PEAK, QUANTITIES, squash

COMPONENTS = ("ppv_l", "ppv_t", "ppv_v")
READINGS = ("ppv", *COMPONENTS, "pvs", "dbl", "dba")  # what a monitor measures
_MICROPHONE_RANGE = (70, 160)  # dBL
_MIC_MEANINGS = {"charge": "charge", "dbl": "microphone"}
_CONVERSION_ROUNDING = 0.01  # the share by which a column may differ from its copy in another unit


class Candidate(NamedTuple):
    """A column that could hold a quantity, with the rank and unit of its header's `Match`. The best sorts first."""

    rank: int
    has_unit: bool
    column: int
    unit: str | None


@dataclass
class Columns:
    """A table's columns, among which to choose for a quantity. `taken` are those that the user chose, by quantity."""

    title: str
    headers: Sequence[str]
    rows: Sequence[Row]
    taken: Mapping[str, int]
    warn: Callable[[Notice], None]

    def choose(self, name: str) -> Candidate | None:
        """The best column for a quantity, or None. It warns of a doubtful choice, and refuses an ambiguous one."""
        found = self._candidates(name)
        if name in ("charge", "dbl"):
            mics = self._bare_mics()
            found = [candidate for candidate in found if candidate.column not in mics] + self._mics_meaning(name, mics)
        if name in ("longitude", "ppv_l"):
            found = [candidate for candidate in found if self._long_means(candidate) in (name, None)]
        if not found:
            return None
        best, *others = sorted(found)
        for other in others:
            self._compare(name, best, other)
        self._warn_of_twins(name, best)
        if best.rank == DOUBTFUL:
            self._caution(
                f"'{self.headers[best.column]}' is read as {name}, but could mean something else. If so, rename it."
            )
        return best

    def _caution(self, text: str, kind: str = "column") -> None:
        self.warn(Notice(kind, text).within(self.title))

    def _candidates(self, name: str) -> list[Candidate]:
        """The columns whose headers name a quantity, less those that are taken or better read as another."""
        matches = ((column, match_header(header, name)) for column, header in enumerate(self.headers))
        found = [Candidate(match.rank, bool(match.unit), column, match.unit) for column, match in matches if match]
        if QUANTITIES[name].units:  # a column called Explosive may say ANFO
            found = [
                candidate
                for candidate in found
                if candidate.rank != DOUBTFUL or holds_values(self.rows, candidate.column)
            ]
        return [
            candidate
            for candidate in found
            if candidate.column not in self.taken.values() and not self._is_another(candidate, name)
        ]

    def _is_another(self, candidate: Candidate, name: str) -> bool:
        """Whether a header is better read as something else, as `Tran (Hz)`, `Mic (dB)` and `PPV (Tran)` are."""
        header = self.headers[candidate.column]
        odd_unit = bool(candidate.unit) and candidate.unit not in QUANTITIES[name].units
        if odd_unit and candidate.rank != OWN and candidate.unit in UNITS:
            return True
        rivals = [(other, match_header(header, other)) for other in quantities_named(header) if other != name]
        bracketed = not QUANTITIES[name].units and bool(split_unit(header)[1])  # as `Z (mm/s)` is no height
        return (odd_unit or bracketed or candidate.rank == CUT) and any(
            match and match.rank < CUT and (not match.unit or match.unit in QUANTITIES[other].units)
            for other, match in rivals
        )

    def _columns_of(self, name: str, but: Sequence[int] = ()) -> list[int]:
        """The column that the user chose for a quantity, or else those that could hold it, less any in `but`."""
        columns = (
            [self.taken[name]] if name in self.taken else [candidate.column for candidate in self._candidates(name)]
        )
        return [column for column in columns if column not in but]

    def _long_means(self, candidate: Candidate) -> str | None:
        """Whether a bare `Long` is a longitude or the longitudinal component, by the columns beside it."""
        if candidate.has_unit or squash(self.headers[candidate.column]) != "long":
            return None
        partners = {
            "longitude": self._columns_of("latitude"),
            "ppv_l": self._columns_of("ppv_t") + self._columns_of("ppv_v"),
        }
        gaps = {name: min(abs(column - candidate.column) for column in some) for name, some in partners.items() if some}
        return min(gaps, key=gaps.__getitem__, default=None)

    def _bare_mics(self) -> list[int]:
        """The columns that are headed just Mic, with no unit, and that the user has not chosen."""
        named = (column for column, header in enumerate(self.headers) if squash(header) == "mic")
        return [column for column in named if column not in self.taken.values()]

    def _mics_meaning(self, name: str, mics: list[int]) -> list[Candidate]:
        """The columns called Mic that hold this quantity: a microphone's level, or a maximum instantaneous charge."""
        if len(mics) > len(_MIC_MEANINGS):
            raise InputError(f"{self.title} has {len(mics):,} columns called Mic. Give each its own name.", "ambiguous")
        found = []
        for column in mics:
            meaning, sure = self._mic_means(column)
            header = self.headers[column]
            remedy = f"Name it '{header} (kg)' if it is the charge, or '{header} (dBL)' if it is the microphone."
            if meaning is None and name == "charge":
                text = f"{self.title}: the column '{header}' could be the charge or the microphone. {remedy}"
                raise InputError(text, "ambiguous")
            if not sure and meaning == name:
                self._caution(f"the column '{header}' is read as the {_MIC_MEANINGS[name]}. {remedy}")
            elif not sure and name == "dbl":
                kind = "column" if meaning and header.isupper() else "unread"
                self._caution(f"the column '{header}' is not read as the microphone. {remedy}", kind)
            if meaning == name:
                found.append(Candidate(ALIAS, False, column, ""))
        return found

    def _mic_means(self, column: int) -> tuple[str | None, bool]:
        """The quantity that the evidence points to, if any, and whether it leaves no doubt."""
        cells = [row[column] for row in self.rows[:EVIDENCE_ROWS]]
        marks = decimal_marks(cells)
        numbers = [number for cell in cells if (number := rough_number(cell, marks))]
        units = {squash(unit) for _, unit in numbers} - {""}
        if units & set(PEAK):
            return "dbl", True
        if units & set(MASS):
            return "charge", True
        charge, level = (bool(self._columns_of(name, self._bare_mics())) for name in ("charge", "dbl"))
        axes = any(map(self._columns_of, COMPONENTS))
        if (
            level
            or not numbers
            or not (axes or self._columns_of("ppv") or self._columns_of("pvs") or self._columns_of("distance"))
        ):
            return "charge", True
        as_word = self.headers[column].strip() == "Mic"  # as seismographs spell it; the charge is an abbreviation
        weighed = any(candidate.rank == DOUBTFUL for candidate in self._candidates("charge"))
        if not _MICROPHONE_RANGE[0] <= statistics.median(number for number, _ in numbers) <= _MICROPHONE_RANGE[1]:
            return (None, False) if as_word and (axes or weighed) else ("charge", True)  # it may be in pascals
        if [axes, as_word, charge].count(True) > 1:
            return "dbl", False
        if axes or as_word or weighed:
            return None, False
        return "charge", False

    def _compare(self, name: str, best: Candidate, other: Candidate) -> None:
        """Where two candidates hold different values, warn that the best is used, or refuse if that is not safe."""
        if self._agree(name, best, other):
            return
        first, second = self.headers[best.column], self.headers[other.column]
        pair = f"{self.title}: the columns '{first}' and '{second}' could both be {name}."
        # A log's "charge" beside its "MIC" is often the whole blast's, so neither name can be trusted.
        if other[:2] == best[:2] or (name == "charge" and other.rank != DOUBTFUL):
            raise InputError(f"{pair} Rename or remove one.", "ambiguous")
        self.warn(Notice("column", f"{pair} The first is used.", self.title))

    def _warn_of_twins(self, name: str, best: Candidate) -> None:
        """A second PPV may be headed `PPV 2`, or have been numbered by whoever read the file."""
        if not QUANTITIES[name].units:
            return
        for column, header in enumerate(self.headers):
            unnumbered = re.sub(r"[ _.]?\(?(?<![\d^-])\d\)?(?= ?[(\[]|$)", "", header[:LONGEST_VALUE])
            match = None if unnumbered == header or quantities_named(header) else match_header(unnumbered, name)
            if not match or column in self.taken.values() or all(is_missing(row[column]) for row in self.rows):
                continue
            if not self._agree(name, best, Candidate(match.rank, bool(match.unit), column, match.unit)):
                text = f"'{self.headers[best.column]}' is read as {name}, and '{header}', which differs, is not."
                self._caution(f"{text} Keep one such column.", "unread" if name in READINGS else "column")

    def _agree(self, name: str, one: Candidate, other: Candidate) -> bool:
        """Whether two columns hold the same, or in different units the same but for rounding."""
        pairs = [(row[one.column], row[other.column]) for row in self.rows]
        marks = decimal_marks(cell for pair in pairs[:EVIDENCE_ROWS] for cell in pair)
        tolerance = TOLERANCE if one.unit == other.unit else _CONVERSION_ROUNDING

        def value(cell: Cell, unit: str | None) -> float:
            number = rough_number(cell, marks)
            if not number or number[1] or (unit != "" and unit not in QUANTITIES[name].units):
                return math.nan
            return convert(number[0], unit or "", QUANTITIES[name])

        return all(
            (is_missing(a) and is_missing(b))
            or (one.unit == other.unit and tidy(a) == tidy(b))
            or math.isclose(value(a, one.unit), value(b, other.unit), rel_tol=tolerance)
            for a, b in pairs
        )


def chosen_column(headers: Sequence[str], header: str, title: str) -> int:
    """The column that a user means, who may know it by its name before further header rows were added to it."""
    key = squash(header)
    searches = (
        [each == header for each in headers],
        [bool(key) and squash(each) == key for each in headers],
        [bool(key) and key in map(squash, getattr(each, "others", ())) for each in headers],
    )
    found = next((search for search in searches if any(search)), [])
    if sum(found) > 1:
        raise InputError(f"{title} has more than one column '{header}'. Give each its own name.", "ambiguous")
    if not found:
        raise InputError(f"{title} has no column '{header}'. Choose one of: {listing(headers, 40)}.", "column")
    return found.index(True)
