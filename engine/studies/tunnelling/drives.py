"""Tunnel drives, their machines, the ground's zones and the schedule."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from typing import Any, Optional

import numpy as np
from shapely import wkb

from ... import constants as c
from ...arrays import Array
from ...assessment.assumptions import Assumption, tunnel_assumptions
from ...errors import InputError, Notice, listing
from ...formats.features import Features
from ...geometry.shapes import Place
from ...geometry.wkb_arrays import decode, encode
from ...laws.radiation import Bands
from ...laws.tunnelling import TunnelLaw
from ...predict.schedule import Drive, Zone, build_schedule
from ...predict.tunnelling import Tunnelling
from ...site.machine_spectra import family, machine_key, spectra_of
from ...site.site import BURIED, Site
from ...site.site_laws import fitted_range
from .settings import TunnellingSettings

CONSTANTS = {
    "k": "TUN_K",
    "alpha": "TUN_ALPHA",
    "frequency": "FREQUENCY",
    "radius": "RADIUS",
    "rate": "RATE",
    "sigma": "TUN_SIGMA",
    "noise_db": "NOISE_OFFSET",
    "noise_sd": "NOISE_SIGMA",
}
SAME_GAIN = 1.0  # dB; an offset fitted against a conversion this close to the prediction's still holds
EVERY_MACHINE = machine_key("all records") or ""  # the row of a fit that was not by group
Machines = dict[str, dict[str, Any]]  # the rows of MACHINES, by name
Kind = tuple[Optional[str], Optional[str]]  # a machine's name, and whether it is a TBM or a roadheader


def _own_machines(settings: TunnellingSettings) -> Machines:
    table = settings.machines
    if table is None:
        return {}
    names = [machine_key(name) or "" for name in table.texts("machine", required=True)]
    columns = {name: table.numbers(name) for name in (*CONSTANTS, "fit_min", "fit_max", "noise_gain")}
    if settings.law != "site":  # a fitted offset corrects the paper's formula
        columns["noise_db"] = columns["noise_sd"] = [None] * len(table)
    for row, name in enumerate(names):
        if name in names[:row]:
            raise table.error(row, "machine", "it is given twice. Remove one.")
    return {name: {key: values[row] for key, values in columns.items()} for row, name in enumerate(names)}


def _machine_column(layer: Features) -> list[str | None]:
    """Each row's machine: TBM or roadheader if it says just that, and otherwise its name, for matching."""
    return list(map(machine_key, layer.texts("machine")))


def _check_names(layer: Features, own: Machines, kinds: Sequence[Kind], settings: TunnellingSettings) -> None:
    """A machine's name must lead to its constants, unless the drive needs none from it."""
    elsewhere = (
        settings.law != "site"
        or EVERY_MACHINE in own
        or (not own and (settings.tun_k is not None or settings.zones is not None))
    )
    for row, ((name, kind), k) in enumerate(zip(kinds, layer.numbers("k"))):
        if name and name not in own and kind is None and k is None and not elsewhere:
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
    for row, (place, depth, radius) in enumerate(zip(places, settings.per_feature(layer, "DEPTH"), radii)):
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
    for row, (machine, kind) in enumerate(kinds):
        listed, value = own.get(machine or "") or own.get(kind or "") or own.get(EVERY_MACHINE, {}), {}
        if own and not listed and columns["k"][row] is None:
            text = (
                f"no row of `MACHINES` ({listing(list(own))}) is for its machine, so it takes the settings' constants."
            )
            layer.warn(Notice("law", f"{text} Give both the same name.").within(layer.where(row)))
        for name, setting in CONSTANTS.items():
            choices = {
                "its own": columns[name][row],
                "`MACHINES`": listed.get(name),
                f"`{setting}`": settings.value(setting),
                "the paper": c.MACHINE_RATES.get(kind or "") if name == "rate" else None,
            }
            origin, value[name] = next(((o, v) for o, v in choices.items() if v is not None), ("", None))
            if origin not in ("", "its own"):
                layer.say(f"{layer.title}: {name} from {origin} where a drive gives none")
            if origin == f"`{setting}`" and not settings.changed(setting):
                value.setdefault("assumed", []).append(name)
        value["noise_gain"] = listed.get("noise_gain") if columns["noise_db"][row] is None else None
        value["fitted"] = fitted_range(settings) if listed.get("k") is None else None
        if columns["k"][row] is not None:
            value["fitted"] = None
        elif listed.get("k") and listed["fit_min"] and listed["fit_max"]:
            value["fitted"] = listed["fit_min"], listed["fit_max"]
        found.append(value)
    return found


