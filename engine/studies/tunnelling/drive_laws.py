"""Each drive's constants, from its own columns, its machine or the settings, and the law that they make."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Optional

from ... import constants as c
from ...errors import Notice, listing
from ...formats.features import Features
from ...laws.radiation import Bands
from ...laws.tunnelling import TunnelLaw
from ...site.machine_spectra import machine_key, spectra_of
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
EVERY_MACHINE = machine_key(c.ALL_RECORDS) or ""  # the row of a fit that was not by group
Machines = dict[str, dict[str, Any]]  # the rows of MACHINES, by name
Kind = tuple[Optional[str], Optional[str]]  # a machine's name, and whether it is a TBM or a roadheader


@dataclass(frozen=True)
class DriveConstants:
    """One drive's values of `CONSTANTS`, in the units of their settings. None is for one that nothing gives.

    `noise_gain` is the dB(A) at 1 mm/s that its offset was fitted with, and `fitted` the range in m that its k was
    fitted to. `assumed` names the constants that are only our defaults.
    """

    k: float | None
    alpha: float
    frequency: float
    radius: float
    rate: float | None
    sigma: float | None
    noise_db: float
    noise_sd: float | None
    noise_gain: float | None
    fitted: tuple[float, float] | None
    assumed: list[str]


def read_machines(settings: TunnellingSettings) -> Machines:
    """The table `MACHINES`, or nothing if none is given. Raises InputError if a machine is in it twice."""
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


def _check_names(layer: Features, machines: Machines, kinds: Sequence[Kind], settings: TunnellingSettings) -> None:
    """A machine's name must lead to its constants, unless the drive needs none from it."""
    elsewhere = (
        settings.law != "site"
        or EVERY_MACHINE in machines
        or (not machines and (settings.tun_k is not None or settings.zones is not None))
    )
    for row, ((name, kind), k) in enumerate(zip(kinds, layer.numbers("k"))):
        if name and name not in machines and kind is None and k is None and not elsewhere:
            text = "is an unknown machine. Use TBM or roadheader, define it in `MACHINES`, or give the drive its own k."
            raise layer.error(row, "machine", f"'{layer.texts('machine')[row]}' {text}")


def read_constants(
    layer: Features, settings: TunnellingSettings, machines: Machines, kinds: Sequence[Kind]
) -> list[DriveConstants]:
    """Each drive's constants: its own, else its machine's, else the setting, else the paper's."""
    _check_names(layer, machines, kinds, settings)
    columns = {name: layer.numbers(name) for name in CONSTANTS}
    constants = []
    for row, (machine, kind) in enumerate(kinds):
        listed = machines.get(machine or "") or machines.get(kind or "") or machines.get(EVERY_MACHINE, {})
        if machines and not listed and columns["k"][row] is None:
            known = listing(list(machines))
            text = f"no row of `MACHINES` ({known}) is for its machine, so it takes the settings' constants."
            layer.warn(Notice("law", f"{text} Give both the same name.").within(layer.where(row)))
        values: dict[str, Any] = {}
        assumed = []
        for name, setting in CONSTANTS.items():
            choices = {
                "its own": columns[name][row],
                "`MACHINES`": listed.get(name),
                f"`{setting}`": settings.value(setting),
                "the paper": c.MACHINE_RATES.get(kind or "") if name == "rate" else None,
            }
            given = [(origin, value) for origin, value in choices.items() if value is not None]
            origin, values[name] = given[0] if given else ("", None)
            if origin not in ("", "its own"):
                layer.say(f"{layer.title}: {name} from {origin} where a drive gives none")
            if origin == f"`{setting}`" and not settings.changed(setting):
                assumed.append(name)
        noise_gain = listed.get("noise_gain") if columns["noise_db"][row] is None else None
        fitted = None if columns["k"][row] is not None else _fitted_range(settings, listed)
        constants.append(DriveConstants(**values, noise_gain=noise_gain, fitted=fitted, assumed=assumed))
    return constants


def _fitted_range(settings: TunnellingSettings, listed: dict[str, Any]) -> tuple[float, float] | None:
    """The distances in m that a machine's k was fitted to, or with no such k the settings'. None if not known."""
    if listed.get("k") is None:
        return fitted_range(settings)
    if listed["k"] and listed["fit_min"] and listed["fit_max"]:
        return listed["fit_min"], listed["fit_max"]
    return None


def _law(settings: TunnellingSettings, drive: DriveConstants, bands: Bands | None) -> TunnelLaw:
    """One drive's law. Its k is None for TRL 429, and NaN where the zones must give it."""
    k, fitted = (None, None) if settings.law == "TRL 429" else (drive.k or math.nan, drive.fitted)
    return TunnelLaw(
        k=k,
        alpha=drive.alpha,
        frequency=bands.dominant if bands else drive.frequency,
        radius=drive.radius,
        crest=settings.crest,
        radiation=settings.radiation,
        fitted=fitted,
        sigma=drive.sigma,
        confidence=settings.confidence,
        bands=bands,
        offset=drive.noise_db,
        offset_sigma=drive.noise_sd,
    )


def laws_of(layer: Features, settings: TunnellingSettings, constants: Sequence[DriveConstants]) -> list[TunnelLaw]:
    """Each drive's law, with a warning where its parts do not belong together."""
    general = settings.law == "TRL 429"
    if general and settings.spectra is not None:
        settings.spectra.caution("no effect", "`LAW` is TRL 429, which gives dB(A) itself, so no spectrum is used.")
    if general and any(drive.noise_db for drive in constants):
        text = "A noise offset is added to TRL 429's level. One from the tunnelling fit is for the site's law only."
        layer.warn(Notice("law", text, "`NOISE_OFFSET`"))
    spectra = spectra_of(None if general else settings.spectra, layer.texts("machine"), layer.labels)
    laws = [_law(settings, *pair) for pair in zip(constants, spectra)]
    for row, (law, drive) in enumerate(zip(laws, constants)):
        if law.bands and "frequency" not in drive.assumed:
            text = f"its spectrum is used in place of its frequency of {drive.frequency:g} Hz."
            layer.warn(Notice("replaced", text).within(layer.where(row)))
        gap = 0.0 if general or drive.noise_gain is None else law.gain - drive.noise_gain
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
