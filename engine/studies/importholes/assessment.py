"""A drill plan as holes, and as blasts with their true charges per delay."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from ...arrays import Array, Column, by_column
from ...errors import listing
from ...geometry import wkb_arrays
from ...geometry.plan_outlines import outline
from ...laws.wavefront import busiest_window
from ...workflow.job import Job
from ...workflow.outputs import Assessment, Layer, Look, Outputs
from .plan import DrillPlan, read_plan
from .settings import BLAST_FIELDS, HOLE_FIELDS, HoleSettings


def _in_order(columns: Mapping[str, Column], fields: Iterable[str]) -> dict[str, Column]:
    """The columns that are among these fields, in the fields' order."""
    return {name: columns[name] for name in fields if name in columns}


def _holes(plan: DrillPlan) -> Layer:
    """The layer HOLES: a point for each collar, with Z unless every level is zero or unknown."""
    notes = ["; ".join(of_hole) or None for of_hole in plan.notes]
    basics = {"id": plan.ids, "blast": plan.blasts, "time": plan.times, "charge": plan.charges, "note": notes}
    columns = _in_order({**basics, **by_column(plan.designs)}, HOLE_FIELDS)
    raised = bool(np.nan_to_num(plan.collars[:, 2]).any())
    points = [wkb_arrays.encode([wkb_arrays.Part(wkb_arrays.POINT, [collar[None]])], raised) for collar in plan.collars]
    return Layer("Holes", columns, points, plan.crs, Look("holes"))


def _blast(plan: DrillPlan, name: str, times: Array, charges: Array, window: float) -> dict[str, object]:
    """A row of BLASTS, from its holes' times in ms and charges in kg.

    A hole with no time or charge may be in the busiest window, so its blast gets no charge per delay.
    """
    counts = {"firing time": int(np.isnan(times).sum()), "charge": int(np.isnan(charges).sum())}
    lacking = [f"{count} of {len(times)} holes have no {what}" for what, count in counts.items() if count]
    notes = [f"no charge per delay: {'; '.join(lacking)}"] if lacking else []
    if plan.uncounted:
        notes.append(f"not counted in its charge: {listing(plan.uncounted)}")
    return {
        "id": name,
        "charge": None if lacking else busiest_window(times, charges, window)[0],
        "holes": len(times),
        "total_kg": None if counts["charge"] else float(charges.sum()),
        "note": "; ".join(notes) or None,
        **plan.blast_designs[name],
    }


def assess(settings: HoleSettings, job: Job) -> Assessment:
    """Read a drill plan into holes, and find each blast's charge per delay, loudest design and outline."""
    plan = read_plan(settings, job.journal)
    members: dict[str, list[int]] = {}  # the rows of each blast
    for row, name in enumerate(plan.blasts):
        members.setdefault(name, []).append(row)

    times, charges = np.array(plan.times, float), np.array(plan.charges, float)
    blasts = by_column(
        [_blast(plan, name, times[rows], charges[rows], settings.window) for name, rows in members.items()]
    )
    for name, count, charge, note in zip(blasts["id"], blasts["holes"], blasts["charge"], blasts["note"]):
        result = note if charge is None else f"{charge:,.6g} kg in any {settings.window:g} ms"
        job.journal.say(f"{name}: {count:,} holes, {result}.")

    outlines = [outline(plan.collars[rows, :2], plan.crs) for rows in members.values()]
    outputs: Outputs = {
        "HOLES": _holes(plan),
        "BLASTS": Layer("Blasts", _in_order(blasts, BLAST_FIELDS), outlines, plan.crs, Look("outlines")),
    }
    largest = None if None in blasts["charge"] else max(blasts["charge"])
    return Assessment.of(job, outputs, {"MIC": largest}, page=None)
