"""The engine's output fields as QGIS fields."""

from __future__ import annotations

import re
from collections.abc import Iterable

from qgis.core import Qgis, QgsField, QgsFields
from qgis.PyQt.QtCore import QMetaType, QVariant

from ..engine.tables.fields import FIELDS, SHARED_ENDINGS
from .resources import tr


def make_field(name: str, kind: str | int | None = None) -> QgsField:
    """One of our fields, or a field of a given kind."""
    kind = FIELDS[name].kind if kind is None else kind
    qt_name = "Double" if isinstance(kind, int) else kind
    if Qgis.QGIS_VERSION_INT >= 33800:
        return QgsField(name, getattr(QMetaType.Type, qt_name))
    return QgsField(name, getattr(QVariant, re.sub("^Q", "", qt_name)))


def make_schema(fields: Iterable[QgsField]) -> QgsFields:
    schema = QgsFields()
    for field in fields:
        schema.append(field)
    return schema


def alias(name: str) -> str:
    """A field's alias. Results that can share one layer say which prediction they belong to."""
    owner = {"air": "Airblast", "ppv": "Vibration", "gbn": "Plant", "tun": "Tunnelling"}.get(name.split("_")[0])
    shared = owner and name.split("_")[-1] in SHARED_ENDINGS
    return f"{tr(owner or '')}: {tr(FIELDS[name].alias)}" if shared else tr(FIELDS[name].alias)
