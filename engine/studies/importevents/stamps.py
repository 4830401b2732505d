"""When and where an event was recorded, by its export's header."""

from __future__ import annotations

import re
from datetime import datetime, time
from pathlib import Path
from typing import NamedTuple

from ...errors import InputError
from ...formats.seismographs.exports import Export, first_clock
from ...tables.dates import has_zone, parse_clock, parse_date
from .settings import EventSettings

_DATES = ("eventdate", "eventdatetime", "datetime", "dateandtime", "triggerdate", "recorddate", "startdate", "date")
_TIMES = ("eventtime", "triggertime", "starttime", "timestamp", "time")
_SERIALS = ("serialnumber", "serialno", "serial", "sn", "unitserialnumber", "instrument", "equipment", "unitid")
_LOCATIONS = ("location", "monitor", "monitoringpoint", "monitoringlocation", "station")
_IN_NAME = re.compile(r"(?<!\d)(20\d\d)[-_.]?(\d\d)[-_.]?(\d\d)[-_ T]?(\d\d)[-_.h]?(\d\d)(?:[-_.m]?(\d\d))?(?!\d)")
_ORDERS = {"day first": True, "month first": False}


class Stamp(NamedTuple):
    """When and where an event was recorded, with None for what is not known.

    `timed` is whether the `moment` has a time of day.
    """

    moment: datetime | None = None
    timed: bool = False
    monitor: str | None = None
    serial: str | None = None
    location: str | None = None


def read_stamp(export: Export, path: Path, settings: EventSettings) -> Stamp:
    """An export's stamp. Any doubt about its date or time is added to the export's remarks."""
    serial, location = export.value(*_SERIALS), _location(export)
    if settings.monitor_from == "location":
        monitor = location or serial
    elif settings.monitor_from == "serial number":
        monitor = serial
    else:
        monitor = ""
    folder = path.parent.relative_to(settings.input).parts[:1] or (settings.input.name,)
    monitor = monitor or folder[0]
    return Stamp(*_moment(export, path, _ORDERS.get(settings.date_order)), monitor, serial or None, location or None)


def _location(export: Export) -> str:
    """Where the instrument stood, or "" if the header does not say.

    Instantel's CSV gives each title a label and a text. The first is the location unless it is relabelled.
    """
    labels = {number: export.value(f"titlenote{number}") for number in range(1, 5)}
    titles = [number for number, label in labels.items() if label.lower().startswith("loca")]
    if not titles and not labels[1]:
        titles = [1]
    return export.value(*_LOCATIONS, *(f"titlestring{number}" for number in titles))


def _usual(text: str) -> str:
    """A date or time without the slash that Vibracord puts between them, or THOR's :ms:µs."""
    return re.sub(r"(\d:\d\d:\d\d)(:\d+)+", r"\1", re.sub(r"\s+[/-]\s+(?=\d\d?:)", " ", text))


def _stated(export: Export, day_first: bool | None) -> tuple[datetime, bool]:
    """The header's moment, and whether it has a time of day. Raises InputError if it has no readable date."""
    sampled = first_clock(export) if export.channels else ""
    clocks = [_usual(text) for text in (*map(export.value, _TIMES), sampled) if re.search(r"\d[:h]\d\d", text)]
    day = _usual(export.value(*_DATES)) or next(
        (text for text in clocks if re.search(r"\d{4}[-/]|[-/]\d{4}", text)), ""
    )
    if not day:
        raise InputError("it states no date", "missing")
    try:
        moment, timed = parse_date(day, day_first)
    except InputError as error:
        remedy = "is ambiguous. Set `DATE_ORDER`" if error.kind == "ambiguous" else "cannot be read"
        raise InputError(f"its date '{day}' {remedy}") from None
    if any(map(has_zone, (day, *clocks))):
        export.remarks.append("its time is marked with a zone, but is taken as the site's clock time")
    clock = None if timed else next(filter(None, map(_clock, clocks)), None)
    return (moment, timed) if clock is None else (datetime.combine(moment.date(), clock), True)


def _clock(text: str) -> time | None:
    try:
        return parse_clock(text)
    except InputError:
        return None


def _in_name(name: str) -> datetime | None:
    """The date and time in a name such as 2027-04-03 1605, or None."""
    match = _IN_NAME.search(name)
    try:
        return datetime.strptime("".join(match.groups("00")), "%Y%m%d%H%M%S") if match else None
    except ValueError:
        return None


def _moment(export: Export, path: Path, day_first: bool | None) -> tuple[datetime | None, bool]:
    """The event's moment, from the header or else the file's name, and whether it has a time of day."""
    named = _in_name(export.value("filename")) or _in_name(path.name)
    try:
        moment, timed = _stated(export, day_first)
    except InputError as error:
        missing = ". Put one in its name, as in 2027-04-03 1605" if error.kind == "missing" else ""
        export.remarks.append("its date and time come from its name" if named else error.template + missing)
        return named, named is not None
    if not timed and named and named.date() == moment.date():
        return named, True
    if not timed:
        export.remarks.append("it states no time of day, so it is put at midnight, when limits are strictest")
    return moment, timed
