"""The layers of a site: their columns, the forms that ask for them, and their symbols."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from qgis.core import (
    QgsDefaultValue,
    QgsEditorWidgetSetup,
    QgsExpression,
    QgsFieldConstraints,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...engine.constants import MAX_COVER
from ...engine.laws.plant import BUILDINGS
from ...engine.mapping.scale import BARRIER_COLOUR
from ...engine.tables.fields import TEXT, WHOLE
from ...engine.tables.vocabulary import DESIGN_NUMBERS, EQUIPMENT, MACHINES, MODELS, QUANTITIES, STEM_TYPES, USES
from ..resources import tr
from . import styles

DATE = "QDate"


class Question(NamedTuple):
    """A column of a site's layer, and how its form asks for it.

    `kind` is a type, or the decimals of a number, whose range is the reader's own up to `most`.
    """

    name: str
    label: str
    kind: str | int = 2
    most: float = 1e6
    required: bool = False
    options: Mapping[str, object] = {}


class Form(NamedTuple):
    """One layer of a site. `role` is what the project remembers it as, and `noun` begins a new feature's name."""

    title: str
    role: str
    noun: str
    geometry: QgsWkbTypes.Type
    questions: tuple[Question, ...]


def _words(name: str, label: str, words: Mapping[str, object], required: bool = False) -> Question:
    """A column of text that is chosen from a list."""
    return Question(name, label, TEXT, required=required, options={word: word for word in words})


def _number(name: str) -> Question:
    """A column whose label and decimals are in the vocabulary."""
    return Question(name, QUANTITIES[name].heading, QUANTITIES[name].decimals)


NAME = Question("id", "Name", TEXT, required=True)
POINT, LINE = QgsWkbTypes.Type.Point, QgsWkbTypes.Type.LineString
FORMS = {
    "blasts": Form(
        "Blasts",
        "BLASTS",
        "Blast",
        POINT,
        (
            NAME,
            Question("charge", "Charge per delay (kg)", required=True),
            Question("diameter", "Hole diameter (mm)", 1),
            _number("stemming"),
            _words("stem_type", QUANTITIES["stem_type"].label, STEM_TYPES),
            _number("burden"),
            Question("azimuth", "The way the face looks (° from grid north)", 1),
            Question("depth", "Depth of the charge (m)", 1),
            *(_number(name) for name in DESIGN_NUMBERS if name != "cover_db"),
            _number("cover_db")._replace(most=MAX_COVER),
            _words("model", "Airblast model", MODELS),
        ),
    ),
    "plant": Form(
        "Plant",
        "PLANT",
        "Plant",
        POINT,
        (
            NAME,
            _words("equipment", "Equipment", EQUIPMENT, required=True),
            Question("count", "Number of machines", WHOLE),
            Question("depth", "Depth (m)", 1),
            Question("activity", "Activity (plant that works together)", TEXT),
        ),
    ),
    "tunnels": Form(
        "Tunnels",
        "TUNNELS",
        "Drive",
        LINE,
        (
            NAME,
            _words("machine", "Machine", MACHINES, required=True),
            Question("depth", "Depth of the axis (m)", 1, required=True),
            Question("radius", "Radius (m)"),
            Question("k", "Site constant K (mm/s at 1 m)", 3),
            Question("alpha", "Damping α (1/m)", 4),
            Question("start", "Start date", DATE),
            Question("rate", "Advance (m a day)", 1, 1000),
        ),
    ),
    "barriers": Form(
        "Barriers",
        "BARRIERS",
        "Barrier",
        LINE,
        (NAME, Question("height", "Height above the ground (m)", 1, 1000, True)),
    ),
    "receivers": Form(
        "Receivers",
        "RECEIVERS",
        "Receiver",
        POINT,
        (
            NAME,
            _words("use", "Use", USES, required=True),
            Question("rec_height", "Height above the ground (m)", 1),
            Question("foundation", "Foundation depth (m)", 1),
            Question("building", "Building type", WHOLE, options={f"{n}: {t}": n for n, t in BUILDINGS.items()}),
            Question("floor", "Floor (0 is the ground floor)", WHOLE, 200),
            Question("lim_dbl", "Own airblast limit (dBL)", 1, 200),
            Question("lim_ppv", "Own vibration limit (mm/s)"),
            Question("lim_gbn", "Own ground-borne noise limit (dB(A))", 1, 200),
        ),
    ),
}


