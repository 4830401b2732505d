"""When each tunnelling machine is where.

Time is counted in working days, during which machines run round the clock; the calendar turns them into dates.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta

import numpy as np
from shapely.geometry import LineString, Point

from ..arrays import Array, Numbers, take
from ..constants import TOLERANCE
from ..errors import InputError
from ..geometry.points import MICRON, Points, Segments
from ..geometry.shapes import Place, Shape, densify, outlines
from ..geometry.terrain import Ground
from ..laws.tunnelling import TunnelLaw
from ..tables.serial_dates import DAY

INSTANT = 1e-7  # days; moments closer than this are one
PORTAL_TOLERANCE = 0.5  # m that an axis may stand above the DEM
LONGEST_JOB = 100_000  # working days
SHORTEST_STRETCH = 1e-3  # m
SAME_CHAINAGE = MICRON  # m; vertices closer than this are one


@dataclass(frozen=True)
class Calendar:
    """Days since midnight on `origin`, with work on the first `week` days of each week but not on `holidays`."""

    origin: date
    week: int = 7
    holidays: tuple[date, ...] = ()

    def _rules(self) -> np.busdaycalendar:
        return np.busdaycalendar([day < self.week for day in range(7)], list(self.holidays))

    def day(self, moment: datetime) -> float:
        """A moment as a calendar day, with its fraction."""
        return (moment - datetime.combine(self.origin, datetime.min.time())) / timedelta(days=1)

    def moment(self, day: float) -> datetime:
        """A calendar day as a moment, to the second."""
        return datetime.combine(self.origin, datetime.min.time()) + timedelta(seconds=round(day * DAY))

    def works(self, day: Numbers) -> Array:
        """Whether each calendar day is a working day."""
        return np.is_busday(np.datetime64(self.origin) + np.floor(day).astype(int), busdaycal=self._rules())

    def to_work(self, day: Numbers) -> Array:
        """Working days done by a calendar day."""
        origin = np.datetime64(self.origin)
        whole = np.floor(day).astype(int)
        return np.busday_count(origin, origin + whole, busdaycal=self._rules()) + (day - whole) * self.works(day)

    def to_day(self, work: Numbers, ending: bool = False) -> Array:
        """The calendar day of a working time. Work that is `ending` on a day's boundary ends before the break."""
        origin = np.datetime64(self.origin)
        whole = np.maximum(np.floor(np.asarray(work) + (-INSTANT if ending else INSTANT)), 0).astype(int)
        found = np.busday_offset(origin, whole, roll="forward", busdaycal=self._rules())
        return (found - origin).astype(int) + (work - whole)


@dataclass(frozen=True)
class Zone:
    """Ground with its own constants, for one type of machine or for all."""

    name: str
    geometry: Shape
    k: float | None = None
    alpha: float | None = None
    machine: str | None = None


@dataclass(frozen=True)
class Drive:
    """One machine along one alignment, at `rate` m per working day. `label` introduces it in messages.

    It begins at `start`, or `lag` days after drive `after` ends, whichever is later, and makes `passes` cuts.
    A `law` whose k is NaN takes its k from the zones. One that `continues` is the next stretch of the drive before it
    in the list: the same machine goes straight on, and each pass covers every stretch that has so many.
    """

    name: str
    place: Place
    law: TunnelLaw
    machine: tuple[str | None, ...] = ()  # its own name and its type, either of which a zone may name
    rate: float | None = None
    start: datetime | None = None
    after: str | None = None
    lag: float = 0.0
    passes: int = 1
    label: str = ""
    continues: bool = False

    def refuse(self, why: str) -> InputError:
        """An error that names this drive, for the caller to raise."""
        return InputError(why).within(self.label or f"Drive {self.name}")


@dataclass(frozen=True)
class Leg:
    """One pass over a stretch with one law: the machine reaches `line[i]` at working time `times[i]`."""

    drive: int
    law: TunnelLaw
    line: Points
    times: Array
    speed: float  # the most metres that it moves in a working day

    def at(self, time: Numbers) -> Points:
        """Where the machine is at each working time. Outside the leg's times, it is at the nearer end."""
        return Points(
            *(np.interp(time, self.times, v) for v in (self.line.x, self.line.y, self.line.ground, self.line.offset))
        )

    def segments(self, begin: float, end: float) -> Segments:
        """The part of the line that is cut between two times."""
        inner = self.times[(self.times > begin) & (self.times < end)]
        return Segments.along(self.at(np.r_[max(begin, self.times[0]), inner, min(end, self.times[-1])]))


