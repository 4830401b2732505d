"""Tunnel drives, their machines, the ground's zones and the schedule."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import Any, Optional

import numpy as np
from shapely import wkb

from .. import constants as c
from .._settings.machines import TunnellingSettings
from ..arrays import Array
from ..assessment._assumptions import Assumption, tunnel_assumptions
from ..errors import InputError, Notice, listing
from ..geometry._wkb import decode, encode
from ..geometry.shapes import Place
from ..laws.tunnelling import TunnelLaw
from ..predict.schedule import Drive, Zone, build_schedule
from ..predict.tunnelling import Tunnelling
from ..tables.vocabulary import MACHINES, match_word, squash
from .features import Features
from .laws import fitted_range
from .site import BURIED, Site

CONSTANTS = {
    "k": "TUN_K",
    "alpha": "TUN_ALPHA",
    "frequency": "FREQUENCY",
    "radius": "RADIUS",
    "rate": "RATE",
    "sigma": "TUN_SIGMA",
}
Machines = dict[str, dict[str, Any]]  # the rows of MACHINES, by name
Kind = tuple[Optional[str], Optional[str]]  # a machine's name, and whether it is a TBM or a roadheader


def _family(name: str) -> str | None:
    """TBM or roadheader, if a name such as "TBM 2" is one."""
    return match_word(name, MACHINES) or next(
        filter(None, (match_word(word, MACHINES) for word in re.findall(r"[A-Za-z]+", name))), None
    )


def _own_machines(settings: TunnellingSettings) -> Machines:
    table = settings.machines
    if table is None:
        return {}
    names = [match_word(name, MACHINES) or squash(name) for name in table.texts("machine", required=True)]
    columns = {name: table.numbers(name) for name in (*CONSTANTS, "fit_min", "fit_max")}
    for row, name in enumerate(names):
        if name in names[:row]:
            raise table.error(row, "machine", "it is given twice. Remove one.")
    return {name: {key: values[row] for key, values in columns.items()} for row, name in enumerate(names)}


def _machine_column(layer: Features) -> list[str | None]:
    """Each row's machine: TBM or roadheader if it says just that, and otherwise its name, for matching."""
    return [text and (match_word(text, MACHINES) or squash(text)) for text in layer.texts("machine")]


def _check_names(layer: Features, own: Machines, kinds: Sequence[Kind], settings: TunnellingSettings) -> None:
    """A machine's name must lead to its constants, unless the drive needs none from it."""
    elsewhere = settings.law != "site" or (not own and (settings.tun_k is not None or settings.zones is not None))
    for row, ((name, family), k) in enumerate(zip(kinds, layer.numbers("k"))):
        if name and name not in own and family is None and k is None and not elsewhere:
            text = "is an unknown machine. Use TBM or roadheader, define it in `MACHINES`, or give the drive its own k."
            raise layer.error(row, "machine", f"'{layer.texts('machine')[row]}' {text}")


def _stands_by_z(layer: Features, row: int, covers: Array, place: Place, depth: float | None) -> bool:
    """Whether a drive's Z is its axis, with a warning if its depth says otherwise. `covers` are the depths by Z."""
    zero = not np.concatenate(place.lines)[:, 2].any()
    agrees = not len(covers) or (depth and covers.min() - BURIED <= depth <= covers.max() + BURIED)
    by_z = f"{np.median(covers):.0f} m" if len(covers) else "an unknown depth"
    if zero and depth and not (agrees and len(covers)):
        text = f"its Z is all zero, which would put it {by_z} down, so its depth of {depth:g} m is used."
    elif zero and not agrees:
        text = f"its Z is all zero, though other drives' is not, which puts it {by_z} down. Check its Z."
    elif depth and not agrees:
        text = f"its Z and its depth disagree: Z puts it {by_z} down, not {depth:g} m. Z is used."
    else:
        return True
    layer.warn(Notice("level", text).within(layer.where(row)))
    return not (zero and depth)


def _axes(site: Site, settings: TunnellingSettings, radii: Sequence[float]) -> list[Place]:
    """Each alignment at its own Z, or else at its depth."""
    layer, places = site.sources, site.checked_places(site.sources, own_z=False)
    rises = site.above_ground([Place(place.geometry) for place in places])
    for row, (place, depth, radius) in enumerate(zip(places, layer.each(settings, "DEPTH"), radii)):
        if "Line" not in place.geometry.geom_type:
            raise layer.error(row, None, "an alignment must be a line. Draw the tunnel's axis.")
        covers = -rises[row] if place.elevation is None else place.elevation - np.concatenate(place.lines)[:, 2]
        if place.geometry.has_z and _stands_by_z(layer, row, covers, place, depth):
            continue
        if not depth:
            text = "it has no Z, and no depth above zero, so the tunnel is not under the ground. Give the axis's depth."
            raise layer.error(row, "depth", text)
        if depth <= radius:
            text = "it is no more than the radius, so the tunnel's crown is above the ground."
            raise layer.error(row, "depth", f"{text} Give the depth of the axis.")
        places[row] = Place(wkb.loads(encode(decode(place.geometry.wkb))), place.elevation, -depth)
    return places


