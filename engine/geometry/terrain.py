"""Ground levels in the metric frame, interpolated bilinearly between the DEM's own cell centres."""

from __future__ import annotations

import threading
from collections import OrderedDict
from typing import Union

import numpy as np

from ..arrays import Array, Numbers, chunks, clamp, run_starts
from ..tasks import checkpoint
from .dem import Dem
from .frame import transformation
from .wkb_arrays import Mover

WINDOW_CELLS = 17_000_000  # the largest window held whole; beyond it the DEM is paged
PAGE = 512  # cells along a page's side
PAGES_HELD = 96
COVER_SAMPLES = 129  # points along a path, to tell whether the DEM covers it
FIT_RADIUS = 20_000.0  # m about the site, over which a cubic is fitted to the way into the DEM's CRS


class Flat:
    """Level ground, for runs with no DEM. It shields nothing."""

    cell = None

    def __init__(self, level: float = 0.0) -> None:
        self.level = level

    def sample(self, x: Numbers, y: Numbers) -> Array:
        return np.full(np.broadcast(x, y).shape, self.level)

    def sample_rays(self, x: float, y: float, azimuth: Array, ranges: Array) -> Array:
        return np.full((len(azimuth), len(ranges)), self.level, np.float32)

    def sample_grid(self, xs: Array, ys: Array) -> Array:
        return np.full((len(ys), len(xs)), self.level, np.float32)


