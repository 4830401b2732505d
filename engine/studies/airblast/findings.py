"""What the airblast report is told, beyond what every prediction finds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Column, Numbers
from ...laws.airblast import ModelLaw
from ...laws.shielding import CURVE_SPEED, Chart
from ...laws.weighting import Spectrum
from ...predict.airblast import Airblast
from ...predict.outcome import Paths
from ...predict.path_section import Section, section_under
from ...report.findings import PredictionFindings
from ...workflow.air_laws_used import air_laws_used
from .weather_findings import WeatherFindings

MEASURES = ("backfill", "stem_type", "exposed")  # of a design, each of which rests on a choice of ours


class ShieldingCurve(NamedTuple):
    """Our shielding curve for a pulse of `frequency` (Hz). `length` (m) divides h tan(θ/2) in its diffraction term."""

    frequency: float
    length: float


@dataclass(frozen=True)
class AirMethod:
    """The parts of the airblast method that a run used.

    `scatters` gives each law's scatter in dB, NaN if it is unknown, and `vents` is whether any blast is unconfined.
    `measures` are those of `MEASURES` that some blast has. `shielding` is whether shielding is on, and `shields`
    whether there is also anything to give it. `curve` is None if it is off, or is read from the user's chart.
    """

    scatters: Mapping[ModelLaw, float]
    vents: bool
    measures: list[str]
    shielding: bool
    shields: bool
    curve: ShieldingCurve | None
    has_weather: bool
    spectrum: Spectrum

    @classmethod
    def of(cls, model: Airblast) -> AirMethod:
        used = air_laws_used(model)
        curve = None
        if model.curve is not None and not isinstance(model.curve, Chart):
            curve = ShieldingCurve(model.frequency, CURVE_SPEED / model.frequency)
        return cls(
            scatters={law: model.law.scatter(law) for law in used.laws},
            vents=used.vents,
            measures=[name for name in MEASURES if any(getattr(design, name) for design in model.designs)],
            shielding=model.curve is not None,
            shields=model.shields,
            curve=curve,
            has_weather=model.weather is not None,
            spectrum=model.spectrum,
        )


class WeightedSpectrum(NamedTuple):
    """A receiver's `levels` (dB) in one-third-octave `bands` (Hz), and their `total`, in dBZ, dBC or dBA."""

    metric: str
    bands: Array
    levels: Array
    total: float


class AirWorking(NamedTuple):
    """One receiver's governing path, the section under it, and the spectrum that it brings."""

    path: Paths
    section: Section
    spectra: list[WeightedSpectrum]


def spectrum_level(spectrum: Spectrum, dba: Numbers) -> Numbers:
    """The dBL at which a spectrum has a receiver's dBA. It is not the predicted dBL where their allowances differ."""
    return dba + spectrum.dba_offset


def _working(model: Airblast, path: Paths) -> AirWorking:
    dbl = spectrum_level(model.spectrum, float(path.terms["dba"][0]))
    spectra = []
    for weighting in "ZCA":
        metric = f"dB{weighting}"
        bands, relative = model.spectrum.relative(weighting)
        spectra.append(WeightedSpectrum(metric, bands, relative + dbl, dbl + model.spectrum.offset(metric)))
    return AirWorking(path, section_under(model, path), spectra)


@dataclass(frozen=True)
class AirblastFindings:
    """All that the airblast report shows.

    `workings` are by receiver, for those that are worked through. `weather` is None with no sounding, and
    `firing_times` holds the fields of FIRING_TIMES, if there are any.
    """

    prediction: PredictionFindings
    method: AirMethod
    workings: Mapping[int, AirWorking]
    weather: WeatherFindings | None
    firing_times: Mapping[str, Column]

    @classmethod
    def of(cls, prediction: PredictionFindings, model: Airblast, times: Mapping[str, Column]) -> AirblastFindings:
        workings = {}
        azimuths, distances = np.zeros(0), np.zeros(0)
        if prediction.outcome is not None:
            governing = prediction.outcome.governing
            workings = {index: _working(model, governing.part([index])) for index in prediction.worked_through()}
            azimuths, distances = governing.line.azimuth(), governing.line.plan
        weather = None if model.weather is None else WeatherFindings.of(model.weather, azimuths, distances)
        return cls(prediction, AirMethod.of(model), workings, weather, times)
