"""Factories for parameters and outputs. Every one takes its tooltip."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputNumber,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDateTime,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
    QgsPropertyDefinition,
)

from .resources import tr

LINE = QgsProcessing.SourceType.TypeVectorLine
POLYGON = QgsProcessing.SourceType.TypeVectorPolygon
GEOMETRY = QgsProcessing.SourceType.TypeVectorAnyGeometry
TABLE = QgsProcessing.SourceType.TypeVector
LARGE = 1e9


def explained(parameter: Any, tip: str) -> Any:
    parameter.setHelp(tr(tip))
    return parameter


def advanced(*parameters: Any) -> list[Any]:
    """Move parameters under Advanced."""
    for parameter in parameters:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return list(parameters)


def private(parameter: Any) -> Any:
    """Keep a parameter that cannot change a result out of the settings that outputs and reports record."""
    parameter.setMetadata({**parameter.metadata(), "private": True})
    return parameter


def layer(name: str, label: str, tip: str, kinds: Iterable[Any] = (TABLE,), optional: bool = True) -> Any:
    return explained(QgsProcessingParameterFeatureSource(name, tr(label), list(kinds), optional=optional), tip)


def raster(name: str, label: str, tip: str) -> Any:
    return explained(QgsProcessingParameterRasterLayer(name, tr(label), optional=True), tip)


def number(
    name: str,
    label: str,
    tip: str,
    default: float | None = None,
    low: float = 0.0,
    high: float = LARGE,
    *,
    positive: bool = False,
    whole: bool = False,
    per: str = "",
) -> Any:
    """A number, optional if it has no default. `per` names the layer whose features can override it."""
    kind = QgsProcessingParameterNumber.Type.Integer if whole else QgsProcessingParameterNumber.Type.Double
    parameter = QgsProcessingParameterNumber(name, tr(label), kind, default, default is None, low, high)
    parameter.setMetadata({"positive": positive})
    if per:
        parameter.setIsDynamic(True)
        parameter.setDynamicLayerParameterName(per)
        template = QgsPropertyDefinition.StandardPropertyTemplate.Double
        parameter.setDynamicPropertyDefinition(QgsPropertyDefinition(name, tr(label), template))
    return explained(parameter, tip)


def choice(name: str, label: str, tip: str, options: Iterable[str]) -> Any:
    """One of some static strings; the first is the default."""
    words = list(options)
    return explained(QgsProcessingParameterEnum(name, tr(label), words, False, words[0], False, True), tip)


def flag(name: str, label: str, tip: str, default: bool) -> Any:
    return explained(QgsProcessingParameterBoolean(name, tr(label), default), tip)


def text(name: str, label: str, tip: str) -> Any:
    return explained(QgsProcessingParameterString(name, tr(label), optional=True), tip)


def moment(name: str, label: str, tip: str) -> Any:
    return explained(QgsProcessingParameterDateTime(name, tr(label), optional=True), tip)


def column(name: str, label: str, tip: str) -> Any:
    return explained(QgsProcessingParameterField(name, tr(label), parentLayerParameterName="INPUT", optional=True), tip)


def extent(tip: str) -> Any:
    return explained(QgsProcessingParameterExtent("EXTENT", tr("Extent"), optional=True), tip)


def sink(name: str, label: str, tip: str, kind: Any = TABLE, usual: bool = False) -> Any:
    """An optional layer. A `usual` one is ticked in the dialog."""
    return explained(QgsProcessingParameterFeatureSink(name, tr(label), kind, None, True, usual), tip)


def raster_output(name: str, label: str, tip: str) -> Any:
    return explained(QgsProcessingParameterRasterDestination(name, tr(label), None, True, False), tip)


def file_output(name: str, label: str, tip: str, filters: str) -> Any:
    return explained(QgsProcessingParameterFileDestination(name, tr(label), filters, None, True, True), tip)


def value(name: str, label: str) -> Any:
    return QgsProcessingOutputNumber(name, tr(label))