class Terrain:
    """A DEM seen from the frame `crs`, whose site lies about `centre`. With no `crs`, the frame is the DEM's own.

    The DEM is never resampled. Only the windows asked for are read, and memory stays bounded whatever its size.
    `bulge` is the most that the ground read so far rises over a straight line between four cell centres, in m.
    """

    def __init__(self, dem: Dem, crs: str = "", centre: tuple[float, float] = (0.0, 0.0)) -> None:
        self.dem, self.crs, self.centre = dem, crs, centre
        t = dem.transform
        self._inverse = np.linalg.inv([[t[1], t[2]], [t[4], t[5]]])
        self._lock = threading.Lock()
        self._window = (0, 0, np.zeros((0, 0), np.float32))
        self._pages: OrderedDict[tuple[int, int], Array] = OrderedDict()
        self._transformer: Mover | None = None
        self._fit: Array | None = None
        self.bulge = 0.0
        if crs and dem.crs:
            self._connect()
        u, v = self.pixel(centre[0] + np.array([0.0, 1, 0]), centre[1] + np.array([0.0, 0, 1]))
        self.cell = float(1 / max(np.hypot(u[1] - u[0], u[2] - u[0]), np.hypot(v[1] - v[0], v[2] - v[0])))

    def __reduce__(self) -> tuple[type, tuple[Dem, str, tuple[float, float]]]:
        return Terrain, (self.dem, self.crs, self.centre)

    def _connect(self) -> None:
        """Reach a DEM in another CRS through a cubic fit, where that is within 2 cm of PROJ, as it is far faster."""
        self._transformer = transformation(self.crs, self.dem.crs)
        if self._transformer is None:
            return
        a, b = (axis.ravel() for axis in np.meshgrid(*[np.linspace(-1, 1, 9)] * 2))
        exact = np.c_[self._transformer(self.centre[0] + a * FIT_RADIUS, self.centre[1] + b * FIT_RADIUS)]
        if np.isfinite(exact).all():
            terms = np.stack([a**i * b**j for i in range(4) for j in range(4 - i)], axis=1)
            fit = np.linalg.lstsq(terms, exact, rcond=None)[0]
            if np.all(abs(terms @ fit - exact).max(axis=0) < np.ptp(exact, axis=0) * 0.01 / FIT_RADIUS):
                self._fit = fit

    def pixel(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Column and row in the DEM, whole at cell centres."""
        if self._fit is not None:
            a, b = (x - self.centre[0]) / FIT_RADIUS, (y - self.centre[1]) / FIT_RADIUS
            x, y = (
                k[0] + b * (k[1] + b * (k[2] + b * k[3]))
                + a * (k[4] + b * (k[5] + b * k[6]) + a * (k[7] + b * k[8] + a * k[9]))
                for k in self._fit.T
            )  # fmt: skip
        elif self._transformer is not None:
            x, y = (np.nan_to_num(v, posinf=1e15, neginf=-1e15) for v in self._transformer(x, y))
        m = self._inverse
        x, y = x - self.dem.transform[0], y - self.dem.transform[3]
        if m[0, 1] == 0 and m[1, 0] == 0:
            return m[0, 0] * x - 0.5, m[1, 1] * y - 0.5
        return m[0, 0] * x + m[0, 1] * y - 0.5, m[1, 0] * x + m[1, 1] * y - 0.5

    def sample(self, x: Numbers, y: Numbers, fringe: bool = True) -> Array:
        """Ground level at points; NaN off the DEM and on nodata.

        Without `fringe`, it is also NaN in the half cell beside those, where the ground may rise in a step.
        """
        x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
        ground = np.empty(x.size, np.float32)
        flat_x, flat_y = x.ravel(), y.ravel()
        for part in chunks(x.size, 1 << 16):
            ground[part] = self._at(*self.pixel(flat_x[part], flat_y[part]), fringe)
        return ground.reshape(x.shape)

    def sample_rays(self, x: float, y: float, azimuth: Array, ranges: Array) -> Array:
        """Ground level at each range along each ray from a point."""
        east, north = (way(azimuth).astype(np.float32)[:, None] for way in (np.sin, np.cos))
        return self.sample_about(x, y, east * ranges, north * ranges)

    def sample_about(self, x: float, y: float, dx: Array, dy: Array, fringe: bool = True) -> Array:
        """As `sample`, at float32 offsets from a point, which is quicker in the DEM's own CRS."""
        if self._transformer is not None or not dx.size:
            return self.sample(np.add(dx, x, dtype=float), np.add(dy, y, dtype=float), fringe)
        (column, u), (row, v) = (divmod(float(start), 1) for start in self.pixel(x, y))
        (a, b), (c, d) = self._inverse.tolist()
        u, v = (a * dx + u, d * dy + v) if b == c == 0 else (a * dx + b * dy + u, c * dx + d * dy + v)
        u, v = u.ravel(), v.ravel()
        i, j = np.floor(u), np.floor(v)
        left, top = int(column) + int(i.min()), int(row) + int(j.min())
        right, bottom = int(column) + int(i.max()) + 2, int(row) + int(j.max()) + 2
        on_dem = min(left, top) >= 0 and right <= self.dem.width and bottom <= self.dem.height
        window = self._held(left, top, right, bottom) if on_dem else None
        if window is None:
            return self._at(np.add(u, column, dtype=float), np.add(v, row, dtype=float), fringe).reshape(dx.shape)
        fu, fv = u - i, v - j
        i, j = i.astype(np.int32) + (int(column) - window[0]), j.astype(np.int32) + (int(row) - window[1])
        return _bilinear(window[2], i, j, fu, fv, fringe).reshape(dx.shape)

    def sample_grid(self, xs: Array, ys: Array) -> Array:
        """Ground level at every (y, x): the same values as `sample`, found row by row where the axes align."""
        if self._transformer is None and self._inverse[0, 1] == 0 and self._inverse[1, 0] == 0:
            (i, fu, on_u), (j, fv, on_v) = map(_split, self.pixel(xs, ys), (self.dem.width, self.dem.height))
            if not (on_u.any() and on_v.any()):
                return np.full((len(ys), len(xs)), np.nan, np.float32)
            window = self._held(int(i.min()), int(j.min()), int(i.max()) + 2, int(j.max()) + 2)
            if window is not None:
                left, top, data = window
                rows, place = np.unique(np.r_[j, j + 1] - top, return_inverse=True)
                data = data[rows, i.min() - left : i.max() - left + 2]
                west, east = data.take(i - i.min(), axis=1), data.take(i - i.min() + 1, axis=1)
                across = west + (east - west) * fu
                upper, lower = across[place[: len(j)]], across[place[len(j) :]]
                ground = upper + (lower - upper) * fv[:, None]
                holes = np.isnan(ground)
                if holes.any():
                    row, column = np.nonzero(holes)
                    ground[row, column] = self.sample(xs[column], ys[row])
                ground[~on_v], ground[:, ~on_u] = np.nan, np.nan
                return ground
        return self.sample(xs[None, :], ys[:, None])

    def windows_around(self, x: Array, y: Array) -> list[Array]:
        """The DEM's own cells about some points: one window if it can be held, or else some of their pages."""
        u, v = self.pixel(x, y)
        i, j = _split(u, self.dem.width)[0], _split(v, self.dem.height)[0]
        window = self._held(int(i.min()), int(j.min()), int(i.max()) + 2, int(j.max()) + 2)
        if window is not None:
            return [window[2]]
        corners = list(dict.fromkeys(zip((i // PAGE * PAGE).tolist(), (j // PAGE * PAGE).tolist())))
        return [self._page(left, top) for left, top in corners[:PAGES_HELD]]

    def _at(self, u: Array, v: Array, fringe: bool) -> Array:
        """As `sample`, at columns and rows from `pixel`."""
        if len(u) and min(u.min(), v.min()) >= 0 and u.max() <= self.dem.width - 1 and v.max() <= self.dem.height - 1:
            i, j = u.astype(np.intp), v.astype(np.intp)
            return self._inside(i, j, (u - i).astype(np.float32), (v - j).astype(np.float32), fringe)
        (i, fu, on_u), (j, fv, on_v) = _split(u, self.dem.width), _split(v, self.dem.height)
        on = on_u & on_v
        if not fringe:
            on &= (u >= 0) & (v >= 0) & (u <= self.dem.width - 1) & (v <= self.dem.height - 1)
        if on.all():
            return self._inside(i, j, fu, fv, fringe)
        ground = np.full(len(u), np.nan, np.float32)
        if on.any():
            ground[on] = self._inside(i[on], j[on], fu[on], fv[on], fringe)
        return ground

    def _inside(self, i: Array, j: Array, fu: Array, fv: Array, fringe: bool) -> Array:
        """Ground level at fractions (fu, fv) past the cells (i, j), from the held window or else from pages."""
        window = self._held(int(i.min()), int(j.min()), int(i.max()) + 2, int(j.max()) + 2)
        if window is not None:
            return _bilinear(window[2], i - window[0], j - window[1], fu, fv, fringe)
        ground = np.empty(len(i), np.float32)
        key = (j // PAGE).astype(np.int64) * (self.dem.width // PAGE + 1) + i // PAGE
        order = np.argsort(key, kind="stable")
        for part in np.split(order, run_starts(key[order])[1:]):
            left, top = int(i[part[0]]) // PAGE * PAGE, int(j[part[0]]) // PAGE * PAGE
            page = self._page(left, top)
            ground[part] = _bilinear(page, i[part] - left, j[part] - top, fu[part], fv[part], fringe)
        return ground

    def _read(self, left: int, top: int, right: int, bottom: int) -> Array:
        """A window that may reach one cell past the far edges, which repeat."""
        columns, rows = min(right, self.dem.width) - left, min(bottom, self.dem.height) - top
        data = self.dem.read(left, top, columns, rows)
        self.bulge = max(self.bulge, _most_twist(data) / 4)
        return np.pad(data, ((0, bottom - top - rows), (0, right - left - columns)), mode="edge")

    def _held(self, left: int, top: int, right: int, bottom: int) -> tuple[int, int, Array] | None:
        """The held window, grown to cover the request if it can stay within its size."""
        with self._lock:
            x0, y0, data = self._window
            x1, y1 = x0 + data.shape[1], y0 + data.shape[0]
            if x0 <= left and y0 <= top and right <= x1 and bottom <= y1:
                return self._window
            if data.size:
                left, top, right, bottom = min(left, x0), min(top, y0), max(right, x1), max(bottom, y1)
            for margin in (2 * PAGE, PAGE // 2):
                box = max(left - margin, 0), max(top - margin, 0)
                far = min(right + margin, self.dem.width + 1), min(bottom + margin, self.dem.height + 1)
                if (far[0] - box[0]) * (far[1] - box[1]) <= WINDOW_CELLS:
                    self._window = (*box, self._read(*box, *far))
                    return self._window
            return None

    def _page(self, left: int, top: int) -> Array:
        """The page with this first column and row, and one cell more each way. The least lately used is dropped."""
        checkpoint()
        with self._lock:
            if (left, top) not in self._pages:
                far = min(left + PAGE, self.dem.width) + 1, min(top + PAGE, self.dem.height) + 1
                self._pages[left, top] = self._read(left, top, *far)
                if len(self._pages) > PAGES_HELD:
                    self._pages.popitem(last=False)
            self._pages.move_to_end((left, top))
            return self._pages[left, top]


Ground = Union[Flat, Terrain]


def _most_twist(data: Array) -> float:
    """The most that the rise along one side of a square of four known cells differs from that along the other."""
    most = 0.0
    for rows in chunks(len(data) - 1, 32):
        twist = np.diff(np.diff(data[rows.start : rows.stop + 1], axis=0), axis=1)
        most = float(np.fmax.reduce(abs(twist), axis=None, initial=most))
    return most


def _split(position: Array, size: int) -> tuple[Array, Array, Array]:
    """A pixel position as its cell, the fraction toward the next, and whether it is on the DEM."""
    held = clamp(position, 0, size - 1)
    cell = held.astype(np.intp)
    on = abs(held - position) <= 0.51  # footprints traced from a raster end on its very edge
    return cell, (held - cell).astype(np.float32), on


def _bilinear(data: Array, i: Array, j: Array, fu: Array, fv: Array, fringe: bool) -> Array:
    """Interpolate at fractions (fu, fv) past column i and row j of `data`. `fringe` is as in `Terrain.sample`."""
    flat, width = data.ravel(), data.shape[1]
    at = (j * width + i).astype(np.intp, copy=False)
    corners = [flat[offset:].take(at) for offset in (0, 1, width, width + 1)]
    upper, lower = corners[0] + (corners[1] - corners[0]) * fu, corners[2] + (corners[3] - corners[2]) * fu
    ground = upper + (lower - upper) * fv
    if not fringe:
        return ground
    holes = np.flatnonzero(np.isnan(ground))
    if len(holes):  # beside nodata, a point in a known cell takes that cell's level
        nearest = (fu[holes] >= 0.5) + width * (fv[holes] >= 0.5)
        ground[holes] = flat.take(at[holes] + nearest)
    return ground
