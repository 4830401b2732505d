"""A folder of seismograph exports as events. Each file's samples are let go before the next is read."""

from __future__ import annotations

import hashlib
import math
import os
import re
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...assessment.applying import PERCEPTIBLE
from ...errors import InputError, listing
from ...formats.seismographs.exports import BINARY, Export, read_export
from ...journal import Journal
from ...laws import waveform_peaks as law
from ...tables.fields import DOUBTFUL
from ...tables.half_cycles import HalfCycles
from ...tables.vocabulary import AXES, squash
from ...tasks import checkpoint
from .settings import EventSettings
from .stamps import Stamp, read_stamp
from .waveforms import Waveform, read_waveforms

_PICTURES = (".jpg", ".jpeg", ".png", ".heic")
_OUTPUTS = (".html", ".gpkg", ".gpkg-wal", ".gpkg-shm", ".qgz", ".qgs", ".qml", ".qmd", ".geojson", ".csvt")
_MAPS = (".kml", ".kmz", ".tif", ".tiff", ".aux.xml")
_SHAPEFILE = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_NOT_EVENTS = _PICTURES + _OUTPUTS + _MAPS + _SHAPEFILE
_SYSTEM = ("thumbs.db", "desktop.ini", "__macosx")
_COMPARED = {"ppv_l": 0.03, "ppv_t": 0.03, "ppv_v": 0.03, "dbl": 0.0}  # with what rounding can do to each


@dataclass
class Event:
    """One sensor's `figures`, by field. A file that could not be read has none, and its `problem` says why.

    `digest` tells its samples from any others, and `source` is the instrument's own file, if the export names it.
    `cycles` are each component's half cycles, by its letter.
    """

    file: str
    stamp: Stamp = Stamp()
    sensor: int = 0
    figures: dict[str, float] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    problem: str = ""
    binary: bool = False
    digest: bytes = b""
    source: str = ""
    copies: list[str] = field(default_factory=list)
    cycles: dict[str, HalfCycles] = field(default_factory=dict)

    @property
    def monitor(self) -> str | None:
        """The monitor's name. Each sensor after an export's first is a monitor of its own."""
        return f"{self.stamp.monitor}, sensor {self.sensor + 1}" if self.sensor else self.stamp.monitor

    @property
    def note(self) -> str:
        """Why the file was not read, or else its doubts, remarks and copies."""
        if self.problem:
            return f"not read: {self.problem}"
        copies = [f"the same event is in {listing(self.copies)}"] if self.copies else []
        return "; ".join([*self.doubts, *self.remarks, *copies])


def read_events(settings: EventSettings, journal: Journal) -> list[Event]:
    """Every event once, in order of time, and then the files that could not be read."""
    paths = _listed(settings.input, journal)
    found: list[Event] = []
    for done, path in enumerate(paths, 1):
        checkpoint()
        found += _read_file(path, settings, journal)
        journal.advance(done / len(paths))
    if not found:
        raise InputError(f"`INPUT` '{settings.input.name}' has no exports in it. Choose the folder that holds them.")
    read = [event for event in found if not event.problem]
    events = _once_each(read)
    events.sort(key=lambda event: (event.stamp.moment is None, event.stamp.moment or 0, event.monitor or ""))
    return events + _unexported([event for event in found if event.problem], events)


def waveform_of(event: Event, settings: EventSettings) -> Waveform:
    """An event's samples, read again."""
    return read_waveforms(read_export(settings.input / event.file, settings.encoding), settings.units)[event.sensor]


def _listed(top: Path, journal: Journal) -> list[Path]:
    """Every file that may hold an event, and every folder that cannot be listed."""
    found: list[Path] = []
    seen: set[str] = set()
    passed: list[str] = []
    walk = os.walk(top, onerror=lambda error: found.append(Path(error.filename)), followlinks=True)
    for folder, folders, files in walk:
        checkpoint()
        again = os.path.realpath(folder) in seen
        seen.add(os.path.realpath(folder))
        folders[:] = sorted(name for name in folders if not (again or _is_hidden(name)))
        for name in sorted(name for name in files if not (again or _is_hidden(name))):
            if name.lower().endswith(_NOT_EVENTS):
                passed.append(name)
            else:
                found.append(Path(folder, name))
    if passed:
        journal.say(f"Pictures, reports and GIS files are passed over: {listing(passed)}.")
    return found


def _is_hidden(name: str) -> bool:
    return name.startswith((".", "~$")) or name.lower() in _SYSTEM


def _is_ours(export: Export) -> bool:
    """Whether a file is a table of events, or of monitors' verdicts, that an earlier run wrote."""
    header = set(re.findall(r"\w+", export.lines[0][:1000] if export.lines else ""))
    return {"date", "monitor", "ppv_l", DOUBTFUL, "file"} <= header or {"monitor", "over_ceil", "worst_pct"} <= header


def may_hold_events(path: Path) -> bool:
    """Whether an import would read this file, so that no output may replace it."""
    if _is_hidden(path.name) or path.name.lower().endswith(_NOT_EVENTS):
        return False
    try:
        return not _is_ours(read_export(path, ""))
    except InputError:
        return True