def _constants(
    layer: Features, settings: TunnellingSettings, own: Machines, kinds: Sequence[Kind]
) -> list[dict[str, Any]]:
    """Each drive's constants: its own, else its machine's, else the setting, else the paper's."""
    columns, found = {name: layer.numbers(name) for name in CONSTANTS}, []
    for row, (machine, family) in enumerate(kinds):
        listed, value = own.get(machine or "") or own.get(family or "", {}), {}
        for name, setting in CONSTANTS.items():
            choices = {
                "its own": columns[name][row],
                "`MACHINES`": listed.get(name),
                f"`{setting}`": settings.value(setting),
                "the paper": c.MACHINE_RATES.get(family or "") if name == "rate" else None,
            }
            origin, value[name] = next(((o, v) for o, v in choices.items() if v is not None), ("", None))
            if origin not in ("", "its own"):
                layer.say(f"{layer.title}: {name} from {origin} where a drive gives none")
            if origin == f"`{setting}`" and not settings.changed(setting):
                value.setdefault("assumed", []).append(name)
        value["fitted"] = fitted_range(settings) if listed.get("k") is None else None
        if columns["k"][row] is not None:
            value["fitted"] = None
        elif listed.get("k") and listed["fit_min"] and listed["fit_max"]:
            value["fitted"] = listed["fit_min"], listed["fit_max"]
        found.append(value)
    return found


def _law(settings: TunnellingSettings, value: dict[str, Any]) -> TunnelLaw:
    shared = value["alpha"], value["frequency"], value["radius"], settings.crest, settings.radiation
    k, fitted = (None, None) if settings.law == "TRL 429" else (value["k"] or math.nan, value["fitted"])
    return TunnelLaw(k, *shared, fitted, value["sigma"], settings.confidence)


def _drives(site: Site, settings: TunnellingSettings, own: Machines) -> tuple[list[Drive], list[list[str]]]:
    """The drives, and for each the constants that are only our defaults."""
    layer = site.sources
    kinds = list(zip(_machine_column(layer), (_family(text or "") for text in layer.texts("machine"))))
    _check_names(layer, own, kinds, settings)
    constants = _constants(layer, settings, own, kinds)
    if settings.law == "TRL 429" and (settings.zones is not None or any(value["k"] for value in constants)):
        site.journal.warn("no effect", "`LAW` is TRL 429, so k, alpha and `ZONES` are not used.")
    columns = (
        layer.names,
        _axes(site, settings, [value["radius"] for value in constants]),
        [_law(settings, value) for value in constants],
        kinds,
        [value["rate"] for value in constants],
        [start and start[0] for start in layer.dates("start", settings.start)],
        layer.texts("after"),
        layer.numbers("lag", 0.0),
        layer.whole_numbers("passes", 1),
        map(layer.where, range(len(layer))),
    )
    return [Drive(*row) for row in zip(*columns)], [value.get("assumed", []) for value in constants]


def _zones(site: Site, zones: Features, drives: Sequence[Drive]) -> list[Zone]:
    if not (zones.has("k") or zones.has("alpha")):
        raise InputError(f"{zones.title} has no k or alpha. Add those columns.")
    columns = zones.names, site.shapes(zones), zones.numbers("k"), zones.numbers("alpha"), _machine_column(zones)
    areas = [Zone(*row) for row in zip(*columns)]
    for zone in areas:
        if zone.machine and not any(zone.machine in drive.machine for drive in drives):
            site.journal.warn(
                "no effect", f"Zone {zone.name} is for a machine that no drive uses, so it has no effect."
            )
    return areas


def _check_undated(layer: Features, drives: Sequence[Drive], together: bool) -> None:
    undated = listing([label for label, drive in zip(layer.labels, drives) if not (drive.start or drive.after)])
    one_chain = len({drive.after for drive in drives}) == len(drives)  # so that no two can work at once
    if together and not one_chain:
        raise InputError(
            f"{layer.title}: there are several machines, and no start date for {undated}. Give each a 'start' or an"
            " 'after', set `MODE` to consecutive if they never work at once, or set `JOIN` if they are one drive."
        )
    if any(drive.start for drive in drives):
        layer.warn(
            Notice("assumed", f"No start date for {undated}, so all the drives are taken in turn, with no dates.")
        )


def read_tunnelling(
    site: Site, settings: TunnellingSettings, zones: Features | None, check_ground: bool
) -> tuple[Tunnelling, list[Assumption]]:
    warn, own = site.journal.warn, _own_machines(settings)
    drives, assumed = _drives(site, settings, own)
    if not check_ground and any(drive.place.geometry.has_z for drive in drives):
        text = "the tunnel's Z is checked against no ground; distances come from the receivers' own levels."
        warn("level", f"With no DEM, {text}")
    areas = _zones(site, zones, drives) if zones is not None and settings.law == "site" else []
    week, together = c.WORKING_WEEKS[settings.working_days], settings.mode == "simultaneous"
    schedule = build_schedule(drives, site.terrain, areas, week, settings.holidays, check_ground)
    if schedule.calendar is None:
        _check_undated(site.sources, drives, together)
    if settings.law == "TRL 429":
        warn(
            "assumed",
            "TRL 429 and Speakman and Lyons disagree widely: at 30 m TRL 429 gives 47 dB(A), while its own PPV "
            "through the paper's formula at 80 Hz gives 74 dB(A). Confirm with site measurements.",
        )
    phases = schedule.phases() if settings.at is None else schedule.moment(settings.at)
    if not phases:
        warn("no result", f"No machine is working at {settings.at:%Y-%m-%d %H:%M}, so there are no levels.")
    model = Tunnelling(schedule, phases, site.terrain, settings.metric, together, settings.foundation)
    return model, tunnel_assumptions(model, drives, assumed)
