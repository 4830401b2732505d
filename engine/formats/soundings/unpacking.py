"""A sounding file's bytes, whether it is plain, gzipped or the one file in a ZIP."""

from __future__ import annotations

import gzip
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, NamedTuple

from ...errors import InputError, listing
from ..table_files import ZIP_START

_GZIP_START = b"\x1f\x8b"
_WORKBOOK_PARTS = ("content.xml", "_rels/.rels", "xl/workbook.xml")
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, NotImplementedError)


class Opened(NamedTuple):
    """A file's contents, and whether they were `packed` inside another."""

    stream: IO[bytes] | gzip.GzipFile
    packed: bool


@contextmanager
def opened(path: str, title: str) -> Iterator[Opened]:
    """A file's contents, unpacked as they are read. Damage raises InputError, even if it is met while reading."""
    try:
        with open(path, "rb") as file:
            start = file.read(len(ZIP_START))
            file.seek(0)
            if start.startswith(_GZIP_START):
                with gzip.open(file) as unpacked:
                    yield Opened(unpacked, True)
            elif start == ZIP_START and (member := _member(file, title)):
                with zipfile.ZipFile(file) as archive, archive.open(member) as inner:
                    yield Opened(inner, True)
            else:
                file.seek(0)
                yield Opened(file, False)
    except _DAMAGE as error:
        raise InputError(f"{title} is damaged or cut short ({error}). Download it again.", "file") from error
    except OSError as error:
        raise InputError(f"{title} cannot be read ({error.strerror}). Check its path.", "file") from error


def _member(file: IO[bytes], title: str) -> str:
    """The name of the one file in a ZIP; nothing if the ZIP is a workbook."""
    with zipfile.ZipFile(file) as archive:
        members = [each for each in archive.infolist() if not each.is_dir() and "__MACOSX" not in each.filename]
    names = [member.filename for member in members]
    if any(name.replace("\\", "/").lower() in _WORKBOOK_PARTS for name in names):
        return ""
    if len(names) != 1:
        raise InputError(
            f"{title} holds {len(names)} files ({listing(names, 4)}). Unzip the one that you want.", "file"
        )
    if members[0].flag_bits & 1:
        raise InputError(f"{title} has a password. Unzip it.", "file")
    return names[0]
