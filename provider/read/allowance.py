"""Both effects of a set of blasts, with every receiver's limits."""

from __future__ import annotations

import numpy as np

from ...engine.assessment.limits import Limits, stated_confidence
from ...engine.constants import AIR_METRICS
from ...engine.errors import InputError
from ...engine.predict.charge import ChargeLimit
from ..run import Run
from .blasts import Blasts, read_extras
from .layers import listing, require_layer
from .limits import read_rules, read_subjects
from .receivers import read_receivers
from .site import Site

METRICS = ("PPV", *AIR_METRICS)


def read_charge_limit(run: Run) -> tuple[Site, ChargeLimit, list[str]]:
    """The site, the problem, and the receivers' names."""
    sources = require_layer(run, "INPUT", spatial=True)
    if len(sources.located) not in (0, len(sources)):
        raise sources.error(
            min(set(range(len(sources))) - set(sources.located)), None, "it has no geometry. Draw or remove it."
        )
    layer = require_layer(run, "RECEIVERS", spatial=True).keep_located("receivers")
    barriers, holes = read_extras(run)
    site = Site(run, sources.keep_located("blasts"), [layer, barriers, holes])
    rules = read_rules(run, METRICS, {"PPV_LIMIT": "PPV", "DBL_LIMIT": "dBL"})
    limits = Limits(rules, read_subjects(run, layer, rules, METRICS, run.choice("PERIOD")), METRICS)
    effects = {"vibration": ["PPV"], "airblast": list(AIR_METRICS)}
    limited = {effect: any(map(limits.has, metrics)) for effect, metrics in effects.items()}
    if not any(limited.values()):
        raise InputError(
            "No receiver has a limit. Set CRITERION, PPV_LIMIT or DBL_LIMIT, or add lim_ppv or lim_dbl columns."
        )
    scatters = {"vibration": "PPV_SIGMA", "airblast": "AIR_SIGMA"}
    lacking = [
        f"{name} (for {stated_confidence(rules, effects[effect]):g}%)"
        for effect, name in scatters.items()
        if limited[effect]
        and stated_confidence(rules, effects[effect]) != 50
        and not run.given(name)
        and not (effect == "vibration" and run.given("LAWS"))
    ]
    if lacking and not run.given("CONFIDENCE"):
        raise InputError(
            f"The criterion is stated for a share of blasts, which needs the site's scatter: {' and '.join(lacking)}. "
            "Fit it from the site's records, or set CONFIDENCE to 50 for the median."
        )
    confidence = {}
    for effect, metrics in effects.items():
        stated = stated_confidence(rules, metrics)
        confidence[effect] = (run.number("CONFIDENCE") or stated) if limited[effect] else 50.0
        if not limited[effect]:
            run.warn(f"No receiver has a limit for {effect}, so it does not bound the charge.")
            continue
        run.say(f"The {effect} is taken at {confidence[effect]:g}% confidence.")
        if confidence[effect] < stated:
            run.warn(
                f"The criterion for {effect} is stated for {stated:g}% of blasts, but CONFIDENCE is"
                f" {confidence[effect]:g}."
            )
        free = np.isnan([limits.at(metric, np.arange(len(layer)), 1.0) for metric in metrics]).all(axis=0)
        if free.any():
            run.warn(f"No {effect} limit applies to: {listing([layer.names[row] for row in np.flatnonzero(free)])}.")
    blasts = Blasts(site, layer, barriers, holes, need_charge=False)
    air, own = blasts.airblast(confidence["airblast"])
    ears, footings = (read_receivers(site, layer, parameter) for parameter in ("RECEIVER_HEIGHT", "FOUNDATION"))
    return (
        site,
        ChargeLimit(
            air,
            blasts.vibration(confidence["vibration"], limited["vibration"]),
            ears,
            footings,
            limits,
            own,
            np.array(blasts.planned, float),
        ),
        layer.names,
    )
