"""Whether files can be written and replaced, found by trying: on Windows, `os.access` ignores access lists."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from ...engine.errors import InputError, listing
from ...engine.safe_files import identity, parts_of
from ...engine.staging import Staging
from .sources import Source

ROOM = "Check that the disk has room."


def replaced_with(path: Path) -> list[Path]:
    """The files that go when `path` is written again, each by one of its names."""
    found: list[Path] = []
    for file in filter(os.path.lexists, parts_of(path)):
        if not any(file.name.lower() == other.name.lower() and identity(file) == identity(other) for other in found):
            found.append(file)
    return found


def is_held(path: Path) -> bool:
    """Whether a file cannot be moved, as on Windows while it is open. Taking its own name again changes nothing."""
    try:
        os.rename(path, path)
    except OSError as error:
        return isinstance(error, PermissionError)
    return False


def how_to_release(files: Iterable[Path], loaded: Sequence[Source]) -> str:
    """The remedy for files that are held, naming those of the project's `loaded` layers that read them."""
    held = set(map(identity, files))
    names = [f"'{layer.label}'" for layer in loaded if layer.path and held & set(map(identity, parts_of(layer.path)))]
    if not names:
        return "Close any program that has it open, or choose another name."
    layers = "layers" if len(names) > 1 else "layer"
    return f"Remove the {layers} {listing(sorted(names))} from the project, or choose another name."


def check_writable(label: str, path: Path, folder: Path) -> None:
    """Refuse a `path` that is read-only, or whose `folder` takes no files."""
    try:
        if path.is_file() and not os.access(path, os.W_OK):
            raise PermissionError(0, "it is read-only")
        Staging(folder).close()
    except OSError as error:
        remedy = "Choose a folder that you may write to, on a disk with room."
        raise InputError(f"{label}: {path} cannot be written ({error.strerror}). {remedy}") from None


def check_replaceable(label: str, path: Path, loaded: Sequence[Source]) -> None:
    """Refuse a `path` that is no ordinary file, or that is held open, as one of the `loaded` layers may hold it."""
    if os.path.isdir(path):
        raise InputError(f"{label}: {path} is a folder. Give a file name.")
    if os.path.exists(path) and not path.is_file():
        raise InputError(f"{label}: {path} is not an ordinary file. Choose another name.")
    held = list(filter(is_held, replaced_with(path)))
    if held:
        remedy = how_to_release(held, loaded)
        raise InputError(f"{label}: {held[0]} is in use or protected, and cannot be replaced. {remedy}")
