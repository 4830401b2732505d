"""A site's own laws, from the settings or from a fit's table."""

from __future__ import annotations

from typing import Any

from .. import constants as c
from .._settings.blasts import Ground
from .._settings.spec import Settings
from ..errors import InputError, Notice
from ..laws.vibration import SiteLaw
from ..predict.vibration import choose_laws
from ..tables.vocabulary import squash
from .features import Features


def fitted_range(settings: Settings) -> tuple[float, float] | None:
    least, most = settings.value("FIT_MIN"), settings.value("FIT_MAX")
    return None if least is None and most is None else (least or 0.0, most or float("inf"))


def vibration_laws(blasts: Features, settings: Ground, assessed: bool = True) -> list[tuple[SiteLaw, ...]]:
    """Each blast's laws."""
    table = settings.laws
    if table is None:
        law = SiteLaw(settings.ppv_k, settings.ppv_b, settings.ppv_sigma, "parameters", fitted=fitted_range(settings))
        if assessed and (law.k, abs(law.b)) == (c.PPV_K, c.PPV_B):
            text = "K and B are AS 2187.2's general values, not this site's. Real PPVs run from 0.4 to 4 times them."
            blasts.warn(Notice("assumed", text, "`PPV_K`"))
        return [(law,)] * len(blasts)
    laws = _read_laws(table, settings.ppv_sigma)
    groups, chosen = _groups(blasts, table), {}
    for group in dict.fromkeys(groups):
        try:
            chosen[group] = choose_laws(laws, group)
        except InputError as error:
            raise error.within(blasts.where(groups.index(group))) from None
    return [chosen[group] for group in groups]


def _groups(blasts: Features, table: Features) -> list[str | None]:
    """Each blast's group, from the column that the laws were grouped by."""
    headers = {squash(header): header for header in blasts.headers}
    column = next((headers[squash(name)] for name in table.texts("group_by") if squash(name or "") in headers), None)
    groups = blasts.column_named(column) if column else blasts.texts("group")
    known = {group.casefold() for group in table.texts("group") if group}
    for group in dict.fromkeys(groups if known else ()):
        if (group or "").casefold() not in known:
            text = f"`{table.name}` has no law for the group '{group or ''}', so those blasts take its general law."
            table.warn(Notice("law", text, table.title))
    return groups


def _read_laws(table: Features, sigma: float | None) -> list[SiteLaw]:
    """The rows of a LAWS table. `sigma` serves those that give none."""
    k, b = (table.numbers(name, required=True) for name in ("k", "b"))
    sigmas, groups, names = table.numbers("sigma", sigma), table.texts("group"), table.texts("name")
    student = [word == "Student" for word in table.words("interval", {"Annex B": (), "Student": ()})]
    sets = {"sector": ("az_from", "az_to"), "fitted": ("fit_min", "fit_max"), "sample": ("n", "log_mean", "log_ss")}
    columns = {key: list(zip(*map(table.numbers, parts))) for key, parts in sets.items()}
    laws = []
    for row in range(len(table)):
        extras: dict[str, Any] = {}
        for key, parts in sets.items():
            values = columns[key][row]
            wanted = student[row] if key == "sample" else any(value is not None for value in values)
            if wanted and (None in values or (key == "sample" and (values[0] < 3 or not values[2]))):
                raise table.error(row, None, f"it needs all of {', '.join(parts)}. Fill them in.")
            extras[key] = values if wanted else None
        if not b[row]:
            raise table.error(row, "b", "it is zero, so the PPV would never fall. Give the site's exponent.")
        laws.append(
            SiteLaw(k[row], b[row], sigmas[row], names[row] or groups[row] or f"law {row + 1}", groups[row], **extras)
        )
    return laws
