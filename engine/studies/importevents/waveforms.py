"""An export's samples in mm/s and Pa, sensor by sensor, with whatever makes them doubtful."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from itertools import zip_longest

import numpy as np

from ...arrays import Array
from ...assessment.applying import PERCEPTIBLE
from ...errors import InputError
from ...formats.seismographs.channels import (
    GEOPHONE,
    MICROPHONE,
    PASCALS,
    SECONDS,
    TIME,
    WEIGHTED,
    Channel,
    is_velocity,
)
from ...formats.seismographs.exports import Export, read_samples
from ...laws import waveform_peaks as law
from ...tables.serial_dates import DAY
from ...tables.vocabulary import AXES, VELOCITY, squash

SLOWEST, FASTEST = 50.0, 1e6  # samples a second
FASTEST_GROUND = 5000.0  # mm/s; no geophone reads so high
GAP = 2.5  # times the usual step between samples
FULL_RECORD = 0.98  # the share of its stated length that a record must hold
FULL_SCALE = 0.995  # the share of a geophone's range at which it has reached the end
SAME_DBL = 1.0  # dB by which a header's peak and the samples' may differ
_INSTANTEL = {"l": "long", "t": "tran", "v": "vert"}
_RATES = ("samplerate", "samplingrate", "samplefrequency", "samplingfrequency", "samplespersecond", "sps", "fs")
_ASSUMED = {"metric": ("mm/s", "Pa"), "US": ("in/s", "psi")}
_NO_WAVEFORM = "Export the event's full waveform, and keep other files out of the folder."


@dataclass
class Waveform:
    """One sensor's record, which begins `start` seconds from its trigger. `doubts` say why a peak may be too low.

    `faults` are those of them that the instrument itself reported, which hold for any export of the event.
    """

    rate: float
    start: float
    velocity: dict[str, Array]
    pressure: Array | None
    remarks: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)


def read_waveforms(export: Export, units: str) -> list[Waveform]:
    """A waveform for each sensor of an export. `units` are those of channels that state none."""
    if not any(export.lines):
        raise InputError("it is empty. Export it again.", "empty")
    if "histogram" in export.value("eventtype").lower():
        raise InputError(f"it is a histogram of peaks. {_NO_WAVEFORM}", "table")
    if not export.channels:
        text = "it has no samples under channels such as Tran, Vert and Long, or under units such as mm/s."
        raise InputError(f"{text} {_NO_WAVEFORM}", "table")
    samples = read_samples(export)
    columns = [(export.channels[column], values) for column, values in samples.items()]
    times = next(((channel, values) for channel, values in columns if channel.role == TIME), None)
    rate = _rate(export, times)
    count = len(next(iter(samples.values())))
    _check_length(export, count / rate)
    sensors = list(zip_longest(_geophones(export, samples, units), _microphones(export, samples, units)))
    start = -abs(_number(export.value("pretriggerlength", "pretrigger"), SECONDS) or 0)
    found = []
    for velocity, pressure in sensors:
        found.append(Waveform(rate, start, velocity or {}, pressure, [*export.remarks], [*export.doubts]))
        _check_ground(found[-1])
        _check_air(found[-1])
    if not any(waveform.velocity or waveform.pressure is not None for waveform in found):
        why = "; ".join(found[0].remarks if found else export.remarks)
        raise InputError(f"it has no channel that can be used: {why}.", "table")
    _check_header(export, found[0])
    found[0].doubts += found[0].faults
    return found


def _number(text: str, units: dict[str, float] | None = None) -> float | None:
    """A header's value, in our unit if `units` has its own."""
    match = re.fullmatch(r"([-+]?\d+(?:[.,]\d+)?)\s*(\D*)", text.strip())
    return float(match[1].replace(",", ".")) * (units or {}).get(squash(match[2]), 1.0) if match else None


def _velocity(text: str) -> float | None:
    """A header's velocity in mm/s; None unless it is a number with a unit of velocity."""
    sizes = {unit: size for unit, size in VELOCITY.items() if isinstance(size, float)}
    return _number(text, sizes) if is_velocity(text.lstrip("0123456789.,+- ")) else None


def _rate(export: Export, column: tuple[Channel, Array] | None) -> float:
    """Samples a second, by the header and any `column` of times. Raises InputError if unknown or implausible."""
    text = re.sub(r"^(\d\d?)[,. ](?=\d{3}\b(?! ?k))", r"\1", export.value(*_RATES))  # 1,024 sps
    stated = _number(text, {"khz": 1000.0, "ksps": 1000.0})
    rate = _timed_rate(export, *column, stated) if column else stated
    if rate is None:
        raise InputError("it has no time column and no sample rate. Export it with either.", "missing")
    if not SLOWEST <= rate <= FASTEST:
        raise InputError(f"it has {rate:.3g} samples a second, so it is no waveform. {_NO_WAVEFORM}", "table")
    return rate


