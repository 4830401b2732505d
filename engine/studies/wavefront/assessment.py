"""Wavefront reinforcement in a hole pattern."""

from __future__ import annotations

import numpy as np

from ... import constants as c
from ...arrays import Array
from ...errors import InputError
from ...laws.wavefront import Pattern
from ...settings.common import TerrainSettings
from ...site.patterns import read_holes
from ...site.site import Site
from ...workflow.job import Job
from ...workflow.outputs import Assessment, Layer, Look, Outputs, front
from .findings import WavefrontFindings
from .settings import WavefrontSettings

AFTER_LAST_HOLE = 100  # ms; the moment that is drawn, unless one is given
LEAST_RAY = 30.0  # m; the strongest direction's ray is at least this long


def _rays(pattern: Pattern, azimuth: Array, lengths: Array) -> list[Array]:
    """A line from the pattern's middle toward each azimuth in the frame, with its length in m."""
    middle = np.array([pattern.x.mean(), pattern.y.mean()])
    return [
        np.array([middle, middle + r * np.array([np.sin(a), np.cos(a)])]) for a, r in zip(np.radians(azimuth), lengths)
    ]


def _rings(pattern: Pattern, radii: Array) -> list[Array | None]:
    """Each hole's front as a ring of points; None for a hole that has not yet fired."""
    turn = np.radians(np.arange(0, 361, 2) % 360)
    return [
        np.c_[x + r * np.sin(turn), y + r * np.cos(turn)] if r > 0 else None
        for x, y, r in zip(pattern.x, pattern.y, radii)
    ]


def _azimuths(pattern: Pattern, step: float, north: float, job: Job) -> Array:
    """Every `step` from the layer's north, and also the strongest direction if they all miss it."""
    azimuths = np.arange(0, 360, step)
    (most,), (toward,) = pattern.strongest(1)
    if pattern.toward(azimuths + north)[0].max() >= most * (1 - c.TOLERANCE):
        return azimuths
    job.journal.say(f"The largest effective charge lies between two steps, so {(toward - north) % 360:.2f}° is added.")
    return np.sort(np.append(azimuths, (toward - north) % 360))


def assess(settings: WavefrontSettings, job: Job) -> Assessment:
    """Find the charge that arrives together in each direction from one blast's holes. Several blasts are refused."""
    holes = settings.input.placed("holes")
    if len(set(holes.texts("blast"))) > 1:
        raise InputError(
            f"{holes.title} holds several blasts. Select the holes of one, and use only the selected features."
        )
    site = Site(TerrainSettings(z_unit="metres"), job.journal, holes)  # fronts are worked out in plan
    drilled = read_holes(site, holes, settings)
    pattern = drilled.pattern

    azimuth = _azimuths(pattern, settings.step, site.north, job)
    charge, count = pattern.toward(azimuth + site.north)
    per_delay = pattern.charge_per_delay()
    gain = c.DOUBLING_DB / 3 * np.log2(charge / per_delay)
    directions = {"azimuth": azimuth, "holes": count, "charge": charge, "gain_db": gain}

    moment = float(pattern.time.max()) + AFTER_LAST_HOLE if settings.moment is None else settings.moment
    radii = pattern.radii(moment)
    lengths = max(radii.max(), LEAST_RAY) * charge / charge.max()
    rays = site.lines(_rays(pattern, azimuth + site.north, lengths))
    outputs: Outputs = {
        "DIRECTIONS": Layer("Reinforcement by direction", directions, rays, holes.crs, Look("directions"))
    }
    if job.wants("WAVEFRONTS"):
        columns = {
            "hole": [holes.names[row] for row in drilled.rows],
            "fired_ms": pattern.time,
            "charge": pattern.charge,
            "radius": np.maximum(radii, 0),
        }
        rings = site.lines(_rings(pattern, radii))
        outputs["WAVEFRONTS"] = Layer(f"Wavefronts at {moment:g} ms", columns, rings, holes.crs, Look("lines"))
    run_front = front(settings, job)

    def page() -> str:
        from .report import wavefront_page

        return wavefront_page(run_front, WavefrontFindings(pattern, per_delay, directions, moment))

    return Assessment.of(job, outputs, {"MIC": per_delay, "MAX_EFFECTIVE": float(charge.max())}, page)
