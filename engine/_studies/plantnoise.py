"""Ground-borne noise from construction plant."""

from __future__ import annotations

from .. import constants as c
from .._findings import Assessment, Layer, Outputs
from .._inputs.limits import Firing
from .._inputs.plant import read_plant, read_rooms
from .._job import Job
from .._settings.machines import PlantSettings
from ..assessment.limits import exceeded
from ..laws.plant import BUILDINGS, Rooms
from ..mapping.scale import Scale
from .prediction import (
    counts,
    draw_map,
    findings,
    judge,
    paths_layer,
    plan_map,
    results_layer,
    set_scene,
)

USUAL_DBA = (45, 50, 55, 60, 65, 70)


def _scale(rooms: Rooms) -> Scale:
    floor = f"floor {rooms.storeys}" if rooms.storeys else "ground floor"
    basis = f"inside building type {rooms.building} ({BUILDINGS[rooms.building]}), {floor}"
    return Scale("Plant noise", "dBA", "dB(A)", USUAL_DBA, basis=basis, qualifier=f" (type {rooms.building}, {floor})")


def assess(settings: PlantSettings, job: Job) -> Assessment:
    scene = set_scene(settings, job, ["GBN"], Firing())
    model, audience = read_plant(scene.site, settings), scene.audience
    count = len(model.machines) * len(scene.names)
    c.check_size(count, 4 * c.MAX_ROWS, "pairs of plant and receiver", "Run the receivers in parts.")
    plan, judged, rooms, pairs = plan_map(scene, model, _scale(model.rooms), budget=1_000_000), None, None, []
    outputs: Outputs = {}
    if audience is not None:
        rooms = read_rooms(settings, audience.placed)
        pairs = model.reach_receivers(scene.site.receivers(audience.placed, "FOUNDATION"), job.runner)
        judged = judge(scene, audience, "gbn", model.assess(pairs, rooms))
        outputs["RESULTS"] = results_layer(audience, plan, judged, "gbn_dba")
        if job.wants("PATHS"):
            paths = model.paths(pairs, rooms) if scene.every_path else judged.outcome.governing
            outputs["PATHS"] = paths_layer(scene, plan, paths, paths.terms)
        if job.wants("SUMMARY"):
            who, rows = model.summary(pairs, rooms)
            limits = judged.verdicts.limit[who]
            rows = {
                "receiver": [scene.names[i] for i in who],
                **rows,
                "limit": limits,
                "exceed": exceeded(limits - rows["dba"]),
            }
            outputs["SUMMARY"] = Layer("Plant noise by receiver and activity", rows)
    drawn = draw_map(scene, plan, model)
    shown = findings(scene, plan, drawn, "gbn", judged)

    def page() -> str:
        from ..report.plant import plant_report

        return plant_report(shown, model, pairs, rooms)

    return Assessment.of(job, outputs | drawn.outputs, counts(judged), page)