def _timed_rate(export: Export, channel: Channel, times: Array, stated: float | None) -> float:
    """The rate by the time column, which must run evenly and agree with any rate that is stated."""
    steps = np.diff(times)
    steps[(steps < -86_000) & (times[:-1] < DAY)] += DAY  # a clock at midnight
    if steps.min() < 0 or not (steps.any() or stated):
        text = "its times do not rise from line to line. Export each event in a file of its own, with its sample rate."
        raise InputError(text, "table")
    if not steps.any():
        return stated or 0.0
    step, finest = float(steps.mean()), float(steps[steps > 0].min())
    if steps.max() > GAP * max(finest, float(np.median(steps))):
        export.doubts.append("its times have a gap, so samples are missing")
        step = float(steps[steps <= GAP * finest].mean())
    slack = finest / steps.sum() if steps.min() == 0 else 0.0  # of times that are rounded more coarsely than the step
    known = SECONDS.get(squash(channel.unit))
    rates = [1 / (step * size) for size in ([known] if known else [1.0, 1e-3])]
    if stated:
        counted = not known and step == 1
        if not counted and not any(math.isclose(rate, stated, rel_tol=0.02 + slack) for rate in rates):
            text = f"it states {stated:g} samples a second, but its times give {rates[0]:.4g}. Correct either."
            raise InputError(text, "table")
        return stated
    if slack > 0.01:
        raise InputError("its times are too coarse to give its sample rate. Export it with its rate.", "table")
    if rates[0] < SLOWEST and not known and step < 1:
        export.remarks.append("its times state no unit, and are taken as ms")
        return rates[1]
    return rates[0]


def _check_length(export: Export, seconds: float) -> None:
    """Add a doubt if the samples last less than the record time that the header states."""
    promised = _number(export.value("recordtime", "recordlength"), SECONDS)
    if promised and "sec" in export.value("recordtime", "recordlength").lower() and seconds < FULL_RECORD * promised:
        export.doubts.append(f"it holds only {seconds:.2f} s of a record of {promised:g} s")


def _units(export: Export, units: str) -> tuple[str, str]:
    """The units of geophones and of microphones whose columns state none, from a line such as "mm/s and Pa"."""
    words = re.split(r"(?i)\s+and\b|[,;]|\s+", export.value("units", "unit"))
    words += [export.value(f"{axis}ppv").lstrip("0123456789.,<> ") for axis in _INSTANTEL.values()]
    ground = next(filter(is_velocity, words), "")
    air = next((word for word in words if squash(word) in PASCALS or squash(word).startswith("db")), "")
    assumed = _ASSUMED.get(units, ("", ""))
    return ground or assumed[0], air or assumed[1]


def _geophones(export: Export, samples: dict[int, Array], units: str) -> list[dict[str, Array]]:
    """Each sensor's components. An axis that comes again is the next sensor's."""
    found: dict[str, list[Array]] = {letter: [] for letter in AXES}
    for column, channel in enumerate(export.channels):
        if channel.role not in (*AXES, GEOPHONE):
            continue
        unit = channel.unit or _units(export, units)[0]
        twins = (other for other in export.channels if other.role == channel.role and is_velocity(other.unit))
        if channel.unit and not is_velocity(unit) and any(twins):  # the same axis, as an acceleration or a displacement
            continue
        if not is_velocity(unit):
            problem = f"is in '{unit}', which is no velocity. Export it in mm/s" if unit else "has no unit. Set `UNITS`"
            raise InputError(f"its channel '{channel.name}' {problem}.", "unit")
        letter = channel.role if channel.role in AXES else min(found, key=lambda axis: len(found[axis]))
        found[letter].append(samples[column] * VELOCITY[squash(unit)])
    if any(channel.role == GEOPHONE for channel in export.channels):
        export.remarks.append("its axes are not named, and are taken in order as longitudinal, transverse and vertical")
    sensors = zip_longest(*found.values())
    return [{letter: velocity for letter, velocity in zip(AXES, sensor) if velocity is not None} for sensor in sensors]


def _microphones(export: Export, samples: dict[int, Array], units: str) -> list[Array | None]:
    """Each linear microphone's samples in Pa; None, with a remark, where their unit is not a pressure."""
    found: list[Array | None] = []
    for column, channel in enumerate(export.channels):
        unit = ""
        if channel.role == MICROPHONE:
            unit = channel.unit or _units(export, units)[1]
        if squash(unit) in PASCALS:
            found.append(samples[column] * PASCALS[squash(unit)])
        elif channel.role == WEIGHTED:
            export.remarks.append(f"no dBL: its microphone '{channel.name}' is not linear")
        elif channel.role == MICROPHONE:
            problem = f"are in {unit}, not a pressure. Export them in Pa" if unit else "have no unit. Set `UNITS`"
            export.remarks.append(f"no dBL: its microphone's samples {problem}")
            found.append(None)
    return found


