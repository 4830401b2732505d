"""The report of a folder of events."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from ...assessment.applying import ALWAYS
from ...assessment.limit_curves import LimitCurves
from ...errors import InputError
from ...mapping.scale import FAIL
from ...report import plots
from ...report.document import Document, TableColumn
from ...report.findings import Front
from ...tables.vocabulary import AXES
from ...tasks import checkpoint
from .events import Event
from .limit_shares import EventShare
from .traces import COLOURS, event_image
from .waveforms import Waveform

MARKERS = {"l": "s", "t": "D", "v": "v"}
LINES = {ALWAYS: "-", "day": "-", "other": "--", "night": ":"}
STEPS = [
    ("A component's PPV is its largest absolute sample, with no filter.", "BS 6472-2, 4.1"),
    ("The vector sum is taken sample by sample.", "As Instantel's headers give it"),
    (
        "A frequency is the sample rate over twice the samples in the peak's half cycle (zero crossing).",
        "As Instantel's headers give it",
    ),
    ("dBL is 20 log10 of the largest absolute pressure over 20 µPa.", "Its definition"),
    ("Duration is the time during which any component is over 0.5 mm/s, or the background.", "BS 6472-2, 6.2"),
]
OURS = [
    "Dips of up to 0.25 s count as part of the duration.",
    "Where several half cycles reach the peak, the slowest gives the frequency.",
    "Every half cycle of 0.1 mm/s or more is set against the limit at its own zero-crossing frequency.",
    "A half cycle that is mostly under a tenth of its peak counts as a pulse and a tail, each at its own frequency.",
    "Exports with the same instrument, time and peaks are one event.",
    "An event is doubtful if it is clipped or cut short, lacks a channel, or failed its sensor check.",
    "A limit that varies with distance is taken at its strictest, and no day is taken as a holiday.",
]
UNCERTAINTY = [
    "Zero-crossing and spectral (FFT) frequencies can differ fourfold. Check which one the permit means.",
    "No offset is removed, and no allowance is made for the instruments' tolerance or frequency range.",
    "A blast that did not trigger an instrument, or was not exported, is not here.",
    "Every record is taken as a blast. False triggers would lower the share of blasts that are over a limit.",
]


def events_page(
    front: Front,
    events: Sequence[Event],
    against_limits: Sequence[EventShare],
    notes: Sequence[str | None],
    curves: LimitCurves,
    most: int,
    load: Callable[[Event], Waveform],
) -> str:
    """The report as HTML. `notes` go with `events`, and `against_limits` has those of them that were read.

    At `most` so many waveforms are drawn, each from the samples that `load` reads again.
    """
    document = Document("Seismograph events", front)
    read = [each.event for each in against_limits]
    shares = [each.share for each in against_limits]
    over = [each.over for each in against_limits]
    document.heading("Summary")
    _headline(document, events, shares, sum(over), bool(curves.rules))
    document.criteria(curves.rules, f"The use is {curves.use}." if curves.rules else "")
    if any(f"freq_{letter}" in event.figures for event in read for letter in AXES):
        caption = "Each component's PPV at its own zero-crossing frequency, and any half cycle nearer its limit."
        nearer = [pair for each in against_limits for pair in each.nearer]
        document.figure(_peaks(read, nearer, curves), caption)
    _remarks(document, events, notes)
    document.warnings()
    if read:
        document.heading("Events")
        document.table(_columns(read, shares), over, most=len(read))
        _waveforms(document, read, _chosen(read, shares, most), curves, load)
    document.method(STEPS, OURS, UNCERTAINTY)
    document.heading("Inputs")
    document.limits(curves.rules)
    document.settings()
    return document.html()


def _headline(
    document: Document, events: Sequence[Event], shares: Sequence[float | None], over: int, limited: bool
) -> None:
    unread = len(events) - len(shares)
    doubtful = sum(bool(event.doubts) for event in events)
    monitors = len({event.monitor for event in events if not event.problem})
    sentences = [f"{len(shares):,} event(s) were read, at {monitors:,} monitor(s)."]
    if unread:
        sentences.append(f"{unread:,} file(s) could not be read.")
    if doubtful:
        sentences.append(f"{doubtful:,} event(s) may be too low.")
    if over:
        sentences.append(f"{over:,} event(s) have a peak over its limit.")
    if limited and None in shares:
        sentences.append(f"{shares.count(None):,} event(s) have no limit.")
    if over:
        look = "fail"
    elif len(sentences) > 1:
        look = "doubt"
    else:
        look = ""
    document.text(" ".join(sentences), look)
    document.text(
        "This report gives no verdict. “Check a monitoring log” gives it, with the share of blasts that may be over a"
        " limit and the number of events in a day."
    )


def _remarks(document: Document, events: Sequence[Event], notes: Sequence[str | None]) -> None:
    """Add the table of the files that are unread or doubtful, if there are any."""
    rows = [row for row, event in enumerate(events) if event.problem or event.doubts]
    if rows:
        document.heading("Files that are unread or doubtful")
        document.table([("File", [event.file for event in events]), ("Why", notes)], order=rows, most=len(rows))


def _when(event: Event) -> str:
    return f"{event.stamp.moment:%Y-%m-%d %H:%M:%S}" if event.stamp.moment else "undated"


def _columns(events: Sequence[Event], shares: Sequence[float | None]) -> list[TableColumn]:
    """The table of events."""

    def figures(name: str) -> list[float | None]:
        return [event.figures.get(name) for event in events]

    days, _, clocks = zip(*(_when(event).partition(" ") for event in events))
    columns: list[TableColumn] = [("No.", range(1, len(events) + 1)), ("Date", days), ("Time", clocks)]
    columns.append(("Monitor", [f"{event.monitor}{' (doubtful)' if event.doubts else ''}" for event in events]))
    for letter in AXES:
        columns += [(f"{letter.upper()} (mm/s)", figures(f"ppv_{letter}"), 2), ("at Hz", figures(f"freq_{letter}"), 1)]
    columns += [("Vector sum", figures("pvs"), 2), ("dBL", figures("dbl"), 1), ("Duration (s)", figures("duration"), 2)]
    if any(shares):
        percent = [None if share is None else 100 * share for share in shares]
        columns.append(("Highest peak (% of its limit)", percent, 1))
    return columns


def _peaks(events: Sequence[Event], nearer: Sequence[tuple[float, float]], curves: LimitCurves) -> str:
    """Every component's PPV against its frequency, with the `nearer` half cycles and the limit curves."""
    plot = plots.axes("Zero-crossing frequency (Hz)", "PPV (mm/s)", 4.2, log="xy")
    for letter, axis in AXES.items():
        on_axis = [event.figures for event in events if f"freq_{letter}" in event.figures]
        x, y = ([figures[f"{name}_{letter}"] for figures in on_axis] for name in ("freq", "ppv"))
        many = len(on_axis) > 300
        look = {"color": COLOURS[letter], "markersize": 2 if many else 4, "rasterized": many}
        plot.plot(x, y, MARKERS[letter], label=axis.capitalize(), **look)
    if nearer:
        sizes, frequencies = zip(*nearer)
        plot.plot(frequencies, sizes, "o", color=plots.INK, fillstyle="none", markersize=4, label="Half cycle")
    for period in dict.fromkeys(curves.period(event.stamp.moment) for event in events):
        hertz, limits = zip(*curves.curve(period))
        if not all(map(math.isnan, limits)):
            label = "Limit" if period == ALWAYS else f"Limit, {period}"
            plot.plot(hertz, limits, LINES[period], color=FAIL, label=label)
    return plots.image(plot)


