"""Ground-borne noise from construction plant."""

from __future__ import annotations

from typing import Any

from ..engine.constants import MAX_ROWS, check_size
from ..engine.mapping.scale import Scale
from ..engine.tables.vocabulary import EQUIPMENT
from ..provider import parameters as p
from ..provider import shared
from ..provider.base import Algorithm
from ..provider.run import Run

USUAL_DBA = (45, 50, 55, 60, 65, 70)


class PlantNoise(Algorithm):
    key, title, section = "plantnoise", "Ground-borne noise from plant", "predict"
    keywords = "ground-borne,noise,breaker,drilling rig,octave,construction"
    description = (
        "Ground-borne noise inside buildings from breakers and drilling rigs, by the octave-band worksheet of a Hong"
        " Kong EIA.\nPlant is a point, or a line or area that it works along, with its equipment, count, depth and"
        " activity. Plant of one activity works together, and the loudest activity counts.\nReceivers give their"
        " building type (1 to 4), floor and podium levels. Contours are the level inside the building type and floor"
        " chosen here."
    )

    def declare(self) -> list[Any]:
        each: dict[str, Any] = {"whole": True, "per": "RECEIVERS"}
        sources = p.layer(
            "INPUT",
            "Plant",
            "Points, lines or areas with 'equipment', and optionally 'count', 'depth' and 'activity'.",
            optional=False,
        )
        types = "1 large masonry on piles, 2 on spread footings, 3 a house of one or two storeys, 4 founded on rock."
        common = [
            p.choice("EQUIPMENT", "Equipment", "For plant with no 'equipment' column.", ["from the layer", *EQUIPMENT]),
            p.number("BUILDING", "Building type", types, 4, 1, 4, **each),
            p.number(
                "FLOOR",
                "Floor",
                "0 is the ground floor, the loudest. Each floor up to the fifth takes off 2 dB.",
                0,
                high=200,
                **each,
            ),
        ]
        rare = [
            p.number(
                "PODIUM",
                "Podium levels",
                "Levels under the first floor, usually 0 to 4. They count as floors.",
                0,
                high=100,
                **each,
            ),
            p.number(
                "COUNT",
                "Number of machines",
                "For plant with no 'count' column; usually 1 to 5.",
                1,
                1,
                10_000,
                whole=True,
                per="INPUT",
            ),
            shared.depth(),
            shared.foundation(),
            p.layer(
                "SPECTRA",
                "Own spectra",
                "A table of equipment, and v16, v31, v63, v125, v250 and v500 in mm/s rms at ref_dist (5.5 m).",
            ),
            p.number(
                "SOIL_LOSS",
                "Soil loss factor",
                "η, from the site's tests; 0 to 1. Empty is rock, with no damping.",
                high=1,
            ),
            p.number(
                "SOIL_SPEED",
                "Wave speed in the soil (m/s)",
                "From the site's tests; 10 to 10,000 m/s.",
                None,
                10,
                10_000,
            ),
            p.number(
                "SOIL_PATH",
                "Length of soil on the path (m)",
                "Metres, from 0 up to the slant distance.",
                0,
                per="RECEIVERS",
            ),
        ]
        return [
            *shared.prediction(sources, common, rare, ["GBN"], "In dB(A), usually 35 to 65.", "55 60 65"),
            p.sink(
                "SUMMARY",
                "Summary by receiver and activity",
                "Distances, and the count and level of each type of plant.",
            ),
        ]

    def perform(self, run: Run) -> None:
        from ..engine.assessment.limits import exceeded
        from ..engine.laws.plant import BUILDINGS
        from ..provider.read.plant import read_plant, read_rooms
        from ..provider.study import Study

        study = Study(run, "gbn", ["GBN"])
        model = read_plant(study.site)
        check_size(
            len(model.machines) * len(study.names),
            4 * MAX_ROWS,
            "pairs of plant and receiver",
            "Run the receivers in parts.",
        )
        building, storeys = model.rooms.building, model.rooms.storeys
        floor = f"floor {storeys}" if storeys else "ground floor"
        basis = f"inside building type {building} ({BUILDINGS[building]}), {floor}"
        receivers, rooms = study.receivers("FOUNDATION"), read_rooms(run, study.layer) if study.layer else None
        study.plan(
            model,
            Scale("Plant noise", "dBA", "dB(A)", USUAL_DBA, basis=basis, qualifier=f" (type {building}, {floor})"),
            budget=1_000_000,
        )
        pairs = model.reach_receivers(receivers, run.runner) if receivers is not None else []
        if rooms is not None:
            outcome = model.assess(pairs, rooms)
            limits = study.judge(outcome).limit
            study.write_results("gbn_dba")
            study.write_paths(model.paths(pairs, rooms) if study.every_path else outcome.governing)
            if run.wants("SUMMARY"):
                who, columns = model.summary(pairs, rooms)
                over = exceeded(limits[who] - columns["dba"])
                columns = {
                    "receiver": [study.names[index] for index in who],
                    **columns,
                    "limit": limits[who],
                    "exceed": over,
                }
                run.outputs.layer("SUMMARY", "Plant noise by receiver and activity", columns)
        study.draw(model)
        if run.wants("REPORT"):
            from ..engine.report.plant import plant_report

            run.outputs.text("REPORT", plant_report(study.findings(), model, pairs, rooms))