def _read_file(path: Path, settings: EventSettings, journal: Journal) -> list[Event]:
    """An event for each sensor of a file, or one with the `problem` if it cannot be read.

    A table that an earlier run wrote gives no event.
    """
    name = os.fsencode(path.relative_to(settings.input).as_posix()).decode(errors="replace")
    stamp_if_unread = Stamp()
    try:
        if not path.is_file():
            raise InputError("it cannot be opened. Check that it is still there, and that you may read it.")
        export = read_export(path, settings.encoding)
        if _is_ours(export):
            journal.say(f"{name} is the table of an earlier run, and is passed over.")
            return []
        stamp = read_stamp(export, path, settings)
        if stamp.serial or stamp.location:
            stamp_if_unread = stamp
        waveforms = read_waveforms(export, settings.units)
    except InputError as error:
        return [Event(name, stamp_if_unread, problem=error.template, binary=error.kind == BINARY)]
    threshold = max(PERCEPTIBLE, settings.background)
    source = export.value("filename")
    found = []
    for sensor, each in enumerate(waveforms):
        notes = each.remarks, each.doubts, each.faults
        event = Event(name, stamp, sensor, _figures(each, threshold), *notes, digest=_digest(each), source=source)
        for letter, velocity in each.velocity.items():
            event.cycles[letter] = HalfCycles.of(law.half_cycle_peaks(velocity, each.rate))
        found.append(event)
    return found


def _figures(waveform: Waveform, threshold: float) -> dict[str, float]:
    """A waveform's values by their fields of EVENTS, less any that it lacks. Duration is over `threshold` mm/s."""
    found: dict[str, float | None] = {}
    for letter, velocity in waveform.velocity.items():
        found[f"ppv_{letter}"] = law.peak(velocity)
        found[f"freq_{letter}"] = law.zero_crossing_frequency(velocity, waveform.rate)
        found[f"acc_{letter}"] = law.peak_acceleration(velocity, waveform.rate)
        found[f"disp_{letter}"] = law.peak_displacement(velocity, waveform.rate)
    if waveform.velocity:
        components = np.array(list(waveform.velocity.values()))
        found["duration"] = law.duration(components, waveform.rate, threshold)
        if len(components) == len(AXES):
            found["pvs"] = law.peak_vector_sum(components) or None
    if waveform.pressure is not None:
        found["dbl"] = law.peak_level(waveform.pressure)
    return {name: value for name, value in found.items() if value is not None}


def _digest(waveform: Waveform) -> bytes:
    """A fingerprint of the geophones' samples, or with none the microphone's."""
    channels = list(waveform.velocity.values()) or [waveform.pressure]
    return hashlib.sha256(np.array(channels).tobytes()).digest()


def _identity(event: Event) -> Hashable:
    """What two exports of one event have in common.

    An instrument records one event at a time. Where either is unknown, only the same samples are the same event.
    """
    stamp = event.stamp
    instrument = squash(stamp.serial or stamp.location or "")
    return instrument, stamp.moment, event.sensor, b"" if instrument and stamp.timed else event.digest


def _covers(kept: Event, other: Event) -> bool:
    """Whether `other` has no peak that `kept` lacks. A doubtful export may have lost some of its own."""

    def same(name: str, rounding: float) -> bool:
        ours, theirs = kept.figures.get(name, -math.inf), other.figures[name]
        close = math.isclose(ours, theirs, rel_tol=0.005, abs_tol=rounding)
        return close or (bool(other.doubts) and ours > theirs)

    return all(same(name, rounding) for name, rounding in _COMPARED.items() if name in other.figures)


def _once_each(events: Sequence[Event]) -> list[Event]:
    """The fullest export of each event. Those that claim to be one event, but differ, all stay."""
    groups: dict[Hashable, list[Event]] = defaultdict(list)
    for event in sorted(events, key=lambda each: (len(each.doubts), -len(each.figures), len(each.file))):
        group = groups[_identity(event)]
        twin = next((kept for kept in group if _covers(kept, event)), None)
        if twin is not None:
            twin.copies.append(event.file)
            twin.doubts += [fault for fault in event.faults if fault not in twin.doubts]
            continue
        if group:
            event.doubts.append(f"{group[0].file} has the same instrument and time, but other peaks")
        group.append(event)
    return [event for group in groups.values() for event in group]


def _unexported(unread: Sequence[Event], events: Sequence[Event]) -> list[Event]:
    """The unread files, but for an instrument's own file, or its PDF report, whose export was read.

    Blastware's files differ only in their suffixes, so a suffix counts as part of the name.
    """
    exported: dict[tuple[Path | None, str], Event] = {}
    for event in events:
        for path in map(Path, (event.file, *event.copies)):
            exported[path.parent, squash(path.stem).removesuffix("ascii")] = event
        if event.source:
            exported[None, squash(event.source)] = event
    left = []
    for each in unread:
        path = Path(each.file)
        names = []
        if each.binary:
            names.append(path.name)
            if path.suffix.lower() in (".pdf", ".idfw"):
                names.append(path.stem)
        places = [(folder, squash(name)) for name in names for folder in (path.parent, None)]
        twin = next((exported[place] for place in places if place in exported), None)
        if twin is None:
            left.append(each)
        else:
            twin.copies.append(each.file)
    return left
