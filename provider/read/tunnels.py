"""Tunnel drives, their machines, the ground's zones and the schedule."""

from __future__ import annotations

import math
import re
from typing import Any

from ...engine import constants as c
from ...engine.errors import InputError
from ...engine.geometry.shapes import Place, is_area
from ...engine.laws.tunnelling import TunnelLaw
from ...engine.predict.schedule import Drive, Zone, build_schedule
from ...engine.predict.tunnelling import Tunnelling
from ...engine.tables.values import tidy
from ...engine.tables.vocabulary import MACHINES, match_word, squash
from ..run import Run
from .blasts import fitted_range
from .layers import Layer, listing, read_layer
from .site import Site

CONSTANTS = {"k": "TUN_K", "alpha": "TUN_ALPHA", "frequency": "FREQUENCY", "radius": "RADIUS", "rate": "RATE"}


def _family(name: str) -> str | None:
    """TBM or roadheader, if a name such as "TBM 2" is one."""
    return match_word(name, MACHINES) or next(
        filter(None, (match_word(word, MACHINES) for word in re.findall(r"[A-Za-z]+", name))), None
    )


def _own_machines(run: Run) -> dict[str, dict[str, Any]]:
    table = read_layer(run, "MACHINES")
    if table is None:
        return {}
    names = [match_word(name, MACHINES) or squash(name) for name in table.texts("machine", required=True)]
    columns = {name: table.numbers(name) for name in (*CONSTANTS, "fit_min", "fit_max")}
    for row, name in enumerate(names):
        if name in names[:row]:
            raise table.error(row, "machine", "it is given twice. Remove one.")
    return {name: {key: values[row] for key, values in columns.items()} for row, name in enumerate(names)}


def _machine_column(layer: Layer, own: dict[str, Any]) -> list[Any]:
    """Each row's machine: TBM or roadheader if it says just that, and otherwise its name, for matching."""

    def convert(cell: Any, _: bool) -> str:
        text = tidy(cell)
        if squash(text) not in own and _family(text) is None:
            raise ValueError("is an unknown machine. Use TBM or roadheader, or define it in MACHINES.")
        return match_word(text, MACHINES) or squash(text)

    return layer.read("machine", convert)


def _drives(site: Site, own: dict[str, dict[str, Any]], check_z: bool) -> list[Drive]:
    run, layer = site.run, site.sources
    machines, trl = _machine_column(layer, own), run.choice("LAW") == "TRL 429"
    columns = {name: layer.numbers(name) for name in CONSTANTS}
    if trl and (run.given("TUN_K") or any(columns["k"]) or run.given("ZONES")):
        run.warn("LAW is TRL 429, so k, alpha and ZONES are not used.")
    starts, depths = layer.dates("start", run.moment("START")), layer.each("DEPTH")
    timing = zip(layer.texts("after"), layer.numbers("lag", 0.0), layer.whole_numbers("passes", 1))
    places = site.places(layer, [0.0] * len(layer))
    site.check_levels(layer, places, own_z=False)
    drives, texts = [], layer.texts("machine")
    for row, (place, machine, (after, lag, passes)) in enumerate(zip(places, machines, timing)):
        if is_area(place.geometry) or "Line" not in place.geometry.geom_type:
            raise layer.error(row, None, "an alignment must be a line. Draw the tunnel's axis.")
        if not place.geometry.has_z:
            if not depths[row]:
                raise layer.error(
                    row,
                    "depth",
                    "it has no Z, and no depth above zero, so the tunnel is not under the ground. Give the axis's"
                    " depth.",
                )
            place = Place(place.geometry, place.elevation, -depths[row])
        family = _family(texts[row] or "")
        listed = own.get(machine) or own.get(family or "", {})
        usual = {"rate": c.MACHINE_RATES.get(family or "")}
        value = {}
        for name, parameter in CONSTANTS.items():
            choices = {
                "its own": columns[name][row],
                "MACHINES": listed.get(name),
                parameter: run.number(parameter),
                "the paper": usual.get(name),
            }
            origin, value[name] = next(((o, v) for o, v in choices.items() if v is not None), ("", None))
            if origin not in ("", "its own"):
                run.say(f"{layer.title}: {name} from {origin} where a drive gives none")
        if not place.geometry.has_z and depths[row] <= value["radius"]:
            raise layer.error(
                row,
                "depth",
                "it is no more than the radius, so the tunnel's crown is above the ground. Give the depth of the axis.",
            )
        fitted = fitted_range(run)
        if columns["k"][row] is not None or listed.get("k") is not None:
            fitted = (
                (listed["fit_min"], listed["fit_max"])
                if columns["k"][row] is None and listed["fit_min"] and listed["fit_max"]
                else None
            )
        k = None if trl else value["k"] or math.nan
        law = TunnelLaw(
            k,
            value["alpha"],
            value["frequency"],
            value["radius"],
            run.number("CREST"),
            run.number("RADIATION"),
            None if trl else fitted,
        )
        start = starts[row] and starts[row][0]
        drives.append(
            Drive(
                layer.names[row],
                place,
                law,
                (machine, family),
                value["rate"],
                start,
                after,
                lag,
                passes,
                layer.where(row),
            )
        )
    if not check_z and any(place.geometry.has_z for place in places):
        run.warn(
            "With no DEM, the tunnel's Z is checked against no ground; distances come from the receivers' own levels."
        )
    return drives


