"""Tables on a database server.

In PostGIS an output is written to a table of its own and read back, and one transaction then puts all of a run's in
place. Other servers are only given tables that they do not have yet.
"""

from __future__ import annotations

import json
import re
import time
from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from uuid import uuid4

from qgis.core import (
    QgsAbstractDatabaseProviderConnection,
    QgsDataSourceUri,
    QgsException,
    QgsFeatureSink,
    QgsProcessingUtils,
    QgsProviderConnectionException,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsVectorLayerExporter,
    QgsWkbTypes,
)

from ...engine.errors import InputError, listing
from .checks import brief
from .vectors import Sheet

PROVIDERS = {"postgis": "postgres", "postgresraster": "postgres"} | {
    name: name for name in ("postgres", "mssql", "oracle", "hana")
}
REFUSALS = (QgsProviderConnectionException, QgsException)  # QGIS 3.22 raises the second
STAGED = "blastimpact_staged_{}_{}"  # with the time at which it was made
ABANDONED = 86_400  # s after which such a table is a killed run's
NAME_BYTES = 63  # PostgreSQL cuts longer names


def _name(text: str) -> str:
    """QGIS's connections bind no parameters, so every name in our SQL is quoted here, and every value by `_text`."""
    return '"' + text.replace('"', '""') + '"'


def _text(text: str) -> str:
    """A value as an SQL string."""
    return "E'" + text.replace("\\", "\\\\").replace("'", "''") + "'"


