"""A site's own laws, from the settings or from a fit's table."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from math import isclose
from typing import Any

from .. import constants as c
from ..arrays import T
from ..errors import InputError
from ..formats.features import Features
from ..laws.airblast import CONFINEMENTS, ModelLaw
from ..laws.vibration import Monitor, SiteLaw
from ..predict.vibration import choose_laws
from ..settings.blasts import AirLawSettings, GroundLawSettings
from ..settings.spec import Settings
from ..tables.vocabulary import YES_NO
from .law_conditions import groups_for, read_conditions

LARGEST_PPV_SCATTER = 2.0  # in log10; a larger one must be in decibels


def fitted_range(settings: Settings) -> tuple[float, float] | None:
    """The range from `FIT_MIN` to `FIT_MAX`, which is open at an end that is not set; None if neither is."""
    least, most = settings.value("FIT_MIN"), settings.value("FIT_MAX")
    return None if least is None and most is None else (least or 0.0, most or float("inf"))


def is_general(settings: GroundLawSettings) -> bool:
    """Whether the vibration law is the published one, and not the site's."""
    return settings.laws is None and (settings.ppv_k, abs(settings.ppv_b)) == (c.PPV_K, c.PPV_B)


def _warn_of_replaced(table: Features, settings: Settings, *names: str) -> None:
    changed = [f"`{name}`" for name in names if settings.changed(name)]
    if changed:
        table.caution("replaced", f"its laws are used in place of {', '.join(changed)}.")


def _chosen(blasts: Features, table: Features, choose: Callable[[str | None], T]) -> list[T]:
    """What `choose` makes of each blast's group."""
    groups = groups_for(blasts, table)
    chosen = {}
    for group in dict.fromkeys(groups):
        try:
            chosen[group] = choose(group)
        except InputError as error:
            raise error.within(blasts.where(groups.index(group))) from None
    return [chosen[group] for group in groups]


def air_laws(blasts: Features, settings: AirLawSettings, north: float) -> list[tuple[ModelLaw, ...]]:
    """Each blast's laws, model by model, with their sectors turned into the frame."""
    table = settings.air_laws
    if table is None:
        return [()] * len(blasts)
    laws = _read_air_laws(table, settings, north)
    models = [[law for law in laws if law.model == model] for model in dict.fromkeys(law.model for law in laws)]
    _warn_of_replaced(table, settings, "AIR_PRESET", "AIR_K", "AIR_A", "KS", "KB")

    def choose(group: str | None) -> tuple[ModelLaw, ...]:
        served = [
            some
            for some in models
            if any((law.group or group or "").casefold() == (group or "").casefold() for law in some)
        ]
        return tuple(law for some in served or [laws] for law in choose_laws(some, group, table.name))

    return _chosen(blasts, table, choose)


def _pairs(table: Features, *names: str) -> list[Any]:
    """Quantities that are given together or not at all."""
    rows = list(zip(*map(table.numbers, names)))
    for row, values in enumerate(rows):
        if None in values and any(value is not None for value in values):
            raise table.error(row, None, f"it needs all of {', '.join(names)}. Fill them in.")
    return [None if None in values else values for values in rows]


def _cautious(
    table: Features, settings: AirLawSettings, column: str, setting: str, pick: Callable[..., float]
) -> list[Any]:
    """A column of the laws, where a typed value that is more cautious takes a law's place."""
    typed = settings.value(setting)
    own = table.numbers(column, typed)
    found = [pick(cell, typed) for cell in own] if settings.changed(setting) else own
    if found != own:
        text = f"`{setting}` is {typed:g}, which is more cautious than the {column} of some laws, and is used for them."
        table.caution("replaced", f"{text} Clear it to use theirs.")
    return found


def _read_air_laws(table: Features, settings: AirLawSettings, north: float) -> list[ModelLaw]:
    """A law for each row of `AIR_LAWS`, with its sector turned by `north` into the frame."""
    models = table.words("model", dict.fromkeys(("cube root", "portal", *CONFINEMENTS), ()), required=True)
    names = [name or f"{model}, law {row + 1}" for row, (name, model) in enumerate(zip(table.texts("name"), models))]
    columns = (
        models,
        table.numbers("k", required=True),
        table.numbers("fall", required=True),
        _cautious(table, settings, "sigma", "AIR_SIGMA", max),
        _cautious(table, settings, "front_back", "FRONT_BACK", min),
        names,
        table.texts("group"),
        [(ends[0] + north, ends[1] + north) if ends else None for ends in _pairs(table, "az_from", "az_to")],
        _pairs(table, "fit_min", "fit_max"),
        _pairs(table, "conf_min", "conf_max"),
        [word == "yes" for word in table.words("shielded", YES_NO)],
        table.numbers("dba_offset"),
        table.numbers("dba_sigma"),
        read_conditions(table, air=True),
    )
    return [ModelLaw(*row) for row in zip(*columns)]


