"""The noise readings among the records of a tunnelling fit."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...laws.radiation import noise_gain
from ...laws.weighting import weighting
from ...site.machine_spectra import spectra_of
from ...workflow.fit_records import Records
from .settings import TunnelFitSettings


class NoiseReadings(NamedTuple):
    """Per record: its dB(A), or NaN if that cannot be used; its gain from PPV; and its frequency, if that gave it."""

    dba: Array
    gains: Array
    frequencies: Array
    left_out: list[str]


def read_noise(settings: TunnelFitSettings, records: Records) -> NoiseReadings | None:
    """The records' noise readings, or None if they have none. It warns of those that are left out."""
    layer = records.layer
    given = np.array([cell is not None for cell in layer.raw("dba")])
    if not given.any():
        for name in filter(settings.changed, ("FREQUENCY", "SPECTRA", "CREST", "RADIATION")):
            layer.caution("no effect", f"it has no noise readings in a column 'dba', so `{name}` has no effect.")
        return None
    rows = np.flatnonzero(given)
    weights = np.full(len(layer), np.nan)
    machines = layer.column_named(settings.group_by) if settings.group_by and not layer.has("machine") else None
    machines = machines or layer.texts("machine")
    spectra = spectra_of(settings.spectra, [machines[row] for row in rows], [layer.labels[row] for row in rows])
    weights[rows] = [np.nan if bands is None else bands.a_weighting for bands in spectra]
    blank = np.array([cell is None for cell in layer.raw("frequency")])
    by_tone = np.isnan(weights)
    frequencies = np.where(by_tone, np.where(blank, settings.frequency, records.column("frequency")), np.nan)
    gains = noise_gain(np.where(by_tone, weighting(frequencies, "A"), weights), settings.crest, settings.radiation)
    left_out = records.leave_out(given & ~records.usable("dba"), "dba", partly=True)
    left_out += records.leave_out(given & np.isnan(gains), "frequency", partly=True)
    return NoiseReadings(np.where(np.isnan(gains), np.nan, records.column("dba")), gains, frequencies, left_out)