def _chosen(events: Sequence[Event], shares: Sequence[float | None], most: int) -> list[int]:
    """The events to draw: all, or those nearest their limits and else the strongest."""
    order = sorted(range(len(events)), key=lambda row: (-(shares[row] or 0), -events[row].figures.get("pvs", 0)))
    return sorted(order[:most])


def _waveforms(
    document: Document,
    events: Sequence[Event],
    rows: Sequence[int],
    curves: LimitCurves,
    load: Callable[[Event], Waveform],
) -> None:
    """Add a picture of each of these `rows` of the events."""
    document.heading("Waveforms")
    document.text(
        "An event's three components share one scale. "
        "Its peaks are on the right, with its other half cycles as dots and any limit as a line."
    )
    if len(rows) < len(events):
        document.text(f"The highest {len(rows):,} of {len(events):,} are drawn. For more, raise “Most events to draw”.")
    for row in rows:
        checkpoint()
        event = events[row]
        caption = f"{row + 1}. {event.monitor}, {_when(event)}, {event.file}."
        if event.doubts:
            caption += f" Doubtful: {'; '.join(event.doubts)}."
        try:
            image = event_image(
                load(event), event.figures, event.cycles, curves.curve(curves.period(event.stamp.moment))
            )
            document.figure(image, caption)
        except (InputError, IndexError):
            document.text(f"{caption} It cannot be drawn, since the file has changed.", "doubt")