def vibration_laws(blasts: Features, settings: GroundLawSettings) -> list[tuple[SiteLaw, ...]]:
    """Each blast's laws."""
    table = settings.laws
    if table is None:
        law = SiteLaw(settings.ppv_k, settings.ppv_b, settings.ppv_sigma, "parameters", fitted=fitted_range(settings))
        return [(law,)] * len(blasts)
    _warn_of_replaced(table, settings, "PPV_K", "PPV_B")
    laws = _laws_and_monitors(table, settings.ppv_sigma)
    if any((law.sigma or 0) < (settings.ppv_sigma or 0) - c.SLACK for law in laws):
        table.caution("replaced", "its laws' scatter is used in place of `PPV_SIGMA`, which is larger.")
    return _chosen(blasts, table, partial(choose_laws, laws))


def _laws_and_monitors(table: Features, sigma: float | None) -> list[SiteLaw]:
    """A LAWS table. Where it has a monitor and a factor column, a row that fills them in is a monitor of a law."""
    if not (table.has("factor") and table.has("monitor")):
        return _read_laws(table, sigma)
    filled = [pair != (None, None) for pair in zip(table.raw("monitor"), table.raw("factor"))]
    if all(filled):
        raise InputError(f"{table.title} has only monitors. Add the site's law: a row with no monitor and no factor.")
    laws = table.subset([row for row, is_monitor in enumerate(filled) if not is_monitor])
    monitors = table.subset([row for row, is_monitor in enumerate(filled) if is_monitor])
    return _with_monitors(_read_laws(laws, sigma), monitors)


def _with_monitors(laws: Sequence[SiteLaw], table: Features) -> list[SiteLaw]:
    """Each row of `table` goes to the law of its group and sector."""
    scopes = [((law.group or "").casefold(), law.sector) for law in laws]
    own = zip(table.texts("monitor", required=True), table.numbers("factor", required=True), _scatters(table, None))
    where = zip([(group or "").casefold() for group in table.texts("group")], _pairs(table, "az_from", "az_to"))
    found: list[dict[str, Monitor]] = [{} for _ in laws]
    for row, (cells, scope, k, b) in enumerate(zip(own, where, table.numbers("k"), table.numbers("b"))):
        if scope not in scopes:
            raise table.error(row, "monitor", "no law has its group and sector. Add that law, or remove the row.")
        number = scopes.index(scope)
        monitor = Monitor(*cells)
        if any(
            cell is not None and not isclose(abs(cell), abs(v))
            for cell, v in ((k, laws[number].k), (b, laws[number].b))
        ):
            raise table.error(row, None, "a monitor takes the k and b of its law, but gives others. Leave them empty.")
        if found[number].setdefault(monitor.name.casefold(), monitor) is not monitor:
            raise table.error(row, "monitor", "it is given twice for one law. Remove one.")
    return [replace(law, monitors=tuple(some.values())) for law, some in zip(laws, found)]


def _scatters(table: Features, default: float | None) -> list[float | None]:
    """Each row's scatter of log10 PPV, or `default`. One that must be in decibels is refused."""
    sigmas = table.numbers("sigma", default)
    for row, sigma in enumerate(sigmas):
        if sigma is not None and sigma > LARGEST_PPV_SCATTER:
            raise table.error(row, "sigma", "it is too large for the scatter of log10 PPV. Give that, not decibels.")
    return sigmas


def _read_laws(table: Features, sigma: float | None) -> list[SiteLaw]:
    """Rows that are each a law. `sigma` serves those that give none."""
    k, b = (table.numbers(name, required=True) for name in ("k", "b"))
    sigmas = _scatters(table, sigma)
    groups = table.texts("group")
    names = table.texts("name")
    student = [word == "Student" for word in table.words("interval", {"Annex B": (), "Student": ()})]
    sectors, ranges = _pairs(table, "az_from", "az_to"), _pairs(table, "fit_min", "fit_max")
    laws = []
    conditions = read_conditions(table, air=False)
    for row, sample in enumerate(zip(*map(table.numbers, ("n", "log_mean", "log_ss")))):
        if student[row] and (None in sample or sample[0] < 3 or not sample[2]):
            raise table.error(row, None, "it needs all of n, log_mean, log_ss. Fill them in.")
        if not b[row]:
            raise table.error(row, "b", "it is zero, so the PPV would never fall. Give the site's exponent.")
        name = names[row] or groups[row] or f"law {row + 1}"
        extras = sectors[row], ranges[row], sample if student[row] else None
        laws.append(SiteLaw(k[row], b[row], sigmas[row], name, groups[row], *extras, conditions=conditions[row]))
    return laws
