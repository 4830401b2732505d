"""The gain in every direction, from as few solved azimuths as the wind needs.

A ring of azimuths is laid out from the wind's own direction, so turning the wind turns the result. Each sector is then
halved until its middle is what its sides foretold.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array, clamp
from ..constants import SLACK
from ..laws.atmosphere import Ascent
from ..laws.refraction import STEP, pulse_gain
from ..tasks import Runner

AZIMUTHS = np.arange(360.0)
MOST_GAIN = 20.0  # dB
_RING = 12  # azimuths, before any sector is halved
_FINEST = 1.875  # degrees, out to `FINE_WORK`; twice that beyond
FINE_WORK = 132_000.0  # Hz times m
_SURPRISE = 1.0  # dB by which a sector's middle may differ from the mean of its sides; what is left is far smaller
_DEEPEST = -6.0  # dB; deeper shadows are rough, and would only spoil the interpolation


class RangeBand(NamedTuple):
    """The ranges (m) after `start`, up to `end`."""

    start: float
    end: float


class AzimuthFan(NamedTuple):
    """One ascent over one band. Turns are degrees clockwise from `axis`, and repeat the first `width` degrees."""

    ascent: Ascent
    frequency: float
    band: RangeBand
    axis: float
    width: float

    @classmethod
    def of(cls, ascent: Ascent, frequency: float, band: RangeBand) -> AzimuthFan:
        """Calm air needs one azimuth, and a wind that keeps its line needs half a ring."""
        in_reach = slice(int(np.searchsorted(ascent.heights, band.end)) + 1)
        wind = (ascent.north + 1j * ascent.east)[in_reach]
        if np.abs(wind).max() < SLACK:
            return cls(ascent, frequency, band, 0.0, 0.0)
        axis = np.angle(wind[np.argmax(np.abs(wind) / (1 + ascent.heights[in_reach] / 1000))])
        across = np.abs((wind * np.exp(-1j * axis)).imag).max()
        return cls(ascent, frequency, band, math.degrees(axis), 180.0 if across < SLACK else 360.0)

    @property
    def ring(self) -> list[float]:
        """The turns that are solved first, before any sector is halved."""
        return [turn for turn in (360 / _RING * n for n in range(_RING)) if turn <= self.width]

    def gain(self, turn: float) -> Array:
        """The gain (dB) at each of the band's ranges toward one turn, and no lower than `_DEEPEST`."""
        gain = pulse_gain(self.ascent.toward(self.axis + turn), self.frequency, self.band.end)
        return np.maximum(gain[round(self.band.start / STEP) :], _DEEPEST)


class Sector(NamedTuple):
    """Two turns of a fan, and their gains."""

    fan: int
    turns: tuple[float, float]
    gains: tuple[Array, Array]


def solve_bands(ascents: Sequence[Ascent], frequency: float, bands: Sequence[RangeBand], runner: Runner) -> list[Array]:
    """For each band, the credited gain (dB) by ascent, by `AZIMUTHS` and by range."""
    fans = tuple(AzimuthFan.of(ascent, frequency, band) for band in bands for ascent in ascents)
    solved: list[dict[float, Array]] = [{} for _ in fans]
    spokes = [(index, turn) for index, fan in enumerate(fans) for turn in fan.ring]
    for (index, turn), gain in zip(spokes, list(runner.map(_spoke, fans, spokes))):
        solved[index][turn] = gain
    sectors = [
        Sector(index, (turn, after), (solved[index][turn], solved[index][after % 360]))
        for index, turn in spokes
        if (after := turn + 360 / _RING) <= fans[index].width
    ]
    for sector, gains in zip(sectors, list(runner.map(_halve, fans, sectors))):
        solved[sector.fan].update(gains)
    rounds = [_all_round(fan, gains) for fan, gains in zip(fans, solved)]
    return [np.array(rounds[first : first + len(ascents)]) for first in range(0, len(fans), len(ascents))]


def _credited(gain: Array) -> Array:
    """The gain that counts: no shadow, and at most `MOST_GAIN`."""
    return clamp(gain, 0, MOST_GAIN)


def _spoke(fans: Sequence[AzimuthFan], spoke: tuple[int, float]) -> Array:
    """One task of `solve_bands`: the gain of a fan, by its number, toward a turn."""
    return fans[spoke[0]].gain(spoke[1])


def _halve(fans: Sequence[AzimuthFan], sector: Sector) -> dict[float, Array]:
    """The gains inside a sector, by turn."""
    fan = fans[sector.fan]
    first, last = sector.turns
    before, after = sector.gains
    turn = (first + last) / 2
    found = {turn: fan.gain(turn)}
    finest = _FINEST if fan.frequency * fan.band.end <= FINE_WORK else 2 * _FINEST
    if turn - first > finest and np.abs(_credited(found[turn]) - _credited((before + after) / 2)).max() > _SURPRISE:
        for half in (((first, turn), (before, found[turn])), ((turn, last), (found[turn], after))):
            found.update(_halve(fans, Sector(sector.fan, *half)))
    return found


def _all_round(fan: AzimuthFan, gains: dict[float, Array]) -> Array:
    """The credited gain toward each of `AZIMUTHS`, by a spline through the solved turns."""
    from scipy.interpolate import CubicSpline

    mirrored = {360 - turn: gain for turn, gain in gains.items()} if fan.width < 360 else {360.0: gains[0]}
    known = {**mirrored, **gains}
    turns = sorted(known)
    values = np.array([known[turn] for turn in turns])
    if fan.width:
        found = CubicSpline(turns, values, bc_type="periodic")((AZIMUTHS - fan.axis) % 360)
    else:
        found = np.tile(values[0], (len(AZIMUTHS), 1))
    return _credited(found).astype(np.float32)