@dataclass(frozen=True)
class Phase:
    """A span of working time throughout which the same legs are being cut."""

    begin: float
    end: float
    legs: tuple[Leg, ...]


@dataclass(frozen=True)
class Schedule:
    """Legs in time. With no `calendar` the drives run in turn; unless `timed`, even their durations are unknown."""

    legs: tuple[Leg, ...]
    calendar: Calendar | None
    timed: bool

    @property
    def span(self) -> tuple[float, float]:
        """The working times at which the first leg begins and the last ends."""
        return min(leg.times[0] for leg in self.legs), max(leg.times[-1] for leg in self.legs)

    def phases(self, begin: float = -math.inf, end: float = math.inf) -> list[Phase]:
        """The phases between two working times, in order, without the spans in which no machine works."""
        ends = np.array([(leg.times[0], leg.times[-1]) for leg in self.legs])
        marks = np.unique(np.clip(ends, begin, end))
        found = []
        for a, b in zip(marks[:-1], marks[1:]):
            active = np.flatnonzero((ends[:, 0] <= a) & (ends[:, 1] >= b))
            if b - a > INSTANT and len(active):
                found.append(Phase(a, b, tuple(self.legs[i] for i in active)))
        return found

    def moment(self, when: datetime) -> list[Phase]:
        """The phase, of no length, at one moment; none if no machine is working."""
        if self.calendar is None:
            raise InputError("`AT` needs a schedule. Give every drive a start date and a rate, or clear `AT`.")
        day = self.calendar.day(when)
        if day < 0 or not self.calendar.works(day):
            return []
        time = float(self.calendar.to_work(day))
        legs = tuple(leg for leg in self.legs if leg.times[0] - INSTANT <= time < leg.times[-1] - INSTANT)
        return [Phase(time, time, legs)] if legs else []


def _axis(drive: Drive, line: Array, terrain: Ground, check_ground: bool) -> tuple[Points, Array]:
    """A drive's axis under the terrain, and the chainage of its vertices."""
    place = drive.place
    line = densify(line, max(terrain.cell or math.inf, place.geometry.length / 20_000))
    plan = np.hypot(*np.diff(line[:, :2], axis=0).T)
    if np.isnan(line[:, 2]).any():
        return place.drape(line, terrain), np.r_[0, np.cumsum(plan)]
    surface = terrain.sample(line[:, 0], line[:, 1]) if place.elevation is None else np.full(len(line), place.elevation)
    chainage = np.r_[0, np.cumsum(np.hypot(plan, np.diff(line[:, 2])))]
    known = ~np.isnan(surface)
    # Where the DEM has no data, the ground is carried along the drive from where it has.
    guess = np.interp(chainage, chainage[known], surface[known]) if known.any() else line[:, 2]
    ground = np.where(known, surface, np.maximum(guess, line[:, 2]))
    worst = int(np.argmax(line[:, 2] - ground))
    if check_ground and line[worst, 2] - ground[worst] > PORTAL_TOLERANCE:
        raise drive.refuse(
            f"the tunnel is above the ground at chainage {chainage[worst]:.0f} m, where its Z is {line[worst, 2]:.1f} m"
            f" and the ground is at {ground[worst]:.1f} m. Z must be the level of the axis, in the DEM's datum; drop Z"
            " to use depth, or trim the line at its portal."
        )
    return Points.of(line[:, 0], line[:, 1], ground, line[:, 2] - ground), chainage


def _zones_met(drive: Drive, axis: Points, zones: Sequence[Zone]) -> list[Zone]:
    """The zones that touch an alignment and apply to its machine."""
    whole = LineString(np.c_[axis.x, axis.y])
    return [zone for zone in zones if zone.machine in (None, *drive.machine) and zone.geometry.distance(whole) == 0]