def _widget(question: Question) -> QgsEditorWidgetSetup:
    """The editor for a column: a list, a line of text, a calendar, or a spin box with the reader's range."""
    if question.options:
        blank = [] if question.required else [{"": "{2839923C-8B7D-419E-B84B-CA2FE9B80EC7}"}]  # QGIS's mark for NULL
        return QgsEditorWidgetSetup("ValueMap", {"map": blank + [{k: v} for k, v in question.options.items()]})
    if question.kind == TEXT:
        return QgsEditorWidgetSetup("TextEdit", {})
    if question.kind == DATE:
        formats = dict.fromkeys(("field_format", "display_format"), "yyyy-MM-dd")
        return QgsEditorWidgetSetup("DateTime", {**formats, "calendar_popup": True, "allow_null": True})
    quantity = QUANTITIES[question.name]
    decimals = question.kind if isinstance(question.kind, int) else 0
    cast = int if question.kind == WHOLE else float
    least = max(quantity.low, 10.0**-decimals if quantity.positive else 0.0)
    most = min(quantity.high, question.most)
    limits = {"Min": cast(least), "Max": cast(most), "Step": cast(10.0 ** min(1 - decimals, 0)), "Precision": decimals}
    return QgsEditorWidgetSetup("Range", {**limits, "AllowNull": True, "Style": "SpinBox"})


def set_up_form(layer: QgsVectorLayer, form: Form) -> None:
    """Ask for those of the form's columns that the layer has."""
    fields = layer.fields()
    hard = QgsFieldConstraints.ConstraintStrength.ConstraintStrengthHard
    layer.setEditorWidgetSetup(fields.indexOf("fid"), QgsEditorWidgetSetup("Hidden", {}))
    for question in form.questions:
        index = fields.indexOf(question.name)
        if index >= 0 and (fields[index].isNumeric() or question.kind in (TEXT, DATE)):
            layer.setFieldAlias(index, tr(question.label))
            layer.setEditorWidgetSetup(index, _widget(question))
            if question.required:
                layer.setFieldConstraint(index, QgsFieldConstraints.Constraint.ConstraintNotNull, hard)
    name = fields.indexOf(NAME.name)
    layer.setFieldConstraint(name, QgsFieldConstraints.Constraint.ConstraintUnique, hard)
    numbered = f"{QgsExpression.quotedString(tr(form.noun) + ' ')} || (coalesce(count(1), 0) + 1)"
    layer.setDefaultValueDefinition(name, QgsDefaultValue(numbered))
    layer.setDisplayExpression(f'"{NAME.name}"')


def set_up_symbol(layer: QgsVectorLayer, name: str) -> None:
    """Style one of a site's layers. `name` is its table's, such as "blasts"."""
    areas = layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry
    symbols = {
        "blasts": styles.marker("star", styles.INK, 5.5),
        "holes": styles.marker("circle", styles.INK, 1.4),
        "plant": styles.marker("diamond", "#009e73", 3.2),
        "tunnels": styles.cased_line("#0b4f8a", 0.7),
        "barriers": styles.cased_line(BARRIER_COLOUR, 0.9),
        "receivers": styles.fill("#555555", "white") if areas else styles.marker("square", "#555555", 2),
        "quarry": styles.fill("0,0,0,0", styles.INK),
    }
    layer.setRenderer(QgsSingleSymbolRenderer(symbols[name]))
    if name in ("blasts", "tunnels"):
        styles.label(layer, f'"{NAME.name}"', along=name == "tunnels")
