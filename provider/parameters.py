"""The engine's settings and outputs, declared as Processing parameters."""

from __future__ import annotations

from typing import Union

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputBoolean,
    QgsProcessingOutputDefinition,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDateTime,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
    QgsPropertyDefinition,
)

from ..engine.settings.spec import Output, Settings, Spec
from .resources import tr

Definition = Union[QgsProcessingParameterDefinition, QgsProcessingOutputDefinition]
SOURCES = {
    "point": QgsProcessing.SourceType.TypeVectorPoint,
    "line": QgsProcessing.SourceType.TypeVectorLine,
    "polygon": QgsProcessing.SourceType.TypeVectorPolygon,
    "geometry": QgsProcessing.SourceType.TypeVectorAnyGeometry,
    "table": QgsProcessing.SourceType.TypeVector,
}
VALUES = {"number": QgsProcessingOutputNumber, "flag": QgsProcessingOutputBoolean, "text": QgsProcessingOutputString}
PLAIN = {
    "raster": QgsProcessingParameterRasterLayer,
    "text": QgsProcessingParameterString,
    "days": QgsProcessingParameterString,
    "moment": QgsProcessingParameterDateTime,
    "extent": QgsProcessingParameterExtent,
}


def explained(parameter: QgsProcessingParameterDefinition, tip: str) -> QgsProcessingParameterDefinition:
    """The parameter, with `tip` as its tooltip and its help."""
    parameter.setHelp(tr(tip))
    return parameter


def _number(name: str, label: str, spec: Spec) -> QgsProcessingParameterNumber:
    kinds = QgsProcessingParameterNumber.Type
    kind = kinds.Integer if spec.kind == "whole" else kinds.Double
    optional = spec.default is None or spec.added
    parameter = QgsProcessingParameterNumber(name, label, kind, spec.default, optional, spec.low, spec.high)
    if spec.per:
        parameter.setIsDynamic(True)
        parameter.setDynamicLayerParameterName(spec.per)
        template = QgsPropertyDefinition.StandardPropertyTemplate.Double
        parameter.setDynamicPropertyDefinition(QgsPropertyDefinition(name, label, template))
    return parameter


def _path(name: str, label: str, spec: Spec) -> QgsProcessingParameterFile:
    kinds = QgsProcessingParameterFile.Behavior
    if spec.kind == "folder":
        return QgsProcessingParameterFile(name, label, kinds.Folder, optional=not spec.required)
    usual = " ".join(f"*.{suffix} *.{suffix.upper()}" for suffix in spec.options)
    filters = f"{tr('All files')} (*)"
    if usual:
        filters = f"{label} ({usual});;{filters}"
    return QgsProcessingParameterFile(name, label, kinds.File, optional=not spec.required, fileFilter=filters)


def _input(name: str, label: str, spec: Spec) -> QgsProcessingParameterDefinition:
    """The Processing parameter for one of the engine's settings."""
    if spec.kind in PLAIN:
        return PLAIN[spec.kind](name, label, optional=True)
    if spec.kind == "layer":
        kinds = [SOURCES[kind] for kind in spec.options or ["table"]]
        return QgsProcessingParameterFeatureSource(name, label, kinds, optional=not spec.required)
    if spec.kind == "layers":  # QGIS offers one kind of geometry, or any
        kind = "geometry" if spec.options else "table"
        if len(spec.options) == 1:
            kind = spec.options[0]
        return QgsProcessingParameterMultipleLayers(name, label, SOURCES[kind], optional=not spec.required)
    if spec.kind in ("file", "folder"):
        return _path(name, label, spec)
    if spec.kind == "crs":
        return QgsProcessingParameterCrs(name, label, optional=not spec.required)
    if spec.kind == "choice":
        return QgsProcessingParameterEnum(name, label, list(spec.options), False, spec.default, spec.added, True)
    if spec.kind == "flag":
        return QgsProcessingParameterBoolean(name, label, spec.default, spec.added)
    if spec.kind == "column":
        return QgsProcessingParameterField(name, label, parentLayerParameterName="INPUT", optional=True)
    return _number(name, label, spec)


def file_output(name: str, label: str, tip: str, filters: str) -> Definition:
    return explained(QgsProcessingParameterFileDestination(name, tr(label), filters, None, True, True), tip)


def _output(output: Output) -> Definition:
    name, label, tip, kind, usual = output.name, output.label, output.tip, output.kind, output.usual
    if kind in VALUES:
        return VALUES[kind](name, tr(label))
    if kind == "report":
        return file_output(name, label, tip, "HTML files (*.html)")
    if kind == "raster":
        return explained(QgsProcessingParameterRasterDestination(name, tr(label), None, True, usual), tip)
    return explained(QgsProcessingParameterFeatureSink(name, tr(label), SOURCES[kind], None, True, usual), tip)


def declare(settings: type[Settings]) -> list[Definition]:
    """The parameters and outputs, in the dialog's order."""
    found = []
    for name, spec in settings.specs().items():
        found.append(explained(_input(name, tr(spec.label), spec), spec.tip))
        if name not in settings.FIRST:
            found[-1].setFlags(found[-1].flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return [*found, *map(_output, settings.OUTPUTS)]