def _crossings(axis: Points, chainage: Array, zones: Sequence[Zone]) -> list[float]:
    """The chainages at which an alignment crosses the zones' outlines."""
    edges = Segments.along(axis)
    found = []
    rings = [ring for zone in zones for ring in outlines(zone.geometry)]
    for ring in rings:
        for a, b in zip(ring[:-1], ring[1:]):
            ex, ey = (b - a)[:2]
            ax = a[0] - edges.x
            ay = a[1] - edges.y
            with np.errstate(divide="ignore", invalid="ignore"):
                across = edges.dx * ey - edges.dy * ex
                t, u = (ax * ey - ay * ex) / across, (ax * edges.dy - ay * edges.dx) / across
            hit = (abs(t - 0.5) <= 0.5 + TOLERANCE) & (abs(u - 0.5) <= 0.5 + TOLERANCE)
            found += list(chainage[:-1][hit] + np.clip(t[hit], 0, 1) * np.diff(chainage)[hit])
    return found


def _governing_zone(drive: Drive, zones: Sequence[Zone], spot: Shape, chainage: float) -> Zone | None:
    """The zone at a spot, where one for this machine comes before one for all."""
    here = [zone for zone in zones if zone.geometry.intersects(spot)]
    here = [zone for zone in here if zone.machine] or here
    if len({(zone.k, zone.alpha) for zone in here}) > 1:
        raise drive.refuse(
            f"zones {here[0].name} and {here[1].name} overlap at chainage {chainage:.0f} m with different constants. "
            "Remove the overlap from `ZONES`."
        )
    return here[0] if here else None


def _law_in(drive: Drive, zone: Zone | None, chainage: float) -> TunnelLaw:
    """A drive's law, with whichever constants a zone gives."""
    law = drive.law
    if zone is not None and law.k is not None:
        k, alpha = zone.k, zone.alpha
        law = replace(law, k=law.k if k is None else k, alpha=law.alpha if alpha is None else alpha, fitted=None)
    if law.k is not None and math.isnan(law.k):
        raise drive.refuse(
            f"it has no k at chainage {chainage:.0f} m, and Speakman and Lyons publish none. Give a k column, `TUN_K`, "
            "`MACHINES` or `ZONES` from site measurements, or set `LAW` to TRL 429."
        )
    return law


def _stretches(
    drive: Drive, axis: Points, chainage: Array, zones: Sequence[Zone]
) -> list[tuple[float, float, TunnelLaw]]:
    """From and to chainages, cut where the alignment crosses into other ground."""
    zones = _zones_met(drive, axis, zones)
    found = []
    marks = np.unique([0.0, chainage[-1], *_crossings(axis, chainage, zones)])
    for a, b in zip(marks[:-1], marks[1:]):
        if b - a >= SHORTEST_STRETCH:
            middle = Point(*(np.interp((a + b) / 2, chainage, v) for v in (axis.x, axis.y)))
            found.append((a, b, _law_in(drive, _governing_zone(drive, zones, middle, a), a)))
    return found


def _one_pass(number: int, drive: Drive, terrain: Ground, zones: Sequence[Zone], check_ground: bool) -> list[Leg]:
    """The legs of one pass along a drive, from time 0. With no rate, it advances 1 m a day."""
    legs = []
    done = 0.0
    rate = drive.rate or 1.0
    for line in outlines(drive.place.geometry):
        axis, chainage = _axis(drive, line, terrain, check_ground)
        moved = np.r_[True, np.diff(chainage) > SAME_CHAINAGE]
        axis, chainage = take(axis, moved), chainage[moved]
        if len(chainage) < 2:
            continue
        climb = np.nan_to_num(np.diff(axis.ground)) + np.diff(axis.offset)
        speed = rate * np.max(np.sqrt(np.diff(axis.x) ** 2 + np.diff(axis.y) ** 2 + climb**2) / np.diff(chainage))
        whole = Leg(number, drive.law, axis, chainage, speed)
        for a, b, law in _stretches(drive, axis, chainage, zones):
            marks = np.r_[a, chainage[(chainage > a + SAME_CHAINAGE) & (chainage < b - SAME_CHAINAGE)], b]
            legs.append(Leg(number, law, whole.at(marks), (done + marks) / rate, float(speed)))
        done += chainage[-1]
    if not legs:
        raise drive.refuse("the alignment has no length. Draw it as a line.")
    return legs


