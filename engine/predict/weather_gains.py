"""The weather's gain by ascent, true azimuth and range, solved once for all blasts.

Ranges are solved in fixed bands, each with its own grid and azimuths, so a place's gain is the same however far the
table reaches. The rules are ours: no shadow is credited, the gain stops at 20 dB, and the 250 m value holds closer in.
Where nothing was solved, the gain is the whole 20 dB.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Numbers, clamp
from ..errors import InputError
from ..geometry.points import MICRON
from ..laws.atmosphere import Ascent
from ..laws.refraction import STEP
from ..tasks import Runner
from .weather_azimuths import AZIMUTHS, FINE_WORK, MOST_GAIN, RangeBand, solve_bands

NEAREST = 250.0  # m; closer in, the method fails
FOCUS_SHARE, FOCUS_DB = 0.1, 3.0  # a place is near a focus if, within this share of its range, the gain is so much more
FREQUENCIES = (1.0, 80.0)  # Hz
BAND_ENDS = (2750.0, 5500.0, 8250.0, 13_200.0, 22_000.0)  # m
_MOST_WORK = 220_000.0  # Hz times m; the work grows as its cube
_RANGE_PER_DEPTH = 8.0  # sound that comes down at a range has seldom been higher than an eighth of it


class Span(NamedTuple):
    """A place among a table's ranges: the column at or before it, and how far it is toward the next."""

    column: Array
    share: Array


