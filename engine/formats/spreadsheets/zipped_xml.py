"""The XML parts of a zipped workbook, streamed within fixed bounds and without DTDs."""

from __future__ import annotations

import zipfile
from typing import NoReturn
from xml.parsers import expat

from ...errors import InputError
from ...tables import size_limits as limits
from ...tasks import checkpoint

Attributes = dict[str, str]
_FIRST_CHUNK, _LARGEST_CHUNK = 1 << 14, 1 << 22


class Handler:
    """Is given a part's elements by their local names. An attribute with a namespace is named "namespace name"."""

    finished = False

    def start(self, tag: str, attributes: Attributes) -> None:
        """An element opens."""

    def end(self, tag: str) -> None:
        """An element closes."""

    def text(self, text: str) -> None:
        """Some of the open element's text."""


class _Listing(Handler):
    def __init__(self) -> None:
        self.open = [""]
        self.found: list[tuple[str, str, Attributes]] = []

    def start(self, tag: str, attributes: Attributes) -> None:
        self.found.append((self.open[-1], tag, {key.rpartition(" ")[2]: value for key, value in attributes.items()}))
        self.open.append(tag)

    def end(self, tag: str) -> None:
        self.open.pop()


class Package:
    """A workbook's archive. Zip files never yield more than a part's declared size, so that is what is bounded."""

    def __init__(self, archive: zipfile.ZipFile, title: str) -> None:
        self.archive, self.title = archive, title
        self._parts = {part.filename.replace("\\", "/").lower(): part for part in archive.infolist()}
        self._bytes_read = 0

    def has(self, name: str) -> bool:
        return name.lower() in self._parts

    def elements(self, name: str) -> list[tuple[str, str, Attributes]]:
        """The parent, tag and attributes of each element of a small part, all by their local names."""
        listing = _Listing()
        self.parse(name, listing)
        return listing.found

    def parse(self, name: str, handler: Handler) -> None:
        """Stream a part to a handler, until it ends or the handler has finished."""
        if not self.has(name):
            raise ValueError(f"it lacks its part {name}")
        part = self._parts[name.lower()]
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("it is compressed in a way that workbooks are not")
        limits.check_bytes(self._bytes_read + part.file_size, f"{self.title}, once unzipped,")
        parser = self._parser(handler)
        size = _FIRST_CHUNK
        with self.archive.open(part) as stream:
            while not handler.finished:
                checkpoint()
                chunk = stream.read(size)
                self._bytes_read += len(chunk)
                parser.Parse(chunk, not chunk)
                if not chunk:
                    break
                size = min(2 * size, _LARGEST_CHUNK)
                limits.check_length(stream.tell() - parser.CurrentByteIndex - size, self.title)  # an endless tag

    def _parser(self, handler: Handler) -> expat.XMLParserType:
        """A parser that feeds a handler, and refuses a DTD or nesting that is too deep."""
        depth = 0

        def start(tag: str, attributes: Attributes) -> None:
            nonlocal depth
            depth += 1
            if depth > limits.DEEPEST_XML:
                limits.check(depth, limits.DEEPEST_XML, "levels of nested XML", self.title, "Save it again.")
            handler.start(tag.rpartition(" ")[2], attributes)

        def end(tag: str) -> None:
            nonlocal depth
            depth -= 1
            handler.end(tag.rpartition(" ")[2])

        def refuse(*declaration: object) -> NoReturn:
            raise InputError(f"{self.title} declares a DTD, which no workbook needs. Save it again.", "file")

        parser = expat.ParserCreate(namespace_separator=" ")
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, handler.text
        parser.StartDoctypeDeclHandler = parser.EntityDeclHandler = refuse
        return parser


class Text:
    """A cell's text, gathered in pieces."""

    def __init__(self, title: str) -> None:
        self.title = title
        self.length = 0
        self.pieces: list[str] = []

    def add(self, piece: str, times: int = 1) -> None:
        self.length += len(piece) * max(times, 0)
        if self.length > limits.LONGEST_CELL:
            limits.check_length(self.length, self.title)
        self.pieces.append(piece * times)

    def take(self) -> str:
        """The text so far, which is then cleared."""
        text = "".join(self.pieces)
        self.pieces = []
        self.length = 0
        return text