def _calendar(drives: Sequence[Drive], week: int, holidays: Sequence[date]) -> Calendar | None:
    """One that opens with the first start, if every drive has or follows a date."""
    starts = [drive.start for drive in drives if drive.start]
    if not starts or not all(drive.start or drive.after for drive in drives):
        return None
    return Calendar(min(starts).date(), week, tuple(holidays))


def _awaited(drive: Drive, runs: Sequence[Sequence[Drive]]) -> list[int]:
    """The runs that must end before this drive begins."""
    if drive.after is None:
        return []
    earlier = [number for number, run in enumerate(runs) if any(other.name == drive.after for other in run)]
    if not earlier:
        raise drive.refuse(f"its 'after' is '{drive.after}', but no drive has that id. Correct it.")
    return earlier


def _earliest(drive: Drive, ends: Sequence[float], calendar: Calendar) -> float:
    """The working time of a drive's start date, or of its lag after the `ends` that it awaits, whichever is later."""
    days = [calendar.to_day(end, ending=True) + drive.lag for end in ends]
    if drive.start:
        days.append(calendar.day(drive.start))
    return float(calendar.to_work(max(days)))


@dataclass(frozen=True)
class _Programme:
    """Works out when runs begin, each after those that it awaits.

    A run is a drive with the stretches that continue it. `durations` cover all of its passes.
    """

    runs: Sequence[Sequence[Drive]]
    durations: Sequence[float]
    calendar: Calendar | None
    begins: dict[int, float] = field(default_factory=dict)

    def begin(self, number: int, waiting: tuple[int, ...] = ()) -> float:
        """The working time at which a run begins. `waiting` are the runs that await it, to catch a circle.

        With no calendar, drives run in turn, though each 'after' must still make sense.
        """
        drive = self.runs[number][0]
        if number in waiting:
            raise drive.refuse("its 'after' leads round in a circle. Give one of those drives a start date instead.")
        if number not in self.begins:
            ends = [self.begin(i, (*waiting, number)) + self.durations[i] for i in _awaited(drive, self.runs)]
            in_turn = sum(self.durations[:number], 0.0)
            self.begins[number] = in_turn if self.calendar is None else _earliest(drive, ends, self.calendar)
        return self.begins[number]


def _every_pass(run: Sequence[Drive], one_pass: Sequence[Sequence[Leg]]) -> list[Leg]:
    """The legs of a run's passes, one after another from time 0. `one_pass` has those of each of its stretches."""
    legs = []
    done = 0.0
    for turn in range(max(drive.passes for drive in run)):
        for drive, stretch in zip(run, one_pass):
            if turn < drive.passes:
                legs += [replace(leg, times=leg.times + done) for leg in stretch]
                done = legs[-1].times[-1]
    slowest = min(run, key=lambda drive: drive.rate or math.inf)
    if slowest.rate and done > LONGEST_JOB:
        raise slowest.refuse(f"at {slowest.rate:g} m a day it would take {done:,.0f} days. Check its rate.")
    return legs


def build_schedule(
    drives: Sequence[Drive],
    terrain: Ground,
    zones: Sequence[Zone] = (),
    week: int = 7,
    holidays: Sequence[date] = (),
    check_ground: bool = True,
) -> Schedule:
    """Lay the drives out in time: by their dates if every one has or follows a date, otherwise in turn."""
    passes = [_one_pass(number, drive, terrain, zones, check_ground) for number, drive in enumerate(drives)]
    cuts = [number for number, drive in enumerate(drives) if not drive.continues]
    parts = [slice(first, end) for first, end in zip(cuts, [*cuts[1:], len(drives)])]
    runs = [_every_pass(drives[part], passes[part]) for part in parts]
    calendar = _calendar([drives[first] for first in cuts], week, holidays)
    unrated = next((drive for drive in drives if drive.rate is None), None)
    if calendar is not None and unrated is not None:
        raise unrated.refuse("it has a date but no advance rate. Give a rate, or name its machine.")
    programme = _Programme([drives[part] for part in parts], [run[-1].times[-1] for run in runs], calendar)
    legs = (replace(leg, times=leg.times + programme.begin(n)) for n, run in enumerate(runs) for leg in run)
    return Schedule(tuple(legs), calendar, all(drive.rate for drive in drives))
