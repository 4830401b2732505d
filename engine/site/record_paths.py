"""Each monitoring record's path, worked out from the positions of its blast and its monitor."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..errors import InputError, Notice
from ..formats.features import Features
from ..geometry.points import Points, on_foundation
from ..geometry.sections import Sections
from ..geometry.terrain import Terrain
from ..journal import Journal
from ..laws.shielding import default_curve
from ..settings.measurements import FitSettings
from ..studies.fitairblast.settings import AirFitSettings
from ..studies.fittunnelling.settings import TunnelFitSettings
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
    places = site.checked_places(layer, offsets, z_is_ground)
    return [p.drape(np.array([[*p.geometry.centroid.coords[0][:2], math.nan]]), site.terrain) for p in places]


def _match(records: Features, column: str, other: Features) -> list[int | None]:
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
        return stations, _match(records, "monitor", stations)
    drawn = records.with_geometry()
    if not drawn.located:
        raise InputError(f"{records.title} has no geometry, so `SOURCES` needs `MONITORS` too. Set it.")
    rows = {row: number for number, row in enumerate(drawn.located)}
    return drawn.subset(drawn.located), [rows.get(row) for row in range(len(records))]


def _ends(site: Site, stations: Features, settings: FitSettings) -> tuple[list[Points], list[Points]]:
    """Air overpressure runs from the surface to a microphone, and vibration from the source's depth to a foundation."""
    sources, machine = site.sources, isinstance(settings, TunnelFitSettings)
    if isinstance(settings, AirFitSettings):
        depths, heights = [0.0] * len(sources), settings.per_feature(stations, "RECEIVER_HEIGHT")
    else:  # a machine's Z is its own level, in place of its depth
        cases = zip(site.shapes(sources), sources.numbers("depth", 0.0))
        depths = [0.0 if machine and shape.has_z else -depth for shape, depth in cases]
        heights = [-depth for depth in stations.numbers("foundation", 0.0)]
    return _centres(site, sources, depths, not machine), _centres(site, stations, heights, True)


def _ground_known(site: Site, start: Points, end: Points) -> bool:
    x, y = np.linspace(start.x, end.x[0], 129), np.linspace(start.y, end.y[0], 129)
    return isinstance(site.terrain, Terrain) and not np.isnan(site.terrain.sample(x, y)).any()


def survey(settings: FitSettings, sources: Features, journal: Journal) -> Survey:
    records, sources, air = settings.input, sources.placed("sources"), isinstance(settings, AirFitSettings)
    stations, station_rows = _stations(records, settings.monitors)
    walls = barrier_layers(settings)
    site = Site(settings, journal, sources, [stations, *walls])
    starts, ends = _ends(site, stations, settings)
    radii = sources.numbers("radius", 0.0) if isinstance(settings, TunnelFitSettings) else [0.0] * len(sources)
    shielded = settings.value("SHIELDING") and bool(settings.dem or (walls and not records.has("shielding")))
    curve = partial(default_curve, frequency=settings.value("AIR_FREQUENCY"))
    barriers, own = read_barriers(
        site, walls if shielded or not settings.value("SHIELDING") else [], stations, shielded
    )
    faces = sources.numbers("azimuth") if air else [None] * len(sources)
    given = {"distance": True, "bearing": True, "shielding": shielded, "off_face": any(f is not None for f in faces)}
    columns: dict[str, list[float | None]] = {name: [None] * len(records) for name in given if given[name]}
    rows, count = _match(records, "blast", sources), len(records)
    found = Survey(sources, rows, columns, [None] * count, [[] for _ in range(count)], [False] * count)
    for row, (source, station) in enumerate(zip(found.source_rows, station_rows)):
        if source is None or station is None:
            why = "its blast is not in SOURCES" if source is None else "its monitor has no position"
            found.reasons[row] = Notice("unplaced", why)
            continue
        start, face = starts[source].one(0), faces[source]
        end = on_foundation(start, ends[station])
        sections = Sections(curve, start, end)
        if shielded and isinstance(site.terrain, Terrain):
            sections.cut(site.terrain, np.arange(1))
        if barriers is not None:
            sections.cross(barriers.seen_from(start.x, start.y), np.arange(1), np.array([station]), own)
        bearing = float(sections.path.azimuth()[0])
        path = {
            "distance": max(float(sections.path.slant[0]) - radii[source], 1.0),
            "bearing": (bearing - site.north) % 360,
            "shielding": float(sections.crests.shielding[0]),
            "off_face": None if face is None else bearing - site.norths[source] - face,
        }
        for name, column in columns.items():
            column[row] = path[name]
        if shielded and not _ground_known(site, start, end):
            found.unseen[row] = True
            found.notes[row].append("the ground along its path is not all known, so it may have been shielded more")
        if math.isnan(start.ground + end.ground[0]):
            found.notes[row].append("off the DEM: both ends taken at one ground level")
    journal.say(f"{records.title}: {', '.join(columns)} from the positions of {sources.title} and {stations.title}")
    return found
