"""A run's outputs, written aside and moved into place only when all of them are whole."""

from __future__ import annotations

import os
import shutil
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from qgis.core import QgsFeatureSink, QgsProcessingUtils

from ...engine import __version__
from ...engine._findings import Layer
from ...engine.errors import InputError
from ..read.vectors import layer_names
from ..run import Run
from ._access import how_to_release, is_merged_into, replaced_with, scratch_folder
from .destinations import plan
from .loading import COVERS, Presentation, Provenance, Style, load_on_completion
from .vectors import Sheet, time_options, write_file


class Outputs:
    def __init__(self, run: Run) -> None:
        self.run, self.destinations = run, plan(run)
        self._staging: dict[Path, Path] = {}  # by the folder that each stands in for
        self._sinks: dict[str, Sheet] = {}
        self._made: dict[str, Presentation | None] = {}

    def __enter__(self) -> Outputs:
        return self

    def __exit__(self, *error: object) -> None:
        for folder in self._staging.values():
            shutil.rmtree(folder, ignore_errors=True)

    def wanted(self, name: str) -> bool:
        return name in self.destinations

    def _staged(self, folder: Path) -> Path:
        if folder not in self._staging:
            try:
                self._staging[folder] = scratch_folder(folder)
            except OSError as error:
                raise InputError(f"{folder} cannot be written to ({error.strerror}). Choose another folder.") from None
        return self._staging[folder]

    def path(self, name: str) -> Path:
        path = self.destinations[name].path
        if path is None:
            raise InputError(f"`{name}` must be a file. Give its path.")
        return path

    def file(self, name: str) -> Path:
        """Where to write an output for now."""
        path = self.path(name)
        self._made[name] = None
        return self._staged(path.parent) / path.name

    def _presentation(self, name: str, title: str, style: Style | None, made: Provenance) -> Presentation:
        algorithm, hidden = self.run.algorithm, any(self.wanted(top) and name in under for top, under in COVERS.items())
        made_by = f"{algorithm.id()}, Blast Impact {__version__}, {datetime.now():%Y-%m-%d %H:%M}"
        return Presentation(name, title, style, made, algorithm.displayName(), made_by, hidden)

    def raster(self, name: str, title: str, style: Style, made: Provenance) -> Path:
        """Where to write a raster layer for now."""
        path = self.file(name)
        self._made[name] = replace(self._presentation(name, title, style, made), raster=True)
        return path

    def folder(self, name: str) -> Path:
        """Where to write the contents of a folder output for now."""
        self._made[name] = None
        return self._staged(self.path(name))

    def text(self, name: str, text: str) -> None:
        try:
            self.file(name).write_text(text, encoding="utf-8")
        except OSError as error:
            raise InputError(f"`{name}` cannot be written ({error.strerror}). Check that the disk has room.") from None

    def layer(self, name: str, found: Layer, sheet: Sheet, style: Style | None, made: Provenance) -> None:
        destination, title, own = self.destinations[name], found.title, {n: found.meaning(n) for n in found.columns}
        if destination.path is None:
            self._sinks[name] = sheet
        else:
            write_file(sheet, name, self.file(name), destination.table, self.run.context, self.run.warned)
        self._made[name] = replace(self._presentation(name, title, style, made), own=own, copied=sheet.copied > 0)

    def commit(self) -> dict[str, str]:
        """Put every output in place, style it, and return the results."""
        run, results = self.run, {}
        for name, sheet in self._sinks.items():
            flags = QgsFeatureSink.SinkFlag.RegeneratePrimaryKey
            sink, results[name] = run.algorithm.parameterAsSink(
                run.parameters, name, run.context, sheet.schema, sheet.wkb_type, sheet.crs, flags
            )
            if sink is None:
                raise InputError(f"`{name}` cannot be created. Check its destination.")
            sheet.pour(sink, name)
            del sink
        merged = self._move_files()  # in which another table may now come first
        for name, presentation in self._made.items():
            destination = self.destinations[name]
            if destination.path is not None:
                results[name] = str(destination.path)
                if destination.table and (
                    destination.path in merged or layer_names(destination.path) != [destination.table]
                ):
                    results[name] += f"|layername={destination.table}"
            if presentation is None:
                continue
            if destination.path is None:
                layer = QgsProcessingUtils.mapLayerFromString(results[name], run.context)
                if layer is not None:
                    layer.setCrs(self._sinks[name].crs)  # a memory layer with no CRS would otherwise get WGS 84
                    presentation.apply(layer)
            else:
                presentation.store(destination.path, destination.table, destination.own_style, run.warned)
            if destination.project is not None:
                load_on_completion(run.context, results[name], destination, presentation)
        run.feedback.setProgress(100)
        return results

    def _move_files(self) -> list[Path]:
        """Replace files, or the layers of an existing GeoPackage. If one fails, the files go back as they were.

        Returns those GeoPackages.
        """
        files = {folder / file.name: file for folder, staging in self._staging.items() for file in staging.iterdir()}
        merged = [target for target in files if is_merged_into(target)]
        done: list[tuple[Path, Path]] = []
        at_fault = Path()
        try:
            for at_fault in dict.fromkeys(old for target in files for old in replaced_with(target)):
                aside = self._staging[at_fault.parent] / f".replaced-{len(done)}"
                os.replace(at_fault, aside)
                done.append((at_fault, aside))
            for at_fault in (target for target in files if target not in merged):
                at_fault.parent.mkdir(parents=True, exist_ok=True)
                os.replace(files[at_fault], at_fault)
                done.append((files[at_fault], at_fault))
            for at_fault in merged:
                layers = [d.table for name, d in self.destinations.items() if d.path == at_fault and name in self._made]
                _merge(files[at_fault], at_fault, layers)
        except (OSError, RuntimeError) as error:
            for source, target in reversed(done):
                with suppress(OSError):
                    os.replace(target, source)
            cause = getattr(error, "strerror", None) or error
            remedy = how_to_release([at_fault], self.run.context.project())
            raise InputError(f"{at_fault} cannot be put in place ({cause}). {remedy}") from None
        return merged


def _merge(source: Path, target: Path, layers: list[str]) -> None:
    """Copy layers into an existing GeoPackage in one transaction, leaving its other layers alone."""
    from osgeo import gdal, ogr

    fresh, old = gdal.OpenEx(str(source), gdal.OF_VECTOR), gdal.OpenEx(str(target), gdal.OF_VECTOR | gdal.OF_UPDATE)
    if old is None or old.GetDriver().ShortName != "GPKG" or old.StartTransaction():
        raise RuntimeError(f"{target} is locked, or is not a GeoPackage")
    try:
        for table in layers:
            layer = fresh.GetLayerByName(table)
            keys = [f"FID={layer.GetFIDColumn()}", f"GEOMETRY_NAME={layer.GetGeometryColumn() or 'geom'}"]
            options = ["OVERWRITE=YES", *keys, *time_options()]
            copy = old.CreateLayer(table, layer.GetSpatialRef(), layer.GetGeomType(), options)
            if copy is None or any(map(copy.CreateField, layer.schema)):
                raise RuntimeError(gdal.GetLastErrorMsg())
            for feature in layer:
                row = ogr.Feature(copy.GetLayerDefn())
                if row.SetFrom(feature) or row.SetFID(feature.GetFID()) or copy.CreateFeature(row):
                    raise RuntimeError(gdal.GetLastErrorMsg())
        if old.CommitTransaction():
            raise RuntimeError(gdal.GetLastErrorMsg())
    except RuntimeError:
        old.RollbackTransaction()
        raise
