"""Wavefront reinforcement in a hole pattern."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsGeometry, QgsWkbTypes

from ..engine.constants import DOUBLING_DB
from ..engine.errors import InputError
from ..provider import blasting, shared
from ..provider import parameters as p
from ..provider.base import Algorithm
from ..provider.run import Run


class Wavefront(Algorithm):
    key, title, section = "wavefront", "Wavefront reinforcement", "design"
    keywords = "wavefront,delay,timing,pattern,holes,MIC,reinforcement"
    description = (
        "Finds the directions in which the air waves from a pattern's holes arrive together, and its true charge per"
        " delay.\nEach hole is a point with its firing time in ms and its charge in kg. The result is the wavefront"
        " diagram, and the effective charge toward each azimuth (GEO Report 232, 3.8).\nThe air overpressure algorithm"
        " takes the same layer as its hole pattern."
    )

    def declare(self) -> list[Any]:
        return [
            p.layer("INPUT", "Holes", "The points of one blast, with 'time' in ms and 'charge' in kg.", optional=False),
            *blasting.fronts(),
            *p.advanced(
                p.number("STEP", "Azimuth step (°)", "Between directions; usually 1 to 5°.", 1, 0.1, 90),
                p.number(
                    "MOMENT",
                    "Moment of the diagram (ms)",
                    "On the firing times' clock. Empty is 100 ms after the last hole.",
                    low=-p.LARGE,
                ),
                shared.encoding(),
                *shared.report_texts(),
            ),
            p.sink(
                "DIRECTIONS",
                "Reinforcement by direction",
                "A ray per azimuth, as long as its effective charge is large.",
                p.LINE,
                usual=True,
            ),
            p.sink("WAVEFRONTS", "Wavefronts", "Each hole's front at one moment.", p.LINE, usual=True),
            shared.report(),
            p.value("MIC", "Charge per delay (kg)"),
            p.value("MAX_EFFECTIVE", "Largest effective charge (kg)"),
        ]

    def perform(self, run: Run) -> None:
        import numpy as np

        from ..provider.read.blasts import read_pattern
        from ..provider.read.layers import require_layer
        from ..provider.read.site import Site
        from ..provider.write import styles

        holes = require_layer(run, "INPUT", spatial=True).keep_located("holes")
        if len(set(holes.texts("blast"))) > 1:
            raise InputError(
                f"{holes.title} holds several blasts. Select the holes of one, and use only the selected features."
            )
        site = Site(run, holes)
        pattern, azimuth = read_pattern(site, holes), np.arange(0, 360, run.number("STEP"))
        charge, count = pattern.toward(azimuth + site.north())
        per_delay = pattern.charge_per_delay()
        run.values.update(MIC=per_delay, MAX_EFFECTIVE=float(charge.max()))
        directions = {
            "azimuth": azimuth,
            "holes": count,
            "charge": charge,
            "gain_db": DOUBLING_DB / 3 * np.log2(charge / per_delay),
        }
        moment = run.number("MOMENT") if run.given("MOMENT") else float(pattern.time.max()) + 100
        radii, kind = pattern.radii(moment), QgsWkbTypes.Type.LineString

        x, y, lengths = pattern.x.mean(), pattern.y.mean(), max(radii.max(), 30.0) * charge / charge.max()
        rays = [
            site.line([x, x + r * np.sin(a)], [y, y + r * np.cos(a)])
            for a, r in zip(np.radians(azimuth + site.north()), lengths)
        ]
        run.outputs.layer(
            "DIRECTIONS", "Reinforcement by direction", directions, rays, kind, holes.crs, style=styles.directions
        )
        if run.wants("WAVEFRONTS"):
            turn = np.radians(np.arange(0, 361, 2) % 360)
            rings = [
                site.line(a + r * np.sin(turn), b + r * np.cos(turn)) if r > 0 else QgsGeometry()
                for a, b, r in zip(pattern.x, pattern.y, radii)
            ]
            columns = {
                "hole": holes.names,
                "fired_ms": pattern.time,
                "charge": pattern.charge,
                "radius": np.maximum(radii, 0),
            }
            run.outputs.layer(
                "WAVEFRONTS", f"Wavefronts at {moment:g} ms", columns, rings, kind, holes.crs, style=styles.thin_lines
            )
        if run.wants("REPORT"):
            from ..engine.report.checks import wavefront_report
            from ..provider.study import report_front

            run.outputs.text("REPORT", wavefront_report(report_front(run), pattern, moment, directions))
