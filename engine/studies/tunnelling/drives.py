"""Tunnel drives, the ground's zones and the schedule."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np
from shapely import wkb

from ... import constants as c
from ...arrays import Array
from ...assessment.assumptions import Assumption
from ...errors import InputError, Notice, listing
from ...formats.features import Features
from ...geometry.shapes import Place
from ...geometry.wkb_arrays import decode, encode
from ...predict.schedule import Drive, Zone, build_schedule
from ...predict.tunnelling import Tunnelling
from ...site.machine_spectra import family, machine_key
from ...site.site import BURIED, Site
from .assumptions import tunnel_assumptions
from .drive_laws import laws_of, read_constants, read_machines
from .settings import TunnellingSettings


def _machine_column(layer: Features) -> list[str | None]:
    """Each row's machine: TBM or roadheader if it says just that, and otherwise its name, for matching."""
    return list(map(machine_key, layer.texts("machine")))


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
    layer = site.sources
    places = site.checked_places(layer, own_z=False)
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


def _drives(
    site: Site, settings: TunnellingSettings, continuing: Collection[int]
) -> tuple[list[Drive], list[list[str]]]:
    """The drives, and for each the constants that are only our defaults."""
    layer = site.sources
    machines = read_machines(settings)
    kinds = list(zip(_machine_column(layer), map(family, layer.texts("machine"))))
    constants = read_constants(layer, settings, machines, kinds)
    if settings.law == "TRL 429" and (settings.zones is not None or any(each.k for each in constants)):
        site.journal.warn("no effect", "`LAW` is TRL 429, so k, alpha and `ZONES` are not used.")
    columns = (
        layer.names,
        _axes(site, settings, [each.radius for each in constants]),
        laws_of(layer, settings, constants),
        kinds,
        [each.rate for each in constants],
        [start[0] if start else None for start in layer.dates("start", settings.start)],
        layer.texts("after"),
        layer.numbers("lag", 0.0),
        layer.whole_numbers("passes", 1),
        map(layer.where, range(len(layer))),
        [row in continuing for row in range(len(layer))],
    )
    return [Drive(*row) for row in zip(*columns)], [each.assumed for each in constants]


def _zones(site: Site, zones: Features, drives: Sequence[Drive]) -> list[Zone]:
    """The ground's zones, with a warning of any that is for a machine that no drive uses."""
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
    """For a job with no calendar: refuse machines that could work at once, and warn if some dates go unused."""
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
    """The model of all the drives on their schedule, and what its defaults assume.

    `check_ground` is whether the tunnels are checked against the ground's level. `continuing` are the rows whose
    machine comes on from the row before.
    """
    warn = site.journal.warn
    drives, assumed = _drives(site, settings, continuing)
    if not check_ground and any(drive.place.geometry.has_z for drive in drives):
        text = "the tunnel's Z is checked against no ground; distances come from the receivers' own levels."
        warn("level", f"With no DEM, {text}")
    areas = _zones(site, zones, drives) if zones is not None and settings.law == "site" else []
    week = c.WORKING_WEEKS[settings.working_days]
    together = settings.mode == "simultaneous"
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
