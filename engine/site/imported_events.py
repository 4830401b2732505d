"""Rows that the importer of events wrote, and which of them it doubts."""

from __future__ import annotations

from ..formats.features import Features
from ..tables.cells import rough_number
from ..tables.fields import DOUBTFUL
from ..tables.vocabulary import YES_NO, match_word, squash


def is_imported(layer: Features) -> bool:
    """Whether the importer of events wrote a layer, as its field of doubts shows."""
    return DOUBTFUL in map(squash, layer.headers)


def import_doubts(layer: Features) -> list[str | None]:
    """Why an imported row is unread, or its peaks may be too low. Such a row is named by its file from now on."""
    if not is_imported(layer):
        return [None] * len(layer)
    layer.labels = [
        f"{label} ({file})" if file and file not in label else label
        for label, file in zip(layer.labels, layer.our_field("file"))
    ]
    sound = [
        not flag or match_word(flag, YES_NO) == "no" or rough_number(flag) == (0, "")
        for flag in layer.our_field(DOUBTFUL)
    ]
    return [
        None if ok else (note or "it is marked as doubtful").rstrip(".")
        for ok, note in zip(sound, layer.our_field("note"))
    ]