@dataclass(frozen=True)
class ServerTable:
    """A table, view or query on a database server, by its QGIS provider and address."""

    provider: str
    uri: str

    @classmethod
    def at(cls, provider: str, uri: str) -> ServerTable | None:
        """The table at a provider's address, if that is on a server. GDAL's addresses begin with PG:."""
        if provider in PROVIDERS:
            return cls(PROVIDERS[provider], uri)
        if not uri.startswith("PG:"):
            return None
        connection, _, layer = uri[3:].partition("|layername=")
        listed = re.search(r"\btables?='?([^\s',]+)'?", connection)
        qualified = layer.split("|")[0] or (listed[1] if listed else "")
        schema, _, table = qualified.partition("(")[0].rpartition(".")
        parts = QgsDataSourceUri(re.sub(r"\b(tables?|schemas?|active_schema)=\S+", "", connection))
        active = re.search(r"\b(?:active_schema|schemas?)='?([^\s',]+)", connection)
        parts.setDataSource(schema or (active[1] if active else ""), table, "")
        return cls("postgres", parts.uri(False))

    @property
    def parts(self) -> QgsDataSourceUri:
        return QgsDataSourceUri(self.uri)

    @property
    def name(self) -> str:
        """The table's name as the server keeps it, or a query in brackets. Empty for a whole database."""
        if self.is_postgis and not self.parts.table().startswith("("):
            return self.parts.table().encode()[:NAME_BYTES].decode(errors="ignore")
        return self.parts.table()

    @property
    def is_postgis(self) -> bool:
        return self.provider == "postgres"

    @property
    def address(self) -> str:
        return QgsProcessingUtils.encodeProviderKeyAndUri(self.provider, self.uri)

    def __str__(self) -> str:
        return ".".join(filter(None, (self.parts.schema(), self.name)))

    def connect(self) -> QgsAbstractDatabaseProviderConnection:
        metadata = QgsProviderRegistry.instance().providerMetadata(self.provider)
        if metadata is None:
            raise InputError(f"This QGIS cannot reach {self.provider} databases, for the table {self}. Write a file.")
        return metadata.createConnection(self.uri, {})

    def ask(self, sql: str) -> list[list[Any]]:
        """Run statements, which the server takes as one transaction."""
        try:
            return self.connect().executeSql(sql)
        except REFUSALS as error:
            if "lock timeout" in str(error):
                raise InputError(f"The table {self} is in use. Close it there, or choose another table.") from None
            remedy = "Check the connection, your rights, and the server's disk."
            raise InputError(f"The database of the table {self} refuses ({brief(str(error))}). {remedy}") from None

    @cached_property
    def database(self) -> Hashable:
        """What is equal for all the addresses of one database. Only the server knows its hosts' and services' names."""
        if not self.is_postgis:
            return self.provider, self.parts.host().lower(), self.parts.service(), self.parts.database().lower()
        return tuple(
            self.ask("SELECT extract(epoch FROM pg_postmaster_start_time())::text, current_database()::text")[0]
        )

    @cached_property
    def schema(self) -> str:
        """The schema in which the table would be made."""
        if self.parts.schema() or not self.is_postgis:
            return self.parts.schema()
        return str(self.ask("SELECT current_schema()::text")[0][0])

    @property
    def identity(self) -> Hashable:
        """What is equal for all the addresses of one table."""
        return self.database, self.schema, self.name if self.is_postgis else self.name.lower()

    @property
    def sql(self) -> str:
        """Its schema and name, quoted for SQL."""
        return f"{_name(self.schema)}.{_name(self.name)}"

    def named(self, name: str, geometry: str) -> ServerTable:
        """Another table of the same schema."""
        parts = self.parts
        parts.setDataSource(self.schema, name, geometry, "", parts.keyColumn())
        return ServerTable(self.provider, parts.uri(False))

    def reads(self, other: ServerTable) -> bool:
        """Whether reading this table, view or query reads the `other` table."""
        if self.provider != other.provider or self.database != other.database:
            return False
        if not self.name or self.identity == other.identity:  # a whole database may be read for any of its tables
            return bool(self.name) or other.exists()
        if not self.is_postgis:
            return False
        if self.name.startswith("("):
            source = self.name
        else:
            source = ".".join(map(_name, filter(None, (self.parts.schema(), self.name))))
            if self.ask(f"SELECT count(to_regclass({_text(source)}))")[0][0] == 0:
                return False
        plan = self.ask(f"EXPLAIN (VERBOSE, FORMAT JSON) SELECT * FROM {source} AS input")[0][0]  # nosec B608
        return (other.schema, other.name) in _scanned(json.loads(plan) if isinstance(plan, str) else plan)

    def exists(self) -> bool:
        if self.is_postgis:
            return self.ask(f"SELECT count(to_regclass({_text(self.sql)}))")[0][0] > 0
        try:
            return self.name.lower() in (table.tableName().lower() for table in self.connect().tables(self.schema))
        except REFUSALS as error:
            raise InputError(f"The database of {self} refuses ({brief(str(error))}). Check the connection.") from None

    def layer(self) -> QgsVectorLayer:
        return QgsVectorLayer(self.uri, self.name, self.provider, QgsVectorLayer.LayerOptions(False))

    def count(self) -> int:
        if self.is_postgis:
            return self.ask(f"SELECT count(*) FROM {self.sql}")[0][0]  # nosec B608
        return self.layer().featureCount()

    def check(self, label: str, appending: bool) -> None:
        """Refuse a table that cannot be replaced, or appended to, without risk."""
        if not self.exists():
            if appending:
                raise InputError(f"{label}: there is no table {self} to append to. Choose another table.")
            return
        if not self.is_postgis:
            raise InputError(f"{label}: the table {self} exists, and could be lost if the run failed. Give a new name.")
        own = f"to_regclass({_text(self.sql)})"
        if self.ask(f"SELECT relkind::text FROM pg_class WHERE oid = {own}")[0][0] not in ("r", "p"):  # nosec B608
            raise InputError(f"{label}: {self} is a view, or something else that is no table. Choose another name.")
        related = self.ask(f"SELECT count(*) FROM pg_inherits WHERE {own} IN (inhrelid, inhparent)")[0][0]  # nosec B608
        if related and not appending:
            text = "is a partition, or has partitions, so replacing it would take rows from another table"
            raise InputError(f"{label}: the table {self} {text}. Choose another name.")
        views = self.ask(
            "SELECT DISTINCT ev_class::regclass::text FROM pg_depend JOIN pg_rewrite ON objid = pg_rewrite.oid"  # nosec B608
            f" WHERE refobjid = {own} AND ev_class <> refobjid"
        )
        if views and not appending:
            names = listing(sorted(view for (view,) in views))
            raise InputError(f"{label}: the table {self} cannot be replaced, since {names} reads it. Choose another.")


def _scanned(plan: Any) -> Iterator[tuple[str, str]]:
    """The schema and name of every table in a query's plan."""
    if isinstance(plan, dict):
        if "Relation Name" in plan:
            yield plan.get("Schema", ""), plan["Relation Name"]
        for part in plan.values():
            yield from _scanned(part)
    elif isinstance(plan, list):
        for part in plan:
            yield from _scanned(part)


