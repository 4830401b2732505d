"""An IREDES drill plan, as a table of holes. A DTD is refused, so no entity is ever expanded."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple, NoReturn
from xml.parsers import expat

from ...errors import InputError, Notice
from ...tables import size_limits as limits
from ...tables.table import Table, Warn
from ...tasks import checkpoint

_COLUMNS = {"HoleId": "id", "StartPoint/PointX": "x", "StartPoint/PointY": "y", "StartPoint/PointZ": "z"}
_COLUMNS |= {"DrillBitDia": "diameter (mm)"}
_IDENTITY = [float(row == column) for column in range(4) for row in range(4)]


class Iredes(NamedTuple):
    """A plan's holes and its name. `x_is_north` holds unless the plan says that its axes are right-handed."""

    table: Table
    name: str
    x_is_north: bool


class _Reader:
    """Gathers each hole's texts by their paths within it, and the plan's own by their tags."""

    def __init__(self, title: str) -> None:
        self.title = title
        self.root = ""
        self.open: list[str] = []
        self.pieces: list[str] = []
        self.holes: list[tuple[int, dict[str, str]]] = []
        self.plan: dict[str, str] = {}
        self.matrices: list[list[str]] = []
        self.parser = parser = expat.ParserCreate(namespace_separator=" ")
        parser.StartElementHandler, parser.EndElementHandler = self.start, self.end
        parser.CharacterDataHandler = self.pieces.append
        parser.StartDoctypeDeclHandler = parser.EntityDeclHandler = self.refuse

    def refuse(self, *declaration: object) -> NoReturn:
        text = f"{self.title} declares a DTD or entities, which no drill plan needs. Export it again."
        raise InputError(text, "file")

    def start(self, name: str, attributes: object) -> None:
        tag = name.rpartition(" ")[2]
        self.root = self.root or tag
        self.open.append(tag)
        self.pieces.clear()
        limits.check(len(self.open), limits.DEEPEST_XML, "levels of nested XML", self.title, "Export it again.")
        if tag == "Hole":
            checkpoint()
            self.holes.append((self.parser.CurrentLineNumber, {}))
        elif tag == "TMatrix":
            self.matrices.append([])

    def end(self, name: str) -> None:
        text = "".join(self.pieces).strip()
        if text and "Hole" in self.open:
            self.holes[-1][1]["/".join(self.open[self.open.index("Hole") + 1 :])] = text
        elif text and "TMatrix" in self.open:
            self.matrices[-1].append(text)
        elif text:
            self.plan.setdefault(self.open[-1], text)
        self.open.pop()
        self.pieces.clear()


def is_xml(path: Path) -> bool:
    """Whether a file starts as XML does, whatever its name."""
    with path.open("rb") as file:
        return file.read(200).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<")


def read_iredes(path: Path, warn: Warn) -> Iredes:
    """The plan in a file. One with no holes, or that places them by a transformation, is refused."""
    title = f"'{path.name}'"
    limits.check_bytes(path.stat().st_size, title)
    reader = _Reader(title)
    try:
        reader.parser.Parse(path.read_bytes(), True)
    except InputError:
        raise
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise InputError(f"{title} cannot be read as XML ({error}). Export it again.", "file") from None
    if reader.root != "DRPPlan" or not reader.holes:
        raise InputError(
            f"{title} is not an IREDES drill plan (DRPPlan) with holes. Export one, or a CSV file.", "file"
        )
    if not all(map(_is_identity, reader.matrices)):
        text = "places its holes by a transformation (TMatrix), as a tunnel face's plan does."
        raise InputError(f"{title} {text} Export it in the site's own coordinates.", "file")
    promised = reader.plan.get("NumberOfHoles", str(len(reader.holes)))
    if promised != str(len(reader.holes)):
        warn(Notice("unread", f"it says that it has {promised} holes, but lists {len(reader.holes)}.").within(title))
    holes = [{"HoleId": hole.get("HoleName", ""), **hole} for _, hole in reader.holes]
    rows = [[hole.get(tag) for tag in _COLUMNS] for hole in holes]
    table = Table(title, list(_COLUMNS.values()), rows, [f"line {line}" for line, _ in reader.holes])
    name = reader.plan.get("PlanName") or reader.plan.get("PlanId") or path.stem
    return Iredes(table, name, reader.plan.get("CsysType", "L").upper() != "R")


def _is_identity(cells: list[str]) -> bool:
    """Whether a TMatrix leaves the holes where they are, as an empty one does."""
    try:
        numbers = list(map(float, cells))
    except ValueError:
        return False
    return numbers in ([], _IDENTITY, [1, 0, 0, 0, 1, 0, 0, 0, 1], [1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0])
