"""GeoPackage and SpatiaLite files, which take new layers and keep their others.

GDAL and QGIS only ever change a copy. SQLite then writes the copy into the file in one transaction, which waits for
other programs' locks, and which layers that are open on the file survive.
"""

from __future__ import annotations

import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from ...engine.errors import InputError
from .access import ROOM

WAIT = 3.0  # s for another program to let go
OWN_TABLES = re.compile(r"(gpkg|sqlite|rtree)_.*|layer_styles|qgis_projects|geometry_columns|spatial_ref_sys")
# A name in any of SQL's quotes, or as the text of an XML element.
QUOTED = re.compile(r""""([^"]*)"|'([^']*)'|`([^`]*)`|\[(.*?)]|>([^<>]+)<""")


def exists(path: Path) -> bool:
    """Whether there is a file with anything in it. An empty one counts as none."""
    return path.is_file() and path.stat().st_size > 0


def is_database(path: Path) -> bool:
    """Whether a file is an SQLite database that has tables, or is locked.

    Asked of SQLite, since closing a file that it has open elsewhere in this process would drop its locks.
    """
    try:
        with closing(_connect(path)) as database:
            return bool(_schema(database))
    except sqlite3.Error as error:
        return "locked" in str(error)


def _connect(path: Path) -> sqlite3.Connection:
    """Open a database that exists, never making one. Each statement commits by itself."""
    address = path.absolute().as_uri()
    if not address.startswith("file:///"):  # a Windows share, whose server SQLite wants as part of the path
        address = "file:////" + address.removeprefix("file://")
    return sqlite3.connect(f"{address}?mode=rw", uri=True, timeout=WAIT, isolation_level=None)


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    """Say what SQLite's errors mean to the owner of a file."""
    try:
        yield
    except sqlite3.Error as error:
        if "locked" in str(error):
            problem = "is in use by another program, or by unsaved edits. Close it there, or choose another file."
        elif "not a database" in str(error) or "malformed" in str(error):
            problem = "is damaged or of another format, so the output cannot be put in place. Choose another file."
        else:
            problem = f"cannot be written ({error}). {ROOM}"
        raise InputError(f"{path.name} {problem}") from None


@contextmanager
def opened(path: Path) -> Iterator[sqlite3.Connection]:
    """A connection to a package, on which SQLite's errors become `InputError`."""
    with _explained(path), closing(_connect(path)) as database:
        yield database


def _schema(database: sqlite3.Connection) -> dict[str, tuple[str, str]]:
    """The type and the SQL of each table and view, by its name in lower case."""
    rows = database.execute("SELECT name, type, sql FROM sqlite_master WHERE type IN ('table', 'view')")
    return {name.lower(): (kind, sql or "") for name, kind, sql in rows}


def tables_behind(path: Path, text: str) -> set[str]:
    """The tables and views that some text names, and those that these views read, in lower case."""
    with opened(path) as database:
        schema = _schema(database)
    found: set[str] = set()
    waiting = [text.lower()]
    while waiting:
        sql = waiting.pop()
        words = {name for groups in QUOTED.findall(sql) for name in groups}
        if "select" in sql:
            words |= set(re.findall(r"[\w$]+", sql))
        for name in (words & set(schema)) - found:
            found.add(name)
            if schema[name][0] == "view":
                waiting.append(schema[name][1].lower())
    return found


def check_table(label: str, path: Path, driver: str, table: str, appending: bool) -> None:
    """Refuse a package that is locked or is of another format, and a table that a layer may not replace."""
    schema, kinds = {}, {}
    if exists(path):
        with opened(path) as database:
            database.execute("BEGIN EXCLUSIVE")
            schema = _schema(database)
            if "gpkg_contents" in schema:
                kinds = dict(database.execute("SELECT lower(table_name), data_type FROM gpkg_contents"))
        if ("gpkg_contents" in schema) != (driver == "GPKG"):
            kind = "GeoPackage" if driver == "GPKG" else "SpatiaLite database"
            raise InputError(
                f"{label}: {path} is not a {kind}, so the layer cannot be put in place. Choose another file."
            )
    name = table.lower()
    if OWN_TABLES.fullmatch(name):
        problem = "is a name that the file needs for itself"
    elif name in schema and schema[name][0] == "view":
        problem = "is a view"
    elif kinds.get(name, "features") not in ("features", "attributes", "aspatial"):
        problem = "is a raster"
    elif appending and table and name not in schema:
        problem = "does not exist, so nothing can be appended to it"
    else:
        return
    raise InputError(f"{label}: '{table}' in {path} {problem}. Choose another layer name.")


def settle(path: Path) -> None:
    """Fold in the write-ahead log that QGIS starts, so that a package is one file which opens on any disk.

    Left in that mode, it also makes GDAL log "unable to open database file" when QGIS reads it without a lock.
    """
    with opened(path) as database:
        database.execute("PRAGMA journal_mode = DELETE")


def _copy(source: sqlite3.Connection, target: sqlite3.Connection) -> None:
    """Overwrite one database with another. Raises at once if either is locked beyond its timeout."""

    def give_up_if_locked(status: int, remaining: int, total: int) -> None:
        if status in (5, 6):  # SQLITE_BUSY and SQLITE_LOCKED, on which Python would try again for ever
            raise sqlite3.OperationalError("database is locked")

    source.backup(target, progress=give_up_if_locked)


class Revision:
    """A `copy` of an existing package to change, which `commit` writes back."""

    def __init__(self, path: Path, copy: Path) -> None:
        self.path, self.copy = path, copy
        self._before = copy.with_name(f"{copy.name}.before")
        self._committed = False
        with _explained(path):
            self._database = _connect(path)
            try:
                self._version = self._data_version()
                self._save_as(self.copy)
            except sqlite3.Error:
                self.close()
                raise

    def _data_version(self) -> int:
        """A number that changes whenever another connection commits to the package."""
        return self._database.execute("PRAGMA data_version").fetchone()[0]

    def _save_as(self, file: Path) -> None:
        with closing(sqlite3.connect(file, isolation_level=None)) as copy:
            copy.execute("PRAGMA synchronous = OFF")  # nothing is lost with it in a crash
            _copy(self._database, copy)
            copy.execute("PRAGMA journal_mode = DELETE")

    def commit(self, revocable: bool) -> None:
        """Write the copy back. Only if that is `revocable` can `undo` take it back, which costs a second copy."""
        with _explained(self.path):
            if revocable:
                self._save_as(self._before)
            with closing(_connect(self.copy)) as copy:
                self._database.execute("BEGIN EXCLUSIVE")
                changed = self._data_version() != self._version
                self._database.execute("ROLLBACK")
                if changed:
                    raise InputError(f"{self.path} is in use: it was changed while this run wrote to it. Run again.")
                self._database.execute("PRAGMA busy_timeout = 0")  # to wait for a writer would be to undo its work
                _copy(copy, self._database)
        self._committed = revocable

    def undo(self) -> None:
        """Put the package back as it was, after a `commit` that was revocable. Otherwise do nothing."""
        if self._committed:
            self.copy.unlink()  # which makes room
            with _explained(self.path), closing(_connect(self._before)) as before:
                self._database.execute(f"PRAGMA busy_timeout = {WAIT * 1000:.0f}")
                _copy(before, self._database)

    def close(self) -> None:
        self._database.close()
