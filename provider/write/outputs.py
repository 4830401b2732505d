"""A run's outputs, written aside and put in place only when all of them are whole."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from uuid import uuid4

from qgis.core import QgsFeatureSink, QgsVectorLayer, QgsWkbTypes

from ...engine import __version__
from ...engine.errors import InputError, listing
from ...engine.safe_files import identity
from ...engine.tasks import checkpoint
from ...engine.workflow.outputs import Layer
from ..read.vectors import layer_names
from ..run import Run
from . import packages
from .access import ROOM, check_replaceable, check_writable
from .appending import append, remapped
from .delivery import Delivery
from .destinations import Destination, name_tables, wanted_by
from .guard import Guard, check_apart, same_stem
from .loading import COVERS, QML_USERS, Presentation, Provenance, Style, load_on_completion
from .model import ModelRun, layers_in_scope, model_of
from .servers import ServerTable
from .sources import DATA_TYPES, Source, items_of, loaded_layers, sources_of
from .vectors import WORKBOOKS, Sheet, driver_for, write_file

_COMMITTING = threading.Lock()  # runs that share a package take turns to revise it


class Outputs:
    """The outputs that a run is asked for. Each is written aside, and `commit` puts them all in place.

    Making one reads the project's layers, so belongs on the main thread, and touches no file or database.

    Entering it, on any thread, refuses the destinations that are unsafe.
    """

    def __init__(self, run: Run) -> None:
        self.run = run
        self._model = model_of(run)
        self._asked = wanted = wanted_by(run)
        self.destinations = name_tables(self._model.name_tables(run, wanted) if self._model else wanted)
        self._guard = Guard(self._sources())
        self._loaded = loaded_layers(run.context.project())
        self._source_layers = _drawn(run, "INPUT")
        self._wall_layers = _drawn(run, "BARRIERS", QgsWkbTypes.GeometryType.LineGeometry)
        self._delivery = Delivery()
        self._sheets: dict[str, Sheet] = {}  # those that are not files of their own
        self._made: dict[str, Presentation | None] = {}

    def _sources(self) -> Iterator[Source]:
        """All that the run reads, and all that its model was given or has made."""
        run = self.run
        for definition in run.algorithm.parameterDefinitions():
            if definition.type() in DATA_TYPES:
                name = definition.name()
                yield from sources_of(f"the input `{name}`", run.parameters.get(name), run.context)
        if self._model is not None:
            yield from (each.as_source("an earlier step's output") for each in self._model.written)
            yield from self._model.inputs
            yield from layers_in_scope(run)

    def __enter__(self) -> Outputs:
        check_apart({f"`{name}`": destination for name, destination in self.destinations.items()})
        for name, destination in self.destinations.items():
            if not self._asked[name].table and destination.table and not self.tables_of_model(self.path(name)):
                self._guard.check(f"`{name}`", self._asked[name])
            self._guard.check(f"`{name}`", destination)
            self._check_place(f"`{name}`", destination)
        if self._model is not None and not self._model.written:  # so no later step is refused for what is known now
            for model in (self._model, *self._model.outer):
                self._check_model(model)
        return self

    def _check_model(self, model: ModelRun) -> None:
        """Refuse a model whose outputs share a place, would change its inputs, or cannot be written."""
        check_apart(model.outputs)
        guard = Guard(model.inputs)
        for label, destination in model.outputs.items():
            guard.check(label, destination)
            self._check_place(label, destination)

    def __exit__(self, *error: object) -> None:
        self._delivery.close()

    def _check_place(self, label: str, destination: Destination) -> None:
        """Refuse a destination that cannot be written, or where writing would lose other layers."""
        path = destination.path
        appending = destination.remapping is not None
        if destination.server is not None:
            destination.server.check(label, appending)
        if path is None:
            return
        check_writable(label, path, path if destination.is_folder else path.parent)
        if destination.driver:
            packages.check_table(label, path, destination.driver, destination.table, appending)
        if destination.is_folder or (destination.driver and packages.exists(path)):
            return
        if destination.kind == "sink" and not destination.driver:
            driver_for(label, path.suffix.lower())
        check_replaceable(label, path, self._loaded)
        if packages.exists(path) and packages.is_database(path):
            raise InputError(f"{label}: {path} already exists, and its layers would be lost. Choose another name.")
        tables = layer_names(path) if destination.table else []
        others = [table for table in tables if table != destination.table]
        if others and (len(tables) > 1 or path.suffix.lower() in WORKBOOKS):
            raise InputError(f"{label}: {path} would lose {listing(others)}. Choose another file, or a GeoPackage.")

    def wanted(self, name: str) -> bool:
        return name in self.destinations

    def path(self, name: str) -> Path:
        """An output's final path; `file` gives where to write it. Raises `InputError` if it has none."""
        path = self.destinations[name].path
        if path is None:
            raise InputError(f"`{name}` must be a file. Give its path.")
        return path

    def tables_of_model(self, path: Path) -> set[str]:
        """The layers of a package that earlier steps of this run's model wrote."""
        written = self._model.written if self._model is not None else ()
        return {each.table.lower() for each in written if each.path and identity(each.path) == identity(path)}

    def provenance(self, settings: list[str], warnings: Sequence[str], scenario: str, on_sources: bool) -> Provenance:
        """What the run's layers remember. They lie under its walls, and under its sources unless `on_sources`."""
        on_top = self._wall_layers if on_sources else self._source_layers + self._wall_layers
        if self._model is None:
            return Provenance(settings, warnings, scenario or self.run.algorithm.displayName(), on_top, uuid4().hex)
        self._model.on_top += [layer for layer in on_top if layer not in self._model.on_top]
        return Provenance(settings, warnings, self._model.title, self._model.on_top, self._model.run_id)

    def file(self, name: str) -> Path:
        """Where to write an output for now."""
        path = self.path(name)
        self._made[name] = None
        return self._delivery.folder(path.parent) / path.name

    def _presentation(self, name: str, title: str, style: Style | None, made: Provenance) -> Presentation:
        hidden = any(self.wanted(top) and name in under for top, under in COVERS.items())
        made_by = f"{self.run.algorithm.id()}, Blast Impact {__version__}, {datetime.now():%Y-%m-%d %H:%M}"
        return Presentation(name, title, style, made, made_by, hidden)

    def raster(self, name: str, title: str, style: Style, made: Provenance) -> Path:
        """Where to write a raster layer for now."""
        path = self.file(name)
        self._made[name] = replace(self._presentation(name, title, style, made), raster=True)
        return path

    def folder(self, name: str) -> Path:
        """Where to write the contents of a folder output for now."""
        self._made[name] = None
        return self._delivery.folder(self.path(name))

    @contextmanager
    def writing(self, name: str) -> Iterator[None]:
        """Explain the system's refusal to write an output."""
        try:
            yield
        except OSError as error:
            raise InputError(f"`{name}` cannot be written ({error.strerror}). {ROOM}") from None

    def text(self, name: str, text: str) -> None:
        """Write an output that is a file of text aside, in UTF-8."""
        with self.writing(name):
            self.file(name).write_text(text, encoding="utf-8")

    def layer(self, name: str, found: Layer, sheet: Sheet, style: Style | None, made: Provenance) -> None:
        """Take a vector output. A file of its own is written aside now, and any other waits for `commit`."""
        destination = self.destinations[name]
        meanings = {column: found.meaning(column) for column in found.columns}
        if destination.path is None or destination.driver:
            self._sheets[name] = sheet
        else:
            write_file(sheet, name, self.file(name), "", self.run.context, self.run.warned, tab=destination.table)
        metric = found.look.scale.metric if found.look and found.look.scale else ""
        presentation = self._presentation(name, found.title, style, made)
        self._made[name] = replace(presentation, meanings=meanings, copied=sheet.copied > 0, metric=metric)

    def commit(self) -> dict[str, str]:
        """Put every output in place with its style, and return the results."""
        shared = any(destination.driver for destination in self.destinations.values())
        with _COMMITTING if shared else nullcontext():
            results = {name: self._finish(name) for name in self._made}
            self._guard.check_files("An output", self._delivery.files)  # some formats bring files of their own
            checkpoint()
            self._delivery.commit(self._loaded)
        for name, presentation in self._made.items():
            destination = self.destinations[name]
            if self._model is not None and (destination.path or destination.server):
                self._model.written.append(destination)
            if presentation is not None and destination.project is not None and destination.remapping is None:
                load_on_completion(self.run.context, results[name], destination, presentation)
        self.run.feedback.setProgress(100)
        return results

    def _finish(self, name: str) -> str:
        """Write what is left of an output aside, and return the address that it will have."""
        destination, presentation = self.destinations[name], self._made[name]
        if presentation is None:
            return str(destination.path)
        if destination.server is not None:
            return self._to_server(name, destination.server)
        if destination.path is None:
            return self._to_memory(name, presentation)
        if destination.driver:
            return self._to_package(name, presentation)
        path = destination.path
        if path.suffix.lower() in QML_USERS:
            rivals = [file for file in self._delivery.files if file.suffix == ".qml"]
            shared = self._guard.has_namesake(path) or any(same_stem(path, file) for file in rivals)
            presentation.store_beside(self._delivery.folder(path.parent) / path.name, path, shared, self.run.warned)
        return str(path)

    def _to_memory(self, name: str, presentation: Presentation) -> str:
        """Make a styled memory layer, and return its id."""
        run, sheet = self.run, self._sheets[name]
        flags = QgsFeatureSink.SinkFlag.RegeneratePrimaryKey
        sink, result = run.algorithm.parameterAsSink(
            run.parameters, name, run.context, sheet.schema, sheet.wkb_type, sheet.crs, flags
        )
        if sink is None:
            raise InputError(f"`{name}` cannot be created. Check its destination.")
        sheet.pour(sink, name)
        del sink
        layer = run.context.temporaryLayerStore().mapLayer(result)
        layer.setCrs(sheet.crs)  # a memory layer with no CRS would otherwise get WGS 84
        presentation.apply(layer)
        return result

    def _to_package(self, name: str, presentation: Presentation) -> str:
        """Write or append to a layer in the package's draft, and return the address that it will have."""
        destination, sheet, context = self.destinations[name], self._sheets[name], self.run.context
        path, table = self.path(name), destination.table
        file = self._delivery.package(path, destination.driver)
        table = next((each for each in layer_names(file) if each.lower() == table.lower()), table)
        if destination.remapping is not None:
            append(name, sheet, destination.remapping, file, table, context)
        else:
            write_file(sheet, name, file, table, context, self.run.warned, destination.driver)
            if destination.driver == "GPKG":
                presentation.store_within(file, table)
        alone = table == path.stem and not packages.exists(path)
        if alone and sum(map(destination.shares_file, self.destinations.values())) == 1:
            return str(path)
        return f"{path}|layername={table}"

    def _to_server(self, name: str, table: ServerTable) -> str:
        """Upload a table, which `commit` puts in place, and return the address that it will have."""
        remapping, sheet = self.destinations[name].remapping, self._sheets[name]
        if remapping is not None:
            sheet = remapped(name, sheet, remapping, table.layer(), self.run.context)
        return self._delivery.upload(table).add(name, table, sheet, remapping is not None).address


def _drawn(run: Run, name: str, geometry: QgsWkbTypes.GeometryType | None = None) -> list[str]:
    """The ids of a parameter's layers that have a `geometry`, or any."""
    layers = [each for each in items_of(run.parameters.get(name), run.context) if isinstance(each, QgsVectorLayer)]
    return [layer.id() for layer in layers if layer.isSpatial() and geometry in (None, layer.geometryType())]