class Upload:
    """A run's outputs to one database."""

    def __init__(self, first: ServerTable) -> None:
        self.first = first
        self._staged: list[ServerTable] = []
        self._statements: list[str] = []

    def add(self, name: str, table: ServerTable, sheet: Sheet, appending: bool) -> ServerTable:
        """Write a sheet, and return the table as it will be."""
        geometry = "" if sheet.wkb_type == QgsWkbTypes.Type.NoGeometry else table.parts.geometryColumn() or "geom"
        while sheet.schema.lookupField(geometry) >= 0:  # QGIS would drop an input's column of that name
            geometry += "_1"
        staged = final = table.named(table.name, geometry)
        if table.is_postgis:
            _drop_abandoned(table)
            staged = table.named(STAGED.format(int(time.time()), uuid4().hex[:8]), geometry)
            self._statements += _appending(staged, final, sheet) if appending else _replacing(staged, final)
        else:
            table.check(f"`{name}`", appending)
        self._staged.append(staged)
        _export(name, staged, sheet)
        return table if appending else final

    def _run(self, *last: str) -> None:
        """Run the statements that put the tables in place, and then `last`, as one transaction."""
        if self._statements:
            self.first.ask("; ".join(["SET LOCAL lock_timeout = '3s'", *self._statements, *last]))

    def rehearse(self) -> None:
        """Find out whether `commit` would be refused, before anything else is put in place."""
        self._run("ROLLBACK")

    def commit(self) -> None:
        """Put every staged table in place, in one transaction."""
        self._run()
        self._staged.clear()

    def close(self) -> None:
        """Drop whatever was not committed."""
        for table in self._staged:
            with suppress(*REFUSALS):
                table.connect().dropVectorTable(table.schema, table.name)


def _replacing(staged: ServerTable, final: ServerTable) -> list[str]:
    """The SQL that puts a staged table in the place of the final one."""
    return [f"DROP TABLE IF EXISTS {final.sql}", f"ALTER TABLE {staged.sql} RENAME TO {_name(final.name)}"]


def _appending(staged: ServerTable, final: ServerTable, sheet: Sheet) -> list[str]:
    """The SQL that adds a staged table's rows to the final one, and drops it."""
    names: Sequence[str] = [*(field.name() for field in sheet.fields), final.parts.geometryColumn()]
    columns = ", ".join(map(_name, filter(None, names)))
    return [f"INSERT INTO {final.sql} ({columns}) SELECT {columns} FROM {staged.sql}", f"DROP TABLE {staged.sql}"]  # nosec B608


def _drop_abandoned(near: ServerTable) -> None:
    """Drop the staged tables that killed runs left in a table's schema, where the server allows."""
    for (name,) in near.ask(f"SELECT tablename::text FROM pg_tables WHERE schemaname = {_text(near.schema)}"):  # nosec B608
        made = re.fullmatch(STAGED.format(r"(\d{10})", "[0-9a-f]{8}"), name)
        if made and time.time() - int(made[1]) > ABANDONED:
            with suppress(InputError):
                near.ask(f"SET LOCAL lock_timeout = '1s'; DROP TABLE {near.named(name, '').sql}")


def _export(name: str, table: ServerTable, sheet: Sheet) -> None:
    """Write a sheet as a new table. Raises `InputError` unless the server then counts all its rows."""
    flags = QgsFeatureSink.SinkFlags(QgsFeatureSink.SinkFlag.RegeneratePrimaryKey)
    exporter = QgsVectorLayerExporter(
        table.uri, table.provider, sheet.schema, sheet.wkb_type, sheet.crs, False, {}, flags
    )
    try:
        if exporter.errorMessage():
            cause = brief(exporter.errorMessage())
            raise InputError(f"`{name}` cannot be created ({cause}). Check the schema, and your rights in it.")
        sheet.pour(exporter, name)
    except BaseException as error:
        error.__traceback__ = None  # its frames would keep the exporter, and so its connection
        raise
    finally:
        del exporter
    rows = table.count()
    if rows != len(sheet):
        raise InputError(f"`{name}` was not written whole: the database has {rows:,} of its {len(sheet):,} rows.")
