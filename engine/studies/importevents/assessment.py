"""A folder of seismograph exports as a monitoring log."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import partial

from ...arrays import by_column
from ...assessment.limit_curves import LimitCurves
from ...assessment.scope import BLASTS
from ...errors import listing, spell
from ...journal import Journal
from ...settings.measurements import LOGGED
from ...site.receiver_limits import read_rules
from ...tables.fields import DOUBTFUL
from ...workflow.cautions import check_scope
from ...workflow.job import Job
from ...workflow.outputs import Assessment, Layer, Outputs, front
from .events import Event, read_events, waveform_of
from .limit_shares import share_of_limits
from .settings import EVENT_FIELDS, EventSettings

MOST_WARNINGS = 12
ONE_BLAST = timedelta(minutes=1)


def _row(event: Event, settings: EventSettings) -> dict[str, object]:
    """An event, or a file that could not be read, as a row of EVENTS."""
    return {
        **{name: event.figures.get(name) for name in EVENT_FIELDS},
        "date": event.stamp.moment,
        "monitor": event.monitor,
        "serial": event.stamp.serial,
        DOUBTFUL: int(bool(event.problem or event.doubts)),
        "file": event.file,
        "note": spell(event.note, settings.label) or None,
        **{f"cycles_{letter}": str(cycles) or None for letter, cycles in event.cycles.items()},
    }


def _warn(journal: Journal, kind: str, lead: str, reasons: Sequence[tuple[Event, str]]) -> None:
    """A warning for each reason, naming its files."""
    files: dict[str, dict[str, None]] = defaultdict(dict)
    for event, reason in reasons:
        files[reason.rstrip(".")][event.file] = None
    for reason, names in list(files.items())[:MOST_WARNINGS]:
        journal.warn(kind, f"{listing(list(names))}{lead}: {reason}.", next(iter(names)))
    rest = {name for names in list(files.values())[MOST_WARNINGS:] for name in names}
    if rest:
        journal.warn(kind, f"{len(rest):,} more file(s){lead}: see the notes in `EVENTS`.")


def _check_files(journal: Journal, events: Sequence[Event]) -> None:
    """Warn of the files that are unread, doubtful, read on an assumption, or exported twice."""
    _warn(journal, "unread", " could not be read", [(event, event.problem) for event in events if event.problem])
    _warn(journal, "doubtful", " may be too low", [(event, doubt) for event in events for doubt in event.doubts])
    _warn(journal, "assumed", "", [(event, remark) for event in events for remark in event.remarks])
    twice = [(event, "counted once, though it is also in another file") for event in events if event.copies]
    _warn(journal, "repeated", "", twice)


def _check_monitors(journal: Journal, events: Sequence[Event]) -> None:
    """Warn where one monitor's name may stand for several places.

    Places that are pooled under one name dilute each other's share of blasts over a limit.
    """
    stamps = [event.stamp for event in events if not event.problem]
    for what, values in (("instruments", [s.serial for s in stamps]), ("locations", [s.location for s in stamps])):
        seen: dict[str | None, set[str]] = defaultdict(set)
        for stamp, value in zip(stamps, values):
            of_monitor = seen[stamp.monitor]
            if value:
                of_monitor.add(value)
        for monitor, of_monitor in seen.items():
            if len(of_monitor) > 1:
                text = f"The monitor '{monitor}' has the events of several {what}: {listing(sorted(of_monitor))}."
                journal.warn("monitor", f"{text} If they stood at different places, change `MONITOR_FROM`.")
    unnamed = sorted({stamp.monitor or "" for stamp in stamps if not (stamp.serial or stamp.location)})
    if unnamed:
        text = f"Files with no location or serial number take their folder's name as their monitor: {listing(unnamed)}."
        journal.warn("monitor", f"{text} Give each monitor a subfolder of its own.")


def _check_triggers(journal: Journal, events: Sequence[Event]) -> None:
    """Warn of a monitor's events that come within a minute of the one before.

    A second record of one blast counts as a blast, and so lowers the share that is over a limit.
    """
    last: dict[str | None, datetime] = {}
    again = []
    for event in events:
        if event.stamp.moment and event.stamp.timed and not event.problem:
            if event.stamp.moment - last.get(event.monitor, datetime.min) < ONE_BLAST:
                again.append(event.file)
            last[event.monitor] = event.stamp.moment
    if again:
        text = "within a minute of the monitor's event before, but counted as another blast."
        journal.warn("repeated", f"{listing(again)}: {text} If they are one blast, keep only the higher.", again[0])


def assess(settings: EventSettings, job: Job) -> Assessment:
    """Read a folder of exports into a row for each event. Limits serve only the report, and no verdict is given."""
    journal = job.journal
    curves = LimitCurves(read_rules(settings, LOGGED, {}), settings.use)
    check_scope(job, curves.rules, BLASTS, [settings.use])

    journal.stage("Reading the events", 80 if job.wants("REPORT") else 95)
    events = read_events(settings, journal)
    read = [event for event in events if not event.problem]
    unread = len(events) - len(read)
    _check_files(journal, events)
    _check_monitors(journal, events)
    _check_triggers(journal, events)
    journal.say(f"{len(read):,} event(s) were read, and {unread:,} file(s) were not.")

    columns = by_column([_row(event, settings) for event in events])
    outputs: Outputs = {"EVENTS": Layer("Events", columns)}
    front_matter = front(settings, job)

    def page() -> str:
        from .report import events_page

        against_limits = [share_of_limits(event, curves) for event in read]
        load = partial(waveform_of, settings=settings)
        return events_page(front_matter, events, against_limits, columns["note"], curves, settings.waveforms, load)

    return Assessment.of(job, outputs, {"READ": len(read), "UNREAD": unread}, page)
