"""The one metric frame of a run, and the way into it from each layer's CRS."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree
from shapely import wkb

from ..arrays import Array
from ..constants import DEGREE, FOOT
from ..errors import InputError
from ..geometry import frame, wkb_arrays
from ..geometry.frame import Coordinates
from ..geometry.wkb_arrays import Mover
from ..journal import Journal
from ..mapping.grid import Box

FAR = 300_000.0  # m; a feature farther than this from the sources is in the wrong place
_STEP_IN_DEGREES = 1e-5  # about 1 m


def unit_of(crs: str) -> float:
    """Metres per map unit; 1 where that means nothing."""
    return (frame.plan_unit(crs) if crs else None) or 1.0


def in_degrees(crs: str) -> bool:
    return bool(crs) and frame.plan_unit(crs) is None


def metres_per_unit(crs: str) -> float:
    """As `unit_of`, but roughly right for degrees too."""
    return DEGREE if in_degrees(crs) else unit_of(crs)


@dataclass(frozen=True)
class Frame:
    """The plane, in metres, in which a run measures everything.

    `crs` is the `sources`' own CRS where its metres are true, and otherwise a projection centred on `origin`.

    A `local` frame is tied to no place on Earth, and layers enter it by their units alone.
    """

    crs: str
    sources: str
    origin: tuple[float, float]
    local: bool

    @classmethod
    def choose(cls, systems: Mapping[str, str], boxes: Mapping[str, Array], journal: Journal) -> Frame:
        """The frame for layers with these CRSs and features' boxes, by title. The first layer is the sources."""
        title, sources = next(iter(systems.items()))
        placed = [name for name, crs in systems.items() if frame.on_earth(crs)]
        if not placed:
            text = "No layer has a CRS on the Earth, so all are taken as one local grid, in metres unless it says"
            journal.warn("assumed", f"{text} otherwise.")
        unplaced = [name for name in systems if name not in placed]
        if placed and unplaced:
            remedy = "Assign its CRS (for a CSV file, in a .prj file beside it)."
            raise InputError(f"{unplaced[0]} has no CRS, but {placed[0]} has one. {remedy}", "crs")
        _check_degrees({name: some.reshape(-1, 2) for name, some in boxes.items()}, systems, not placed)
        middles = _at_the_site(title, systems, boxes, not placed)
        median = np.median(middles, axis=0)
        x, y = min(middles.tolist(), key=lambda xy: (round(math.dist(xy, median), 9), xy))
        if not placed:
            return cls(sources if unit_of(sources) == 1 else "", sources, (x, y), True)
        try:
            crs = frame.metric_frame(sources, x, y)
        except InputError as error:
            raise error.within(title) from None
        called = frame.name_of(crs) if crs == sources else "a transverse Mercator centred on the sources"
        journal.say(f"Distances are measured in {called}.")
        return cls(crs, sources, (x, y), False)

    def entry(self, crs: str, operation: tuple[str, bool] | None = None) -> Mover | None:
        """What moves coordinates of a CRS into the frame; None if they are in it already."""
        if self.local:
            return _scaling(unit_of(crs))
        if not operation:
            return frame.transformation(crs, self.crs)
        first, then = frame.pipeline(*operation), self.entry(self.sources)
        return first if then is None else lambda x, y: then(*first(x, y))

    def exit(self) -> Mover | None:
        """What moves coordinates of the frame into the sources' CRS, which new layers take."""
        return _scaling(1 / unit_of(self.sources)) if self.local else frame.transformation(self.crs, self.sources)

    def inside(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Coordinates of the sources' CRS, in the frame."""
        mover = self.entry(self.sources)
        return (x, y) if mover is None else mover(x, y)

    def north(self, x: Array, y: Array) -> Array:
        """The frame azimuth of the sources' grid north, at places in their CRS."""
        if self.local or self.crs == self.sources:
            return np.zeros(len(x))
        here, ahead = self.inside(x, y), self.inside(x, y + _short_step(self.sources))
        return np.degrees(np.arctan2(ahead[0] - here[0], ahead[1] - here[1]))

    def traced(self, shapes: Sequence[bytes]) -> Sequence[bytes]:
        """Contours or bands of the frame, in the sources' CRS and still valid."""
        mover = self.exit()
        if mover is None:
            return shapes
        drawings = [wkb_arrays.decode(shape) for shape in shapes]
        wkb_arrays.move(drawings, mover)
        moved = [wkb.loads(wkb_arrays.encode(parts)) for parts in drawings]
        return [(shape if shape.is_valid else shape.buffer(0)).wkb for shape in moved]

    def coordinates(self) -> Coordinates:
        """How a report draws in the sources' own CRS."""
        x, y = (np.array([value]) for value in self.origin)
        step = _short_step(self.sources)
        here, east, north = (np.ravel(self.inside(x + dx, y + dy)) for dx, dy in ((0, 0), (step, 0), (0, step)))
        name = frame.name_of(self.sources) if self.sources else "the site's local grid"
        unit = _unit_name(self.sources)
        return Coordinates(name, unit, math.dist(here, north) / math.dist(here, east), self.exit())

    def box(self, box: Box, crs: str) -> Box:
        """A rectangle of any CRS, squared up in the sources' and then in the frame."""
        first = frame.transformation(crs, self.sources) if frame.on_earth(crs) and not self.local else None
        for mover in filter(None, (first, self.entry(self.sources))):
            x, y = mover(*(v.ravel() for v in np.meshgrid(np.linspace(*box[::2], 10), np.linspace(*box[1::2], 10))))
            box = float(x.min()), float(y.min()), float(x.max()), float(y.max())
        return box


def _short_step(crs: str) -> float:
    """A distance in map units that is short enough to tell a direction or a scale at one place."""
    return _STEP_IN_DEGREES if in_degrees(crs) else 1.0


def _unit_name(crs: str) -> str:
    """What a map's axes call a CRS's unit. The US survey foot counts as a foot."""
    if in_degrees(crs):
        return "°"
    if math.isclose(unit_of(crs), FOOT, rel_tol=1e-4):
        return "ft"
    return "m" if unit_of(crs) == 1 else "map units"


def middles_of(boxes: Array) -> Array:
    """The centre of each box, from rows of (least x, least y, greatest x, greatest y)."""
    return (boxes[:, :2] + boxes[:, 2:]) / 2


def _at_the_site(title: str, systems: Mapping[str, str], boxes: Mapping[str, Array], local: bool) -> Array:
    """The middles of the sources, less any strays. The site is where most other layers are, and then most sources."""
    middles = middles_of(boxes[title])
    crs = systems[title]
    reach = FAR / metres_per_unit(crs)
    if not np.isfinite(middles).all() or np.hypot(*np.ptp(middles, axis=0)) < reach:
        return middles
    layers = np.zeros(len(middles))
    for name in systems:
        if name == title:
            continue
        mover = _scaling(unit_of(systems[name]) / unit_of(crs)) if local else frame.transformation(systems[name], crs)
        x, y = np.median(middles_of(boxes[name]), axis=0)[:, None]
        there = np.ravel(mover(x, y) if mover else (x, y))
        layers += np.hypot(*(middles - there).T) < reach
    sources = cKDTree(middles).query_ball_point(middles, reach, return_length=True)
    best = max(range(len(middles)), key=lambda row: (layers[row], middles[row].any(), sources[row]))
    return middles[np.hypot(*(middles - middles[best]).T) < reach]


def _scaling(factor: float) -> Mover | None:
    """What multiplies coordinates by a factor; None if that is 1."""
    return None if factor == 1 else lambda x, y: (x * factor, y * factor)


def _check_degrees(corners: Mapping[str, Array], systems: Mapping[str, str], local: bool) -> None:
    """Refuse projected numbers labelled as degrees, and degrees taken as metres."""
    flat = [title for title in corners if local or not in_degrees(systems[title])]
    for title, points in corners.items():
        if title not in flat and np.any(np.abs(points) > (361, 91)):
            x, y = points[np.abs(points).max(axis=1).argmax()]
            raise InputError(
                f"{title} is labelled as degrees ({frame.name_of(systems[title])}), but has coordinates such as"
                f" ({x:.0f}, {y:.0f}). Assign its true projected CRS.",
                "crs",
            )
    points = np.vstack([corners[title] for title in flat]) if flat else np.zeros((1, 2))
    if 0 < np.ptp(points, axis=0).max() < 0.2 and np.all(np.abs(points) <= (180, 90)) and np.abs(points).max() > 1:
        text = f"{flat[0]} has coordinates that look like degrees, but no geographic CRS. Assign its true CRS."
        raise InputError(text, "crs")
