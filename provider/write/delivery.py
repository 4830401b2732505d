"""Putting files, layers of packages and tables on servers in place: all of them, or none."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from contextlib import ExitStack
from pathlib import Path

from ...engine.errors import InputError, listing
from ...engine.safe_files import identity
from ...engine.staging import Staging
from . import packages
from .access import how_to_release, replaced_with
from .checks import check_whole
from .servers import ServerTable, Upload
from .sources import Source


class Delivery:
    """A run's outputs on their way into place.

    It gives each somewhere to be written aside, `commit` puts them all in place, and `close` clears away whatever is
    still there.
    """

    def __init__(self) -> None:
        self._stagings: dict[str, Staging] = {}
        self._drafts: dict[Hashable, Path] = {}  # of packages
        self._new_packages: dict[Path, Path] = {}  # the drafts of those that did not exist
        self._revisions: list[packages.Revision] = []
        self._uploads: dict[Hashable, Upload] = {}
        self._open = ExitStack()

    def close(self) -> None:
        self._open.close()

    def _staging(self, folder: Path) -> Staging:
        key = str(folder.resolve())
        if key not in self._stagings:
            try:
                self._stagings[key] = Staging(folder)
            except OSError as error:
                raise InputError(f"{folder} cannot be written to ({error.strerror}). Choose another folder.") from None
            self._open.callback(self._stagings[key].close)
        return self._stagings[key]

    def folder(self, folder: Path) -> Path:
        """Where to write what is to go into a folder."""
        return self._staging(folder).new

    def package(self, path: Path, driver: str) -> Path:
        """Where to write layers of a package: a new file, or a copy of the one that exists."""
        key = identity(path)
        if key not in self._drafts:
            suffix = ".sqlite" if driver == "SQLite" and path.suffix != ".sqlite" else ""  # QGIS would add it
            self._drafts[key] = draft = self._staging(path.parent).root / (path.name + suffix)
            if packages.exists(path):
                self._revisions.append(packages.Revision(path, draft))
                self._open.callback(self._revisions[-1].close)
            else:
                self._new_packages[path] = draft
        return self._drafts[key]

    def upload(self, table: ServerTable) -> Upload:
        """The upload that takes a table: one for each database and user."""
        key = table.database, table.parts.username()
        if key not in self._uploads:
            self._uploads[key] = Upload(table)
            self._open.callback(self._uploads[key].close)
        return self._uploads[key]

    @property
    def files(self) -> list[Path]:
        """The files that are to be put in place."""
        return [each.folder / file.name for each in self._stagings.values() for file in each.new.iterdir()]

    def commit(self, loaded: Sequence[Source]) -> None:
        """Put everything in place or, on any error, take back what was.

        What cannot be taken back comes last, and is rehearsed. `loaded` layers may be what holds a file.
        """
        self._check_files()
        for upload in self._uploads.values():
            upload.rehearse()
        try:
            self._swap_files(loaded)
            for revision in self._revisions:
                revision.commit(revocable=revision is not self._revisions[-1] or bool(self._uploads))
            for upload in self._uploads.values():
                upload.commit()
        except BaseException as error:
            changed = self._undo()
            if changed and isinstance(error, InputError):
                raise InputError(f"{error.template} These could not be put back: {listing(changed)}.") from None
            raise

    def _check_files(self) -> None:
        """Make each package one file, move the new ones in with the staged files, and check that all are whole."""
        files = [file for staging in self._stagings.values() for file in staging.new.iterdir()]
        sites = [file for file in files if file.suffix.lower() == ".gpkg" and packages.is_database(file)]
        for file in (*self._drafts.values(), *sites):
            packages.settle(file)
        for path, draft in self._new_packages.items():
            draft.rename(self.folder(path.parent) / path.name)
        for staging in self._stagings.values():
            for file in filter(Path.is_file, staging.new.rglob("*")):
                check_whole(file)

    def _swap_files(self, loaded: Sequence[Source]) -> None:
        """Move the staged files into their folders, and those that they replace aside."""
        for path in self._new_packages:
            if packages.exists(path):
                raise InputError(f"{path} is in use: it was made while this run wrote to it. Run again.")
        for staging in self._stagings.values():
            targets = [staging.folder / file.name for file in sorted(staging.new.iterdir())]
            earlier = list(dict.fromkeys(old for target in targets for old in replaced_with(target)))
            for path in earlier:
                if path.is_dir():
                    raise InputError(f"{path} is a folder, which an output would replace. Choose another name.")
            try:
                staging.swap(earlier)
            except OSError as error:
                at_fault = Path(error.filename or staging.folder)
                remedy = how_to_release([at_fault], loaded)
                raise InputError(f"{at_fault} cannot be put in place ({error.strerror}). {remedy}") from None

    def _undo(self) -> list[str]:
        """Take back what was put in place. Returns whatever could not be."""
        changed = []
        for revision in self._revisions:
            try:
                revision.undo()
            except (InputError, OSError):
                changed.append(str(revision.path))
        for staging in self._stagings.values():
            staging.undo()
            changed += map(str, staging.stranded)
        return changed
