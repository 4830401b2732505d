"""A hidden folder beside a run's outputs, in which they are written before they replace anything.

Its run holds a lock on a file in it, which the system frees however the run ends. So a later run can tell a folder
that is in use from one that a killed run left.
"""

from __future__ import annotations

import os
import shutil
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO
from uuid import uuid4

PREFIX = ".blastimpact-"
PATIENCE = 3600.0  # s after its last change, at which a folder that was never locked counts as abandoned

# What a staging folder holds. OLD is renamed REPLACED once all the earlier files are in it, so whoever finds the
# folder knows which set of files is whole.
LOCK, NEW, OLD, REPLACED = "lock", "new", "old", "replaced"


class Staging:
    """A hidden folder for one run's outputs. Files that are written in `new` are moved into `folder` by `swap`."""

    def __init__(self, folder: Path) -> None:
        home = next((each for each in (folder, *folder.parents) if each.exists()), folder)
        clear_abandoned(home)
        self.folder, self.root = folder, home / f"{PREFIX}{uuid4().hex[:8]}"
        self.new = self.root / NEW
        self._moved: list[str] = []
        self._lock: BinaryIO | None = None
        # On Windows, `tempfile.mkdtemp` makes a folder whose files stay their owner's alone when they are moved out,
        # and it retries for hours where it may not write.
        self.root.mkdir()
        try:
            self.new.mkdir()
            self._lock = (self.root / LOCK).open("wb", buffering=0)
            if _take(self._lock):
                self._lock.write(b"locked")
        except OSError:
            self.close()
            raise

    def swap(self, earlier: Sequence[Path]) -> None:
        """Move the `earlier` files aside, and the new ones in. An OSError names the file at fault."""
        for file in earlier:
            with suppress(OSError):  # it has no successor, or the disk has no permissions
                shutil.copymode(file, self.new / file.name)
        if earlier:
            (self.root / OLD).mkdir()
            for file in earlier:
                with _blaming(file):
                    os.replace(file, self.root / OLD / file.name)
            os.rename(self.root / OLD, self.root / REPLACED)
        for file in sorted(self.new.iterdir()):
            with _blaming(self.folder / file.name):
                self.folder.mkdir(parents=True, exist_ok=True)
                os.replace(file, self.folder / file.name)
            self._moved.append(file.name)

    def undo(self) -> None:
        """Take back a swap, or as much of one as was done."""
        while self._moved:
            name = self._moved.pop()
            with suppress(OSError):
                os.replace(self.folder / name, self.new / name)
        with suppress(OSError):
            if (self.root / REPLACED).exists():
                os.rename(self.root / REPLACED, self.root / OLD)
        for file in list((self.root / OLD).glob("*")):
            with suppress(OSError):
                os.replace(file, self.folder / file.name)

    @property
    def stranded(self) -> list[Path]:
        """Earlier files that could not be put back."""
        return sorted((self.root / OLD).glob("*"))

    def close(self) -> None:
        """Free the lock and delete the folder, unless it holds earlier files that could not be put back."""
        if self._lock is not None:
            self._lock.close()
        if not self.stranded:
            shutil.rmtree(self.root, ignore_errors=True)


@contextmanager
def _blaming(file: Path) -> Iterator[None]:
    """Make any OSError name this file as the one at fault."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(file)) from None


def _take(lock: BinaryIO) -> bool:
    """Lock a file without waiting. False if another run has it, or if its disk has no locks."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(lock.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True


def clear_abandoned(home: Path) -> None:
    """Delete the staging folders that no run is using, once any files that they took from `home` are made good."""
    for root in list(home.glob(PREFIX + "[0-9a-f]" * 8)):
        with suppress(OSError):
            if root.is_dir() and not root.is_symlink() and _is_abandoned(root) and _settle(root):
                shutil.rmtree(root, ignore_errors=True)


def _is_abandoned(root: Path) -> bool:
    """Whether a staging folder's lock is free or, if it was never locked, it has not changed for `PATIENCE`."""
    lock = root / LOCK
    if lock.is_file() and lock.stat().st_size:
        with lock.open("r+b") as file:
            return _take(file)
    return time.time() - max(each.lstat().st_mtime for each in (root, *root.rglob("*"))) > PATIENCE


def _settle(root: Path) -> bool:
    """Finish or take back a swap that was cut short. False if the folder must stay, as the only home of some file."""
    if any(root.glob(".replaced-*")):  # release 1.1.0 did not record where these belong
        return False
    for file in list((root / (NEW if (root / REPLACED).exists() else OLD)).glob("*")):
        if not os.path.lexists(root.parent / file.name):
            os.replace(file, root.parent / file.name)
    return True


def flush(file: Path) -> None:
    """Wait until a file is on its disk. A network disk may say only now that it is full."""
    with file.open("r+b") as opened:
        os.fsync(opened.fileno())
