"""What a study of blasts adds for their ground-borne noise."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..assessment.applying import Limit
from ..assessment.limits import Limits
from ..errors import InputError, listing
from ..formats.features import Features
from ..predict.blast_noise import BlastNoise, too_low
from ..predict.outcome import Outcome
from ..predict.vibration import Vibration
from ..settings.blasts import BlastNoiseSettings
from ..site.receiver_limits import by_frequency, chosen_rules
from .setup import SensitiveReceivers, SiteSetup


def _remedy(scene: SiteSetup) -> str:
    setting = "GBN_LIMIT" if "GBN_LIMIT" in scene.settings.specs() else "LIMIT"
    return f"Set `{setting}` in dB(A), or give the receivers a lim_gbn column."


def has_noise_limits(receivers: Features | None) -> bool:
    return receivers is not None and any(cell is not None for cell in receivers.raw("lim_gbn"))


def warn_of_unused_noise_limits(scene: SiteSetup) -> None:
    """Warn, in a run of the PPV alone, of what was given for the noise."""
    if scene.settings.changed("NOISE_FREQUENCY"):
        scene.job.journal.warn("no effect", "`NOISE_FREQUENCY` is for ground-borne noise, and `METRIC` is PPV.")
    if scene.receivers is not None and has_noise_limits(scene.receivers):
        text = "lim_gbn is not used, so no verdict here covers ground-borne noise from the blasts."
        scene.receivers.caution("noise limit", f"{text} To judge that too, set `METRIC` to dBA.")


def _only_felt(audience: SensitiveReceivers) -> Array:
    """Which receivers have a limit on their PPV, and none on their noise."""
    everywhere = np.zeros(len(audience.subjects)), np.full(len(audience.subjects), np.inf)
    noise, ppv = (audience.limits.between(metric, *everywhere) for metric in ("GBN", "PPV"))
    return np.isnan(noise) & ~np.isnan(ppv)


def without_steady_limits(scene: SiteSetup, strict: bool) -> SiteSetup:
    """Tables of ground-borne limits are for steady work, so only a typed limit and lim_gbn judge one event's level.

    `strict` is for a run that was asked for the noise, and so must not pass a receiver on its PPV alone.
    """
    steady = {rule for some in chosen_rules(scene.settings).values() for rule in some if rule.metric == "GBN"}
    if not steady:
        return scene
    text = "The ground-borne limits in `LIMITS` are taken to be for steady work, and do not judge a blast's noise."
    scene.job.journal.warn("limit", f"{text} {_remedy(scene)}")

    def kept(limit: Limit) -> list[Limit]:
        return [] if limit.rule in steady else [limit]

    audience = scene.audience and replace(scene.audience, limits=scene.audience.limits.changed(kept))
    if strict and audience is not None and _only_felt(audience).any():
        raise InputError(f"{text} Receivers would pass on their PPV alone. {_remedy(scene)} Or remove those limits.")
    rules = [rule for rule in scene.rules if rule not in steady]
    return replace(scene, rules=rules, usual=scene.usual.changed(kept), audience=audience)


def _check_shared_frequency(scene: SiteSetup, audience: SensitiveReceivers) -> None:
    """A high frequency is cautious for noise, but raises a limit on PPV that depends on frequency."""
    if not by_frequency(scene.rules):
        return
    everywhere = np.zeros(len(audience.subjects)), np.full(len(audience.subjects), np.inf)
    unknown = Limits(scene.rules, [replace(each, frequency=None) for each in audience.subjects], ["PPV"])
    lowest, used = (limits.between("PPV", *everywhere) for limits in (unknown, audience.limits))
    rows = np.flatnonzero(used > lowest * (1 + 1e-9))
    if len(rows):
        most = rows[np.argmax(used[rows] / lowest[rows])]
        scene.job.journal.warn(
            "frequency",
            f"One frequency serves both the noise and the limit on PPV, which it raises from {lowest[most]:.3g} to "
            f"{used[most]:.3g} mm/s, at {listing([scene.titles[row] for row in rows])}. If it was chosen to be "
            "cautious for noise, give it as `NOISE_FREQUENCY` in place of `FREQUENCY`.",
        )


def read_noise(scene: SiteSetup, settings: BlastNoiseSettings, model: Vibration, mapped: bool = False) -> BlastNoise:
    """The noise that the blasts make in the receivers' rooms and, if it is `mapped`, on the grid."""
    warn, sources = scene.job.journal.warn, scene.site.sources
    usual, frequencies = settings.noise_frequency, [settings.noise_frequency] * len(scene.names)
    if usual is None:
        usual = scene.settings.value("FREQUENCY")
        if scene.audience is not None:
            frequencies = settings.per_feature(scene.audience.placed, "FREQUENCY")
            _check_shared_frequency(scene, scene.audience)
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


def note_unjudged(scene: SiteSetup, audience: SensitiveReceivers, outcome: Outcome) -> None:
    """Say where a verdict is on the vibration alone."""
    rows = _only_felt(audience)
    outcome.note(rows, "the noise has no limit, so only the PPV is judged")
    names = [scene.titles[row] for row in np.flatnonzero(rows)]
    if names:
        text = f"The noise is not judged, but only the PPV, at {listing(names)}."
        scene.job.journal.warn("not judged", f"{text} {_remedy(scene)}")
