"""Ground-borne noise from construction plant."""

from __future__ import annotations

import math

import numpy as np

from ... import constants as c
from ...assessment.assumptions import Assumption
from ...assessment.limits import Verdicts
from ...assessment.scope import PLANT
from ...geometry.points import Path
from ...geometry.receivers import Receivers
from ...laws import plant
from ...laws.plant import BUILDINGS, Rooms
from ...mapping.scale import Scale
from ...predict.plant import PlantNoise
from ...site.receiver_limits import Firing
from ...workflow.job import Job
from ...workflow.judging import Judgement, farthest, judge
from ...workflow.outputs import Assessment, Layer, Outputs
from ...workflow.prediction import counts, draw_map, findings, paths_layer, plan_map, results_layer
from ...workflow.setup import SensitiveReceivers, SiteSetup, set_up_site
from .machines import read_plant, read_rooms
from .settings import PlantSettings
from .worksheets import Pairs

USUAL_DBA = (45, 50, 55, 60, 65, 70)
MAP_CELLS = 1_000_000  # of a grid that the user has not chosen
MOST_PAIRS = 4 * c.MAX_ROWS  # of a machine and a receiver
FALL = 20  # dB per tenfold distance


def _scale(rooms: Rooms) -> Scale:
    """The map's title, unit and usual levels, and the room that its levels are in."""
    floor = f"floor {rooms.storeys}" if rooms.storeys else "ground floor"
    basis = f"inside building type {rooms.building} ({BUILDINGS[rooms.building]}), {floor}"
    return Scale("Plant noise", "dBA", "dB(A)", USUAL_DBA, basis=basis, qualifier=f" (type {rooms.building}, {floor})")


def _is_assumed(setup: SiteSetup, setting: str) -> bool:
    """Whether neither the receivers' column nor the user gives this setting, so that its default is used."""
    given = setup.receiver_layer is not None and setup.receiver_layer.has(setting.lower())
    return not (given or setup.settings.changed(setting))


def _range_of_buildings() -> float:
    """The dB between the loudest type of building and the quietest, for one breaker 10 m away in rock."""
    breaker, rock = plant.EQUIPMENT["hydraulic breaker"], plant.Soil()
    energies = [plant.energy(breaker, 1, 10.0, Rooms(building), rock) for building in BUILDINGS]
    return 10 * math.log10(max(energies) / min(energies))


def _room_assumptions(setup: SiteSetup) -> list[Assumption]:
    """What is assumed of the building type and the floor, where they are only our defaults."""
    assumptions = []
    if _is_assumed(setup, "BUILDING"):
        text = f"a building on rock is assumed: other types give up to {_range_of_buildings():.0f} dB less"
        assumptions.append(Assumption(text, "Give `BUILDING`."))
    if _is_assumed(setup, "FLOOR"):
        text = f"the ground floor is assumed: upper floors give up to {2 * plant.TOP_FLOOR} dB less"
        assumptions.append(Assumption(text, "Give `FLOOR`."))
    return assumptions


def _judge(
    setup: SiteSetup, receivers: SensitiveReceivers, model: PlantNoise, footings: Receivers, pairs: Pairs, rooms: Rooms
) -> Judgement:
    """Each receiver's level and verdict. A limit that varies with distance is given the nearest and farthest plant."""
    outcome = model.assess(pairs, rooms)
    outcome.distances["GBN"] = np.min([Path.between(*pair).slant for pair in pairs], axis=0)
    corners = [machine.workplace.segments.at(end) for machine in model.machines for end in (0.0, 1.0)]
    return judge(setup, receivers, "gbn", outcome, FALL, farthest(receivers, footings, corners))


def _summary_layer(setup: SiteSetup, model: PlantNoise, pairs: Pairs, rooms: Rooms, verdicts: Verdicts) -> Layer:
    """A row for each receiver and activity, with that activity's level against the receiver's limit."""
    receiver_of_row, levels = model.summary(pairs, rooms)
    limits = verdicts.limit[receiver_of_row]
    columns = {
        "receiver": [setup.names[receiver] for receiver in receiver_of_row],
        **levels,
        "limit": limits,
        "exceed": verdicts.flags(limits - levels["dba"], receiver_of_row),
    }
    return Layer("Plant noise by receiver and activity", columns)


def assess(settings: PlantSettings, job: Job) -> Assessment:
    """Predict the plant's noise in dB(A) indoors, judge it at any receivers, and map it."""
    # Read and check the inputs, and settle the map, before any long work.
    setup = set_up_site(settings, job, ["GBN"], Firing(settings.period, work=PLANT))
    model = read_plant(setup.site, settings)
    setup = setup.assuming(_room_assumptions(setup))
    pair_count = len(model.machines) * len(setup.names)
    c.check_size(pair_count, MOST_PAIRS, "pairs of plant and receiver", "Run the receivers in parts.")
    plan = plan_map(setup, model, _scale(model.rooms), budget=MAP_CELLS)

    # Predict and judge at the receivers. A run with none only draws the map.
    outputs: Outputs = {}
    pairs: Pairs = []
    rooms = judged = None
    receivers = setup.receivers
    if receivers is not None:
        rooms = read_rooms(settings, receivers.placed)
        footings = setup.site.receivers(receivers.placed, "FOUNDATION")
        pairs = model.reach_receivers(footings, job.runner)
        judged = _judge(setup, receivers, model, footings, pairs, rooms)
        outputs["RESULTS"] = results_layer(receivers, plan, judged, "gbn_dba")
        if job.wants("PATHS"):
            paths = model.paths(pairs, rooms) if setup.every_path else judged.outcome.governing
            outputs["PATHS"] = paths_layer(setup, plan, paths, paths.terms)
        if job.wants("SUMMARY"):
            outputs["SUMMARY"] = _summary_layer(setup, model, pairs, rooms, judged.verdicts)

    # Draw the map.
    drawn = draw_map(setup, plan, model)
    outputs |= drawn.outputs

    # Gather what the report shows. It is written, and matplotlib loaded, only if `page` is called.
    for_report = findings(setup, plan, drawn, "gbn", judged)

    def page() -> str:
        from .report import plant_report

        return plant_report(for_report, model, pairs, rooms)

    return Assessment.of(job, outputs, counts(setup, judged), page)