def _check_ground(waveform: Waveform) -> None:
    """Add a doubt for each component that is missing, flat, clipped or cut off in its peak.

    Raises InputError if the samples cannot be a waveform in mm/s.
    """
    peaks = {letter: law.peak(velocity) for letter, velocity in waveform.velocity.items()}
    highest = max(peaks.values(), default=0.0)
    if highest > FASTEST_GROUND:
        raise InputError(f"it reaches {highest:,.0f} mm/s, which no geophone records. Check its units.", "unit")
    if highest > PERCEPTIBLE and min(velocity.min() for velocity in waveform.velocity.values()) >= 0:
        raise InputError(f"no sample is below zero, so they are peaks and not a waveform. {_NO_WAVEFORM}", "table")
    if not peaks:
        return
    for letter, axis in AXES.items():
        velocity = waveform.velocity.get(letter)
        if velocity is None:
            waveform.doubts.append(f"it has no {axis} channel")
        elif not np.ptp(velocity) and (highest > PERCEPTIBLE or not highest):
            waveform.doubts.append(f"its {axis} channel is flat, as if unplugged")
        elif law.is_clipped(velocity):
            waveform.doubts.append(f"its {axis} channel is clipped at {peaks[letter]:.4g} mm/s")
        elif peaks[letter] > PERCEPTIBLE and law.zero_crossing_frequency(velocity, waveform.rate) is None:
            waveform.doubts.append(f"it begins or ends within its {axis} peak, which so has no frequency")


def _check_air(waveform: Waveform) -> None:
    """Drop a microphone's samples that are flat or no overpressure, and add a doubt if they are clipped."""
    pressure = waveform.pressure
    if pressure is None:
        return
    if not np.ptp(pressure):
        _drop_air(waveform, "its microphone's channel is flat")
    elif pressure.min() > 0 and np.median(pressure) > 30:
        _drop_air(waveform, "its microphone's samples never cross zero, so they may be dB or an absolute pressure")
    elif law.is_clipped(pressure):
        waveform.doubts.append(f"its microphone is clipped at {law.peak_level(pressure):.1f} dBL")


def _drop_air(waveform: Waveform, why: str) -> None:
    waveform.pressure = None
    waveform.remarks.append(f"no dBL: {why}")


def _failed(export: Export, name: str) -> bool:
    """Whether the header says that a channel failed its sensor check."""
    return bool(re.match(r"(?i)check|fail", export.value(f"{name}testresults", f"{name}testresult")))


def _check_header(export: Export, waveform: Waveform) -> None:
    """Hold the samples against what the instrument said of them."""
    most = _velocity(export.value("georange"))
    for letter, velocity in waveform.velocity.items():
        name, axis = _INSTANTEL[letter], AXES[letter]
        peak = law.peak(velocity)
        in_header = export.value(f"{name}ppv", f"{axis}ppv")
        stated = _velocity(in_header)
        if (most and peak >= FULL_SCALE * most) or re.search(r"(?i)range|>", in_header):
            waveform.faults.append(f"its {axis} channel reached the end of its range")
        elif stated is not None and not math.isclose(stated, peak, rel_tol=0.02, abs_tol=0.03):
            text = f"its header gives a {axis} PPV of {stated:.4g} mm/s, and its samples {peak:.4g}"
            if stated > peak:
                waveform.doubts.append(text)
            else:
                waveform.remarks.append(text)
        if _failed(export, name):
            waveform.faults.append(f"its {axis} geophone failed its sensor check")
    _check_microphone(export, waveform)


def _check_microphone(export: Export, waveform: Waveform) -> None:
    """Hold the microphone's samples against the header, and drop them if it failed or they read too low."""
    in_header = export.value("micpspl", "miclpspl")
    if waveform.pressure is None:
        if in_header:
            waveform.remarks.append(f"its header gives the microphone's peak as {in_header}")
        return
    level = law.peak_level(waveform.pressure)
    stated = _number(in_header.partition(" at ")[0], PASCALS)
    if stated and "db" not in in_header.lower():
        stated = law.peak_level(np.array([stated])) if stated > 0 else None
    if _failed(export, "mic") or _failed(export, "micl"):
        _drop_air(waveform, f"its microphone failed its sensor check, and read {level:.1f} dBL")
    elif re.search(r"(?i)range|>", in_header):
        waveform.faults.append("its microphone reached the end of its range")
    elif stated and stated > level + SAME_DBL:
        _drop_air(waveform, f"its header gives {stated:.1f} dBL, but its samples only {level:.1f}")
    elif stated and stated < level - SAME_DBL:
        waveform.remarks.append(f"its header gives {stated:.1f} dBL, and its samples {level:.1f}")