def read_tunnelling(site: Site, zones: Layer | None, check_ground: bool) -> Tunnelling:
    run = site.run
    own = _own_machines(run)
    drives = _drives(site, own, check_ground)
    areas = []
    if zones is not None and run.choice("LAW") == "site":
        if not (zones.has("k") or zones.has("alpha")):
            raise InputError(f"{zones.title} has no k or alpha. Add those columns.")
        columns = (
            zones.names,
            site.shapes(zones),
            zones.numbers("k"),
            zones.numbers("alpha"),
            _machine_column(zones, own),
        )
        areas = [Zone(*row) for row in zip(*columns)]
    for zone in areas:
        if zone.machine and not any(zone.machine in drive.machine for drive in drives):
            run.warn(f"Zone {zone.name} is for a machine that no drive uses, so it has no effect.")
    week, holidays = c.WORKING_WEEKS[run.choice("WORKING_DAYS")], run.days("HOLIDAYS")
    schedule = build_schedule(drives, site.terrain, areas, week, holidays, check_ground)
    together = run.choice("MODE") == "simultaneous"
    undated = [label for label, drive in zip(site.sources.labels, drives) if not (drive.start or drive.after)]
    followed = [drive.after for drive in drives]
    in_turn = len(set(followed)) == len(followed)  # one chain, so that no two can work at once
    if schedule.calendar is None and together and not in_turn:
        raise InputError(
            f"{site.sources.title}: there are several machines, and no start date for {listing(undated)}. Give each a "
            "'start' or an 'after', or set MODE to consecutive if they never work at once."
        )
    if schedule.calendar is None and any(drive.start for drive in drives):
        run.warn(f"No start date for {listing(undated)}, so all the drives are taken in turn, with no dates.")
    if run.choice("LAW") == "TRL 429":
        run.warn(
            "TRL 429 and Speakman and Lyons disagree widely: at 30 m TRL 429 gives 47 dB(A), while its own PPV "
            "through the paper's formula at 80 Hz gives 74 dB(A). Confirm with site measurements."
        )
    at = run.moment("AT")
    phases = schedule.phases() if at is None else schedule.moment(at)
    if not phases:
        run.warn(f"No machine is working at {at:%Y-%m-%d %H:%M}, so there are no levels.")
    return Tunnelling(schedule, phases, site.terrain, run.choice("METRIC"), together, run.number("FOUNDATION"))
