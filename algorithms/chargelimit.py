"""The largest charge per delay that meets every limit."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

from ..engine.constants import AIR_METRICS, check_size
from ..engine.mapping.scale import Scale
from ..provider import blasting, shared
from ..provider import parameters as p
from ..provider.base import Algorithm
from ..provider.run import Run

USUAL_KG = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)
DEFAULT_CELLS, MOST_CELLS = 14_000, 4_000_000


class ChargeLimit(Algorithm):
    key, title, section = "chargelimit", "Allowable charge", "design"
    keywords = "blast design,charge,MIC,limit,stemming,burden"
    description = (
        "The largest charge per delay that keeps every receiver within its vibration and airblast limits.\nEach blast"
        " gets its charge, the receiver and effect that govern, and the least stemming and burden for its planned"
        " charge. An area is judged at its worst position, and mapped cell by cell, with terrain and shielding.\nThe"
        " confidence is the criterion's own unless it is set here, and above 50% it needs the site's scatter."
    )

    def declare(self) -> list[Any]:
        return [
            p.layer(
                "INPUT",
                "Blasts or blasting areas",
                "Points or polygons, with the columns of the two blast predictions.",
                optional=False,
            ),
            shared.dem(),
            shared.receivers(optional=False),
            blasting.barriers(),
            shared.criterion(["PPV", *AIR_METRICS]),
            shared.criterion(AIR_METRICS, "AIR_CRITERION", "Second criterion, for airblast"),
            p.number(
                "PPV_LIMIT",
                "Vibration limit (mm/s)",
                "Usually 2 to 50. With a criterion too, the stricter applies.",
                positive=True,
            ),
            p.number(
                "DBL_LIMIT",
                "Airblast limit (dBL)",
                "Usually 115 to 133. With a criterion too, the stricter applies.",
                positive=True,
            ),
            *blasting.site_law(),
            shared.confidence(None, "Empty takes the criterion's own, such as 90 for BS 6472-2. 50 is the median."),
            shared.levels("10 20 50"),
            *p.advanced(
                blasting.charge(),
                *blasting.vibration_constants(),
                *shared.fitted_range("scaled distance (m/√kg)"),
                *blasting.airblast_constants(),
                *shared.own_limits(),
                *shared.grid(),
                *shared.site(),
            ),
            p.sink(
                "RESULTS",
                "Allowable charges",
                "Each blast with its largest charge and what governs it.",
                p.GEOMETRY,
                usual=True,
            ),
            *shared.map_outputs(),
        ]

    def perform(self, run: Run) -> None:
        from ..engine.predict.charge import ChargeMap
        from ..provider import maps
        from ..provider.read.allowance import read_charge_limit
        from ..provider.write import styles

        site, model, names = read_charge_limit(run)
        places = site.places(site.sources, [0.0] * len(site.sources))
        scale = Scale("Allowable charge", "charge", "kg", USUAL_KG, True, "per delay", from_zero=True).chosen(
            run.text("LEVELS")
        )
        grid = self._grid(site, model, places) if run.wants(*maps.MAP_OUTPUTS) else None
        run.stage("Working out each blast's charge", 30)
        if run.wants("RESULTS"):
            columns = model.columns(model.allowances(run.runner), names)
            style = partial(
                styles.verdicts,
                '"chg_exceed"',
                """format_number("max_charge", 1) || if($area > 0, ' kg at the worst position', ' kg')""",
                outline=True,
            )
            run.outputs.layer("RESULTS", "Allowable charge: blasts", columns, base=site.sources, style=style)
        if grid is not None:
            run.stage("Mapping", 95)
            areas = [place.geometry.wkb if place.geometry.area else None for place in places]
            maps.draw(site, ChargeMap(model, areas, [place.level() for place in places], grid.cell / 2), grid, scale)

    @staticmethod
    def _grid(site: Any, model: Any, places: list[Any]) -> Any:
        """The user's grid; else one over the areas; else one over the blasts and their nearest receivers."""
        import numpy as np

        from ..engine.mapping.grid import Grid, around
        from ..provider.maps import user_box

        areas = [place for place in places if place.geometry.area]
        boxes = np.array([place.geometry.bounds for place in areas or places])
        ends = model.ears.samples()[1]
        margin = (
            0.0 if areas else max(1.3 * float(np.hypot(ends.x - site.centre[0], ends.y - site.centre[1]).min()), 50)
        )
        box = user_box(site) or around(boxes[:, ::2], boxes[:, 1::2], margin)
        cell = site.run.number("CELL_SIZE") or float(
            f"{math.sqrt((box[2] - box[0]) * (box[3] - box[1]) / DEFAULT_CELLS):.2g}"
        )
        grid = Grid.over(box, cell)
        check_size(
            grid.rows * grid.columns,
            MOST_CELLS,
            "cells, each with its own sections",
            "Raise CELL_SIZE or shrink EXTENT.",
        )
        return grid
