"""What a study of blasts adds for their ground-borne noise."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..assessment.applying import Limit
from ..assessment.limits import Limits
from ..constants import TOLERANCE
from ..errors import InputError, listing
from ..formats.features import Features
from ..predict.blast_noise import BlastNoise, too_low
from ..predict.outcome import Outcome
from ..predict.vibration import Vibration
from ..settings.blasts import BlastNoiseSettings
from ..site.receiver_limits import by_frequency, chosen_rules
from .setup import SensitiveReceivers, SiteSetup, strictest_limits


def _remedy(setup: SiteSetup) -> str:
    """The sentence that says how to limit a blast's noise in this study."""
    setting = "GBN_LIMIT" if "GBN_LIMIT" in setup.settings.specs() else "LIMIT"
    return f"Set `{setting}` in dB(A), or give the receivers a lim_gbn column."


def has_noise_limits(receivers: Features | None) -> bool:
    """Whether any receiver has a value in its lim_gbn column."""
    return receivers is not None and any(cell is not None for cell in receivers.raw("lim_gbn"))


def warn_of_unused_noise_limits(setup: SiteSetup) -> None:
    """Warn, in a run of the PPV alone, of what was given for the noise."""
    if setup.settings.changed("NOISE_FREQUENCY"):
        setup.job.journal.warn("no effect", "`NOISE_FREQUENCY` is for ground-borne noise, and `METRIC` is PPV.")
    if setup.receiver_layer is not None and has_noise_limits(setup.receiver_layer):
        text = "lim_gbn is not used, so no verdict here covers ground-borne noise from the blasts."
        setup.receiver_layer.caution("noise limit", f"{text} To judge that too, set `METRIC` to dBA.")


def _limited_in_ppv_only(receivers: SensitiveReceivers) -> Array:
    """Which receivers have a limit on their PPV, and none on their noise."""
    noise, ppv = (strictest_limits(receivers.limits, metric, len(receivers.subjects)) for metric in ("GBN", "PPV"))
    return np.isnan(noise) & ~np.isnan(ppv)


def without_steady_limits(setup: SiteSetup, strict: bool) -> SiteSetup:
    """The set-up without any table's ground-borne limits, which are for steady work, with a warning if it had some.

    Only a typed limit and lim_gbn judge one event's level. `strict` is for a run that was asked for the noise: it is
    refused if a receiver could then pass on its PPV alone.
    """
    steady = {rule for rules in chosen_rules(setup.settings).values() for rule in rules if rule.metric == "GBN"}
    if not steady:
        return setup
    text = "The ground-borne limits in `LIMITS` are taken to be for steady work, and do not judge a blast's noise."
    setup.job.journal.warn("limit", f"{text} {_remedy(setup)}")

    def kept(limit: Limit) -> list[Limit]:
        return [] if limit.rule in steady else [limit]

    receivers = setup.receivers
    if receivers is not None:
        receivers = replace(receivers, limits=receivers.limits.changed(kept))
    if strict and receivers is not None and _limited_in_ppv_only(receivers).any():
        raise InputError(f"{text} Receivers would pass on their PPV alone. {_remedy(setup)} Or remove those limits.")
    rules = [rule for rule in setup.rules if rule not in steady]
    return replace(setup, rules=rules, map_limits=setup.map_limits.changed(kept), receivers=receivers)


def _check_shared_frequency(setup: SiteSetup, receivers: SensitiveReceivers) -> None:
    """Warn where a frequency that is cautious for noise raises a limit on PPV that depends on frequency."""
    if not by_frequency(setup.rules):
        return
    unknown = Limits(setup.rules, [replace(each, frequency=None) for each in receivers.subjects], ["PPV"])
    lowest, used = (strictest_limits(limits, "PPV", len(receivers.subjects)) for limits in (unknown, receivers.limits))
    rows = np.flatnonzero(used > lowest * (1 + TOLERANCE))
    if len(rows):
        most = rows[np.argmax(used[rows] / lowest[rows])]
        setup.job.journal.warn(
            "frequency",
            f"One frequency serves both the noise and the limit on PPV, which it raises from {lowest[most]:.3g} to "
            f"{used[most]:.3g} mm/s, at {listing([setup.titles[row] for row in rows])}. If it was chosen to be "
            "cautious for noise, give it as `NOISE_FREQUENCY` in place of `FREQUENCY`.",
        )


def read_noise(setup: SiteSetup, settings: BlastNoiseSettings, model: Vibration, mapped: bool = False) -> BlastNoise:
    """The noise that the blasts make in the receivers' rooms and, if it is `mapped`, on the grid."""
    warn, sources = setup.job.journal.warn, setup.site.sources
    usual = settings.noise_frequency
    frequencies = [usual] * len(setup.names)
    if usual is None:
        usual = setup.settings.value("FREQUENCY")
        if setup.receivers is not None:
            frequencies = settings.per_feature(setup.receivers.placed, "FREQUENCY")
            _check_shared_frequency(setup, setup.receivers)
    warn(
        "method",
        "Ground-borne noise from blasts is by a method of ours: Speakman and Lyons's equation 4, which is for "
        "tunnelling machines, applied to the blast's PPV. Confirm it with measurements.",
    )
    used = {*frequencies, usual} if mapped or not frequencies else set(frequencies)
    if None in used:
        text = "With no frequency, the noise is at 100 Hz: 50 Hz gives 11 dB(A) less, and 200 Hz gives 8 more."
        warn("default", f"{text} Set `NOISE_FREQUENCY` from the site's records.")
    if any(used) and (doubt := too_low(min(filter(None, used)))):
        warn("scope", f"The noise may be far too low: {doubt}. Give the frequency that dominates the dB(A).")
    if sources.has("frequency"):
        sources.caution("unused column", "its frequency is not used. Give the receivers theirs, or set `FREQUENCY`.")
    return BlastNoise(model, usual, frequencies, settings.crest, settings.radiation)


def note_unjudged(setup: SiteSetup, receivers: SensitiveReceivers, outcome: Outcome) -> None:
    """Say where a verdict is on the vibration alone."""
    rows = _limited_in_ppv_only(receivers)
    outcome.note(rows, "the noise has no limit, so only the PPV is judged")
    names = [setup.titles[row] for row in np.flatnonzero(rows)]
    if names:
        text = f"The noise is not judged, but only the PPV, at {listing(names)}."
        setup.job.journal.warn("not judged", f"{text} {_remedy(setup)}")