def _law(settings: TunnellingSettings, value: dict[str, Any], bands: Bands | None) -> TunnelLaw:
    frequency = bands.dominant if bands else value["frequency"]
    shared = value["alpha"], frequency, value["radius"], settings.crest, settings.radiation
    k, fitted = (None, None) if settings.law == "TRL 429" else (value["k"] or math.nan, value["fitted"])
    noise = bands, value["noise_db"], value["noise_sd"]
    return TunnelLaw(k, *shared, fitted, value["sigma"], settings.confidence, *noise)


def _laws(layer: Features, settings: TunnellingSettings, constants: Sequence[dict[str, Any]]) -> list[TunnelLaw]:
    """Each drive's law, with a warning where its parts do not belong together."""
    general = settings.law == "TRL 429"
    if general and settings.spectra is not None:
        settings.spectra.caution("no effect", "`LAW` is TRL 429, which gives dB(A) itself, so no spectrum is used.")
    if general and any(value["noise_db"] for value in constants):
        text = "A noise offset is added to TRL 429's level. One from the tunnelling fit is for the site's law only."
        layer.warn(Notice("law", text, "`NOISE_OFFSET`"))
    spectra = spectra_of(None if general else settings.spectra, layer.texts("machine"), layer.labels)
    laws = [_law(settings, *pair) for pair in zip(constants, spectra)]
    for row, (law, value) in enumerate(zip(laws, constants)):
        if law.bands and "frequency" not in value.get("assumed", ()):
            text = f"its spectrum is used in place of its frequency of {value['frequency']:g} Hz."
            layer.warn(Notice("replaced", text).within(layer.where(row)))
        gap = 0.0 if general or value["noise_gain"] is None else law.gain - value["noise_gain"]
        if abs(gap) > SAME_GAIN:
            text = (
                "its noise offset was fitted with another frequency, spectrum or crest factor, so its noise is "
                f"{abs(gap):.1f} dB {'above' if gap > 0 else 'below'} what was measured. Fit and predict with the same."
            )
            layer.warn(Notice("law", text).within(layer.where(row)))
    unscattered = [label for label, law in zip(layer.labels, laws) if law.offset and law.offset_sigma is None]
    if unscattered and settings.confidence != 50:
        text = f"the noise offset of {listing(unscattered)} has no scatter, so only that of the PPV is in `CONFIDENCE`."
        layer.caution("confidence", f"{text} Set `NOISE_SIGMA` from the fit.")
    return laws


def _drives(
    site: Site, settings: TunnellingSettings, own: Machines, continuing: Collection[int]
) -> tuple[list[Drive], list[list[str]]]:
    """The drives, and for each the constants that are only our defaults."""
    layer = site.sources
    kinds = list(zip(_machine_column(layer), map(family, layer.texts("machine"))))
    _check_names(layer, own, kinds, settings)
    constants = _constants(layer, settings, own, kinds)
    if settings.law == "TRL 429" and (settings.zones is not None or any(value["k"] for value in constants)):
        site.journal.warn("no effect", "`LAW` is TRL 429, so k, alpha and `ZONES` are not used.")
    columns = (
        layer.names,
        _axes(site, settings, [value["radius"] for value in constants]),
        _laws(layer, settings, constants),
        kinds,
        [value["rate"] for value in constants],
        [start and start[0] for start in layer.dates("start", settings.start)],
        layer.texts("after"),
        layer.numbers("lag", 0.0),
        layer.whole_numbers("passes", 1),
        map(layer.where, range(len(layer))),
        [row in continuing for row in range(len(layer))],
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
    firsts = [(label, drive) for label, drive in zip(layer.labels, drives) if not drive.continues]
    undated = listing([label for label, drive in firsts if not (drive.start or drive.after)])
    one_chain = len({drive.after for _, drive in firsts}) == len(firsts)  # so that no two can work at once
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
    site: Site,
    settings: TunnellingSettings,
    zones: Features | None,
    check_ground: bool,
    continuing: Collection[int] = (),
) -> tuple[Tunnelling, list[Assumption]]:
    """`continuing` are the rows whose machine comes on from the row before."""
    warn, own = site.journal.warn, _own_machines(settings)
    drives, assumed = _drives(site, settings, own, continuing)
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
