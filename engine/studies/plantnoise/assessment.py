"""Ground-borne noise from construction plant."""

from __future__ import annotations

import numpy as np

from ... import constants as c
from ...assessment.assumptions import room_assumptions
from ...assessment.scope import PLANT
from ...geometry.points import Path
from ...laws.plant import BUILDINGS, Rooms
from ...mapping.scale import Scale
from ...site.receiver_limits import Firing
from ...workflow.job import Job
from ...workflow.judging import farthest, judge
from ...workflow.outputs import Assessment, Layer, Outputs
from ...workflow.prediction import counts, draw_map, findings, paths_layer, plan_map, results_layer
from ...workflow.setup import SiteSetup, set_up_site
from .machines import read_plant, read_rooms
from .settings import PlantSettings

USUAL_DBA = (45, 50, 55, 60, 65, 70)


def _scale(rooms: Rooms) -> Scale:
    floor = f"floor {rooms.storeys}" if rooms.storeys else "ground floor"
    basis = f"inside building type {rooms.building} ({BUILDINGS[rooms.building]}), {floor}"
    return Scale("Plant noise", "dBA", "dB(A)", USUAL_DBA, basis=basis, qualifier=f" (type {rooms.building}, {floor})")


def _is_assumed(scene: SiteSetup, setting: str) -> bool:
    given = scene.receivers is not None and scene.receivers.has(setting.lower())
    return not (given or scene.settings.changed(setting))


def assess(settings: PlantSettings, job: Job) -> Assessment:
    scene = set_up_site(settings, job, ["GBN"], Firing(settings.period, work=PLANT))
    model, audience = read_plant(scene.site, settings), scene.audience
    scene = scene.assuming(room_assumptions(*(_is_assumed(scene, name) for name in ("BUILDING", "FLOOR"))))
    count = len(model.machines) * len(scene.names)
    c.check_size(count, 4 * c.MAX_ROWS, "pairs of plant and receiver", "Run the receivers in parts.")
    plan, judged, rooms, pairs = plan_map(scene, model, _scale(model.rooms), budget=1_000_000), None, None, []
    outputs: Outputs = {}
    if audience is not None:
        rooms = read_rooms(settings, audience.placed)
        receivers = scene.site.receivers(audience.placed, "FOUNDATION")
        pairs = model.reach_receivers(receivers, job.runner)
        ends = [machine.workplace.segments.at(end) for machine in model.machines for end in (0.0, 1.0)]
        nearest = np.min([Path.between(*pair).slant for pair in pairs], axis=0)
        outcome = model.assess(pairs, rooms)
        outcome.distances["GBN"] = nearest
        judged = judge(scene, audience, "gbn", outcome, 20, farthest(audience, receivers, ends))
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
                "exceed": judged.verdicts.flags(limits - rows["dba"], who),
            }
            outputs["SUMMARY"] = Layer("Plant noise by receiver and activity", rows)
    drawn = draw_map(scene, plan, model)
    shown = findings(scene, plan, drawn, "gbn", judged)

    def page() -> str:
        from .report import plant_report

        return plant_report(shown, model, pairs, rooms)

    return Assessment.of(job, outputs | drawn.outputs, counts(scene, judged), page)
