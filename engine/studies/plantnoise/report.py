"""The report on ground-borne noise from plant."""

from __future__ import annotations

from collections.abc import Mapping

from ...arrays import Array, take
from ...laws.plant import BANDS, BUILDINGS, Rooms
from ...predict.plant import BAND_NAMES, PlantNoise
from ...report.document import Document, Number
from ...report.findings import PredictionFindings
from ...report.prediction import assemble
from ...report.printed_sums import rounding
from .worksheets import Pairs, worksheets_at

APPENDIX = "Hong Kong EIA ground-borne noise appendix"
STEPS = [
    (
        (
            "Per octave band, the velocity level re 1 µin/s at 5.5 m is corrected for the equipment, less 20 log10(r /"
            " 5.5)."
        ),
        f"{APPENDIX}, rows a to d",
    ),
    (
        "Soil damping is zero in rock, and otherwise 27.3 f η L / c dB.",
        f"Zero in rock: {APPENDIX}, row e. The formula is ours",
    ),
    (
        (
            "Coupling loss by building type, building response of 6 − 2 × (floor + podium), and conversion to dB(A) are"
            " added."
        ),
        f"{APPENDIX}, rows f to h",
    ),
    ("Several machines add 0, 3, 5, 6 or 7 dB. Bands and machines are summed by energy.", f"{APPENDIX}, rows i and j"),
]
OURS = [
    "Building response is held at −4 dB above the fifth floor, and more than five machines add 10 log10 n.",
    "Each machine stands at its nearest position to each receiver. The loudest activity counts.",
    "The soil damping formula, with the user's constants. The length of soil is never more than the path.",
]
UNCERTAINTY = [
    "The appendix states no uncertainty. All its plant shares the spectrum of one breaker, scaled by overall velocity.",
    (
        "Coupling loss and building response are typical values for a type of building, not measurements of these"
        " buildings."
    ),
]
ROWS = (
    ("a) Velocity (mm/s)", "mms", 5),
    ("b) Velocity (in/s)", "ins", 6),
    ("c) Velocity level (dB re 1 µin/s)", "lv", 1),
    ("Equipment correction", "equip", 1),
    ("d) Distance attenuation", "dist", 1),
    ("e) Soil damping", "soil", 1),
    ("f) Coupling loss", "coupl", 1),
    ("g) Building response", "build", 1),
    ("h) Conversion to noise", "conv", 1),
    ("i) Multiple sources", "multi", 1),
    ("j) Predicted (dB(A))", "dba", 1),
)
WORKSHEETS = 4


def _column(sheet: Mapping[str, Array], band: str) -> list[Number]:
    """One band's rows. Those from the velocity level down add up to the last, with their rounding."""
    *rows, total = (Number(sheet[f"{key}_{band}"][0], places) for _, key, places in ROWS)
    return [*rows, Number(rounding([row.value for row in rows[2:]], *total), total.decimals), total]


def plant_report(findings: PredictionFindings, model: PlantNoise, pairs: Pairs, rooms: Rooms | None) -> str:
    """The report as HTML. A run with no receivers has no `pairs`, and its `rooms` are None."""
    document = Document("Ground-borne noise from plant", findings.front)

    def detail(index: int) -> None:
        """Add one receiver's working: the worksheets of its loudest machines."""
        if rooms is None:
            return
        activity = findings.columns["gbn_activ"][index]
        room = take(rooms, [index])
        sheets = worksheets_at(model, pairs, rooms, index, activity)
        text = (
            f"Activity '{activity}' gives {findings.columns['gbn_dba'][index]:.1f} dB(A) from {len(sheets)} source(s),"
            f" in a building of type {room.building[0]} ({BUILDINGS[room.building[0]]}), {room.storeys[0]} level(s)"
            " above the ground floor."
        )
        if len(sheets) > WORKSHEETS:
            text += f" The loudest {WORKSHEETS} follow; PATHS has them all."
        document.text(text)
        for sheet in sheets[:WORKSHEETS]:
            machine = model.machines[sheet.source]
            title = (
                f"{findings.source_names[sheet.source]}: {machine.count} × {machine.equipment.name} at "
                f"{document.units.measure(sheet.distance, 'm', 1)}, {sheet.terms['dba'][0]:.1f} dB(A)"
            )
            bands = [(f"{hz:g} Hz", _column(sheet.terms, band)) for hz, band in zip(BANDS, BAND_NAMES)]
            document.table([(title, [*(label for label, _, _ in ROWS[:-1]), "Rounding", ROWS[-1][0]]), *bands])

    levels = [("dB(A)", "gbn_dba", 1), ("Activity", "gbn_activ", 0)]
    return assemble(document, findings, levels, detail, (STEPS, OURS, UNCERTAINTY))
