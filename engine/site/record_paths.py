"""Each monitoring record's path, worked out from the positions of its blast and its monitor."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..constants import MIN_DISTANCE
from ..errors import InputError, Notice
from ..formats.features import Features
from ..geometry.points import Points, on_foundation
from ..geometry.sections import Sections
from ..geometry.terrain import COVER_SAMPLES, Terrain
from ..journal import Journal
from ..laws.shielding import default_curve
from ..settings.measurements import FitSettings
from .barriers import barrier_layers, read_barriers
from .site import Site


@dataclass(frozen=True)
class Survey:
    """Per record: its row of `sources`, the `columns` that its path gives, why it has no path, and any note.

    `unseen` is whether the ground along a path is unknown, so that its shielding may be more than was found.
    """

    sources: Features
    source_rows: list[int | None]
    columns: dict[str, list[float | None]]
    reasons: list[Notice | None]
    notes: list[list[str]]
    unseen: list[bool]


def _centres(site: Site, layer: Features, offsets: list[float], z_is_ground: bool) -> list[Points]:
    """Each feature's centroid as a point, `offsets[row]` m above its ground."""
    places = site.checked_places(layer, offsets, z_is_ground)
    return [p.drape(np.array([[*p.geometry.centroid.coords[0][:2], math.nan]]), site.terrain) for p in places]


def _rows_named(records: Features, column: str, other: Features) -> list[int | None]:
    """Each record's row of `other`, by the id in its `column`; None if no row has it.

    With no such column, `other` must have only one feature, which all the records take.
    """
    rows = other.by_name()
    if records.has(column):
        return [rows.get(text) for text in records.texts(column)]
    if len(other) > 1:
        raise InputError(f"{records.title} needs a '{column}' column that holds the ids of {other.title}. Add it.")
    return [0] * len(records)


def _stations(records: Features, monitors: Features | None) -> tuple[Features, list[int | None]]:
    """The places where readings were taken, and each record's row among them."""
    if monitors is not None:
        stations = monitors.placed("monitors")
        return stations, _rows_named(records, "monitor", stations)
    drawn = records.with_geometry()
    if not drawn.located:
        raise InputError(f"{records.title} has no geometry, so `SOURCES` needs `MONITORS` too. Set it.")
    rows = {row: number for number, row in enumerate(drawn.located)}
    return drawn.subset(drawn.located), [rows.get(row) for row in range(len(records))]


def _ends(site: Site, stations: Features, settings: FitSettings) -> tuple[list[Points], list[Points]]:
    """Air overpressure runs from the surface to a microphone, and vibration from the source's depth to a foundation."""
    sources = site.sources
    machine = settings.EFFECT == "tunnelling"
    if settings.EFFECT == "airblast":
        depths = [0.0] * len(sources)
        heights = settings.per_feature(stations, "RECEIVER_HEIGHT")
    else:  # a machine's Z is its own level, in place of its depth
        cases = zip(site.shapes(sources), sources.numbers("depth", 0.0))
        depths = [0.0 if machine and shape.has_z else -depth for shape, depth in cases]
        heights = [-depth for depth in stations.numbers("foundation", 0.0)]
    return _centres(site, sources, depths, not machine), _centres(site, stations, heights, True)


def _ground_known(site: Site, start: Points, end: Points) -> bool:
    """Whether a DEM has data all along a path."""
    x, y = np.linspace(start.x, end.x[0], COVER_SAMPLES), np.linspace(start.y, end.y[0], COVER_SAMPLES)
    return isinstance(site.terrain, Terrain) and not np.isnan(site.terrain.sample(x, y)).any()


def survey(settings: FitSettings, sources: Features, journal: Journal) -> Survey:
    """Each record's slant distance in m and bearing, and where they apply its shielding and its angle off the face.

    A record whose source or monitor has no position gets a reason, and no values.
    """
    records = settings.input
    sources = sources.placed("sources")
    air = settings.EFFECT == "airblast"
    stations, station_rows = _stations(records, settings.monitors)
    walls = barrier_layers(settings)
    site = Site(settings, journal, sources, [stations, *walls])
    starts, ends = _ends(site, stations, settings)
    radii = sources.numbers("radius", 0.0) if settings.EFFECT == "tunnelling" else [0.0] * len(sources)
    shielded = settings.value("SHIELDING") and bool(settings.dem or (walls and not records.has("shielding")))
    curve = partial(default_curve, frequency=settings.value("AIR_FREQUENCY"))
    barriers, own_buildings = read_barriers(
        site, walls if shielded or not settings.value("SHIELDING") else [], stations, shielded
    )
    faces = sources.numbers("azimuth") if air else [None] * len(sources)
    given = {"distance": True, "bearing": True, "shielding": shielded, "off_face": any(f is not None for f in faces)}
    columns: dict[str, list[float | None]] = {name: [None] * len(records) for name in given if given[name]}
    rows = _rows_named(records, "blast", sources)
    count = len(records)
    result = Survey(sources, rows, columns, [None] * count, [[] for _ in range(count)], [False] * count)
    for row, (source, station) in enumerate(zip(result.source_rows, station_rows)):
        if source is None or station is None:
            why = "its blast is not in SOURCES" if source is None else "its monitor has no position"
            result.reasons[row] = Notice("unplaced", why)
            continue
        start = starts[source].one(0)
        face = faces[source]
        end = on_foundation(start, ends[station])
        sections = Sections(curve, start, end)
        if shielded and isinstance(site.terrain, Terrain):
            sections.cut(site.terrain, np.arange(1))
        if barriers is not None:
            sections.cross(barriers.seen_from(start.x, start.y), np.arange(1), np.array([station]), own_buildings)
        bearing = float(sections.path.azimuth()[0])
        path = {
            "distance": max(float(sections.path.slant[0]) - radii[source], MIN_DISTANCE),
            "bearing": (bearing - site.north) % 360,
            "shielding": float(sections.crests.shielding[0]),
            "off_face": None if face is None else bearing - site.norths[source] - face,
        }
        for name, column in columns.items():
            column[row] = path[name]
        if shielded and not _ground_known(site, start, end):
            result.unseen[row] = True
            result.notes[row].append("the ground along its path is not all known, so it may have been shielded more")
        if math.isnan(start.ground + end.ground[0]):
            result.notes[row].append("off the DEM: both ends taken at one ground level")
    journal.say(f"{records.title}: {', '.join(columns)} from the positions of {sources.title} and {stations.title}")
    return result
