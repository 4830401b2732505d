"""Tunnelling machines' names and their vibration spectra."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..errors import listing
from ..formats.features import Features
from ..laws.radiation import Bands
from ..tables.vocabulary import MACHINES, match_word, squash

FLAT = 1.0  # dB; bands that all lie within this are more likely velocities than levels


def machine_key(name: str | None) -> str | None:
    """TBM or roadheader if a name says just that, and otherwise the name, for matching."""
    if not name:
        return name
    return match_word(name, MACHINES) or squash(name)


def family(name: str | None) -> str | None:
    """TBM or roadheader, if a name such as "TBM 2" is one."""
    words = [name or "", *re.findall(r"[A-Za-z]+", name or "")]
    return next(filter(None, (match_word(word, MACHINES) for word in words)), None)


def _read_spectra(table: Features) -> dict[str | None, Bands]:
    """The spectra by `machine_key`, with None for rows that name no machine. A band given twice is refused."""
    rows = zip(table.texts("machine"), table.numbers("frequency", required=True), table.numbers("level", required=True))
    found: dict[str | None, dict[float, float]] = {}
    for row, (name, frequency, level) in enumerate(rows):
        bands = found.setdefault(machine_key(name), {})
        if frequency in bands:
            raise table.error(row, "frequency", "this band is given twice for one machine. Remove one.")
        if not 1 <= frequency <= 20_000:
            raise table.error(row, "frequency", "it is not a band from 1 Hz to 20 kHz. Give its centre in Hz.")
        bands[frequency] = level
    for name, bands in found.items():
        whose = f"the spectrum of {name or 'every machine'}"
        if len(bands) > 2 and 0 < max(bands.values()) - min(bands.values()) < FLAT:
            table.caution("unit", f"{whose} is flat within {FLAT:g} dB. If it is in mm/s, give 20 log10 of that.")
        if name is None and len(found) > 1:
            text = "rows with no machine are the spectrum of any machine that has none of its own."
            table.caution("assumed", f"{text} If they belong to the machine above them, name it in every row.")
    return {name: Bands(tuple(bands), tuple(bands.values())) for name, bands in found.items()}


def spectra_of(table: Features | None, machines: Sequence[str | None], labels: Sequence[str]) -> list[Bands | None]:
    """Each machine's spectrum: that of its name, else of its kind, else the one that names no machine."""
    if table is None:
        return [None] * len(machines)
    known = _read_spectra(table)
    keys = {name: [key for key in (machine_key(name), family(name)) if key in known and key] for name in set(machines)}
    chosen = [next(iter(keys[name]), None) for name in machines]
    lacking = [label for label, key in zip(labels, chosen) if key not in known]
    if lacking:
        text = f"it has no spectrum for the machine of {listing(lacking)}, so the dominant frequency is used there."
        table.caution("spectrum", f"{text} Its machines are: {listing([str(name) for name in known])}.")
    unused = [name for name in known if name and name not in chosen]
    if unused:
        table.caution("no effect", f"no machine is called {listing(unused)}, so that spectrum is not used.")
    return [known.get(key) for key in chosen]
