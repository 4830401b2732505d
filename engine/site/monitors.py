"""Monitors: which one took each record, and which receivers they stand at."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

import numpy as np

from ..arrays import Array
from ..errors import InputError, Notice, listing
from ..formats.features import Features
from ..laws.vibration import SiteLaw
from ..tables.vocabulary import QUANTITIES, squash


def _key(name: str) -> str:
    """A name in any letter case or width. Punctuation counts, since 1.1 is not 11."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def of_records(layer: Features, used: Array) -> tuple[Array, list[str]]:
    """Each record's number among the monitors' names."""
    if not layer.has("monitor"):
        text = "`MONITOR_FACTORS` needs a column 'monitor' that says where each record was taken."
        raise InputError(f"{layer.title}: {text} Add it. Its columns are: {listing(layer.headers, 40)}.", "missing")
    cells = layer.texts("monitor")
    numbers = np.zeros(len(layer), int)
    spelt = {_key(cells[row]): cells[row] for row in np.flatnonzero(used)[::-1] if cells[row]}
    places = {key: number for number, key in enumerate(sorted(spelt))}
    for row in np.flatnonzero(used):
        if cells[row] is None:
            raise layer.error(row, "monitor", "it names no monitor, which `MONITOR_FACTORS` needs. Fill it in.")
        numbers[row] = places[_key(cells[row])]
    alike = Counter(map(squash, spelt))
    twins = [f"'{spelt[key]}'" for key in places if alike[squash(key)] > 1]
    if twins:
        layer.caution("monitor", f"{listing(twins)} each get a factor. If they are one monitor, spell them alike.")
    return numbers, [spelt[key] for key in places]


def as_named(layer: Features) -> Array:
    """Each record's monitor, spelt one way for each, or None."""
    spelt: dict[str, str] = {}
    return np.array([spelt.setdefault(_key(cell), cell) if cell else cell for cell in layer.texts("monitor")], object)


def _is_number(name: str) -> bool:
    return re.fullmatch(r"[\d.,+-]+", _key(name)) is not None


def of_receivers(layer: Features, laws: Iterable[SiteLaw]) -> list[str | None]:
    """The monitor of each receiver that is one: by its 'monitor' column, else its name, else its id.

    Outside that column a bare number never counts, since it would match a numbered monitor by accident.
    """
    factors: dict[str, set[float]] = {}
    for law in laws:
        for monitor in law.monitors:
            factors.setdefault(monitor.name, set()).add(monitor.factor)
    known = {_key(name): name for name in factors}
    if not known:
        return []
    stated = layer.texts("monitor")
    sure = squash(layer.header_of("monitor")) not in QUANTITIES["monitor"].doubtful
    matched: list[str | None] = []
    numbered = []
    by_column: list[str] = []
    by_name: list[str] = []
    for label, stated_name, *names in zip(layer.labels, stated, layer.texts("name"), layer.texts("id")):
        is_stated = bool(stated_name and sure)
        matches = [
            name for name in ([stated_name] if is_stated else [stated_name, *names]) if name and _key(name) in known
        ]
        match = next((known[_key(name)] for name in matches if is_stated or not _is_number(name)), None)
        matched.append(match)
        if match is not None:
            text = f"{label} takes {' or '.join(f'{f:.3g}' for f in sorted(factors[match]))}, of '{match}'"
            if is_stated:
                by_column.append(text)
            else:
                by_name.append(text)
        elif matches:
            numbered.append(label)
    if by_column:
        layer.say(f"{layer.title}: by its 'monitor' column, {listing(by_column, 40)}.")
    if by_name:
        text = f"these have a monitor's name, and so its factor: {listing(by_name, 40)}."
        layer.caution("monitor", f"{text} If one is another building, rename it. A 'monitor' column makes it sure.")
    if numbered:
        text = f"these have a monitor's number, which is no evidence, so they take no factor: {listing(numbered)}."
        layer.caution("monitor", f"{text} If one is that monitor, say so in a 'monitor' column.")
    _warn_of_mismatches(layer, list(known.values()), stated if sure else [None] * len(layer), matched)
    return matched


def _warn_of_mismatches(layer: Features, known: list[str], stated: list[str | None], matched: list[str | None]) -> None:
    """Warn of monitors that the laws lack, of factors that no receiver takes, and of one that several take by name."""
    unknown = [
        f"{label} names '{stated_name}'"
        for label, stated_name, match in zip(layer.labels, stated, matched)
        if stated_name and not match
    ]
    if unknown:
        layer.caution("monitor", f"`LAWS` has no such monitor, so the site's law applies: {listing(unknown)}.")
    unused = [name for name in known if name not in matched]
    if unused:
        text = f"No receiver is the monitor {listing(unused)}, so `LAWS` has factors that are not used."
        layer.warn(Notice("monitor", f"{text} If one is, say so in its 'monitor' column.", layer.title))
    shared = Counter(match for stated_name, match in zip(stated, matched) if match and not stated_name)
    for name, count in shared.items():
        if count > 1:
            text = f"{count} receivers are called '{name}', and each takes that monitor's factor."
            layer.caution("monitor", f"{text} A factor belongs to one building: rename the others.")