@dataclass(frozen=True, eq=False)
class GainTable:
    """`values` is the gain (dB) by ascent, by `AZIMUTHS` and by range, every `STEP` from 0.

    Azimuths are degrees from true north, from the blast to the place. Distances are in plan (m). They broadcast.
    With several ascents, each place takes its worst.
    """

    ascents: tuple[Ascent, ...]
    frequency: float
    values: Array = field(repr=False)

    @classmethod
    def solve(
        cls, ascents: Sequence[Ascent], frequency: float, reach: float, runner: Runner | None = None
    ) -> GainTable:
        """The table for a pulse of `frequency` (Hz), out to `reach` (m) or to `farthest`."""
        return cls.unsolved_for(ascents, frequency).reaching(reach, runner)

    @classmethod
    def unsolved_for(cls, ascents: Sequence[Ascent], frequency: float) -> GainTable:
        """A table that reaches nowhere yet."""
        if not FREQUENCIES[0] <= frequency <= FREQUENCIES[1]:
            text = f"With a `SOUNDING`, `AIR_FREQUENCY` must be from {FREQUENCIES[0]:g} to {FREQUENCIES[1]:g} Hz."
            raise InputError(f"{text} Change it, or clear `SOUNDING`.")
        return cls(tuple(ascents), frequency, np.zeros((len(ascents), len(AZIMUTHS), 1), np.float32))

    def reaching(self, reach: float, runner: Runner | None = None) -> GainTable:
        """This table, taken out to `reach`. Only what it lacks is solved."""
        bands = [band for band in self.bands(reach) if self.solved <= band.start]
        if not bands:
            return self
        parts = solve_bands(self.ascents, self.frequency, bands, runner or Runner())
        values = np.concatenate([self.values, *parts], axis=2)
        nearest = round(NEAREST / STEP)
        values[:, :, :nearest] = values[:, :, nearest, None]
        values.flags.writeable = False
        return replace(self, values=values)

    def bands(self, reach: float) -> list[RangeBand]:
        """The bands that places out to `reach` need, with any focus that is near them."""
        return [
            RangeBand(start, end)
            for start, end in zip((0.0, *BAND_ENDS), BAND_ENDS)
            if end <= self.farthest and start / (1 + FOCUS_SHARE) < max(reach, STEP) - MICRON
        ]

    def until(self, end: float) -> GainTable:
        """The table without the ranges past the `end` of a band."""
        return replace(self, values=self.values[:, :, : round(end / STEP) + 1])

    @property
    def ranges(self) -> Array:
        """The range (m) of each column of `values`."""
        return STEP * np.arange(self.values.shape[2])

    @property
    def solved(self) -> float:
        """The range (m) to which this table is solved."""
        return STEP * (self.values.shape[2] - 1)

    @property
    def farthest(self) -> float:
        """The range (m) to which any table at this frequency can be solved."""
        return max(end for end in BAND_ENDS if end * self.frequency <= _MOST_WORK)

    def only(self, ascent: int) -> GainTable:
        """The table of one ascent."""
        return replace(self, ascents=(self.ascents[ascent],), values=self.values[ascent : ascent + 1])

    def gain(self, azimuth: Numbers, distance: Numbers) -> Array:
        """The gain (dB) at each place. Single-precision places give a single-precision gain."""
        distance = np.asarray(distance)
        span = self._span(distance)
        width = self.values.shape[2] + 1
        turn = np.asarray(azimuth) * (len(AZIMUTHS) / 360)
        row = np.floor(turn)
        at = _index(row - len(AZIMUTHS) * np.floor(row / len(AZIMUTHS)), len(AZIMUTHS) - 1) * width + span.column
        near, far = self._worst.take(at), self._worst[1:].take(at)
        before = near + span.share * (far - near)
        near, far = self._worst[width:].take(at), self._worst[width + 1 :].take(at)
        found = before + (turn - row) * (near + span.share * (far - near) - before)
        beyond = self.unsolved(distance)
        return np.where(beyond, self._beyond, found) if beyond.any() else found

    def by_ascent(self, azimuth: Numbers, distance: Numbers) -> Array:
        """Each ascent's gain, along a first axis."""
        return np.array([self.only(ascent).gain(azimuth, distance) for ascent in range(len(self.ascents))])

    def upper(self, distance: Numbers) -> Array:
        """A gain that no azimuth exceeds at each distance. It may rise with distance, as at a focus."""
        tops = self._worst.reshape(len(AZIMUTHS) + 1, -1).max(axis=0)
        column = self._span(np.asarray(distance)).column
        return np.where(self.unsolved(distance), self._beyond, np.maximum(tops[column], tops[column + 1]))

    def most_within(self, distance: Numbers) -> Array:
        """A gain that no place exceeds, up to each distance."""
        tops = np.maximum.accumulate(self.upper(self.ranges))
        return np.maximum(tops[self._span(np.asarray(distance)).column], self.upper(distance))

    def loudest_azimuth(self, reach: float) -> float:
        """The direction in which the gain, over the ranges up to `reach`, is greatest."""
        return float(AZIMUTHS[self.values[:, :, self.ranges <= reach].max(axis=0).sum(axis=1).argmax()])

    def near_focus(self, azimuth: Numbers, distance: Numbers) -> Array:
        """Whether the gain within 10% of each place's range is over 3 dB higher than its own."""
        azimuth, distance = np.broadcast_arrays(azimuth, np.minimum(distance, 2 * self.solved))
        own = highest = self.gain(azimuth, distance)
        low, high = (np.minimum(distance * (1 + side * FOCUS_SHARE), self.solved) for side in (-1, 1))
        for step in range(math.ceil(np.nanmax(np.append(high - low, 0)) / STEP) + 2):
            highest = np.maximum(highest, self.gain(azimuth, clamp(STEP * (np.floor(low / STEP) + step), low, high)))
        return highest > own + FOCUS_DB

    def unsolved(self, distance: Numbers) -> Array:
        """Whether each distance is past the table, so that its gain is assumed."""
        return np.asarray(distance) > self.solved

    @property
    def supported(self) -> float:
        """The range (m) past which air above the shallowest ascent could send sound down, unseen by the table."""
        return _RANGE_PER_DEPTH * min(ascent.depth for ascent in self.ascents)

    def notes(self, azimuth: Array, distance: Array) -> list[tuple[Array, str]]:
        """Each reason to doubt a gain: the places that it concerns, and its words."""
        assumed = self.unsolved(distance) & (self._beyond > 0)
        fine = max((end for end in BAND_ENDS if end * self.frequency <= FINE_WORK), default=0)
        return [
            (
                self.near_focus(azimuth, distance) & ~assumed,
                f"near a focus: the weather adds over {FOCUS_DB:g} dB more within {FOCUS_SHARE:.0%} of this range",
            ),
            (
                (distance > fine) & (self.gain(azimuth, distance) > 0) & ~assumed,
                "this far out the weather is solved in fewer directions, and its gain may be 2 dB too low",
            ),
            (assumed, f"the weather is not solved past {self.solved / 1000:g} km, so {MOST_GAIN:g} dB is assumed"),
            (
                (distance > self.supported) & ~assumed,
                f"the sounding is too shallow for ranges past {self.supported:,.0f} m: the level may be higher",
            ),
        ]

    def _span(self, distance: Array) -> Span:
        """Where each distance lies among the ranges. One past the table is held at its last."""
        place = np.minimum(distance * (1 / STEP), self.values.shape[2] - 1)
        column = np.floor(place)
        return Span(_index(column, self.values.shape[2] - 1), place - column)

    @cached_property
    def _worst(self) -> Array:
        """The worst over the ascents, flat, with north repeated after the last azimuth and the last range repeated."""
        worst = self.values.max(axis=0)
        return np.pad(np.vstack([worst, worst[:1]]), ((0, 0), (0, 1)), "edge").ravel()

    @cached_property
    def _beyond(self) -> np.float32:
        """The gain (dB) that is assumed past the table: `MOST_GAIN`, or 0 if the air is the same at every height."""
        uniform = all(not np.ptp(values) for a in self.ascents for values in (a.temperature, a.east, a.north))
        return np.float32(0 if uniform else MOST_GAIN)


def _index(whole: Array, last: int) -> Array:
    """Whole numbers as indices. A NaN gives a valid one, and stays in the share that goes with it."""
    return np.fmin(np.fmax(whole, 0), last).astype(np.intp)
