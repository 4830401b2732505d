"""What the study of ground vibration adds when it is asked for ground-borne noise."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._inputs.limits import chosen_rules
from .._settings.blasts import VibrationSettings
from ..arrays import Array
from ..assessment._applying import Limit
from ..errors import InputError, listing
from ..predict._blastnoise import BlastNoise, too_low
from ..predict.outcome import Outcome
from ..predict.vibration import Vibration
from .maps import MAPS
from .scene import Audience, Scene

REMEDY = "Set `LIMIT` in dB(A), or give the receivers a lim_gbn column."


def _only_felt(audience: Audience) -> Array:
    """Which receivers have a limit on their PPV, and none on their noise."""
    everywhere = np.zeros(len(audience.subjects)), np.full(len(audience.subjects), np.inf)
    noise, ppv = (audience.limits.between(metric, *everywhere) for metric in ("GBN", "PPV"))
    return np.isnan(noise) & ~np.isnan(ppv)


def without_steady_limits(scene: Scene) -> Scene:
    """Tables of ground-borne limits are for steady work, so only LIMIT and lim_gbn judge the level of one event."""
    steady = {rule for some in chosen_rules(scene.settings).values() for rule in some if rule.metric == "GBN"}
    if not steady:
        return scene
    text = "The ground-borne limits in `LIMITS` are taken to be for steady work, and do not judge a blast's noise."
    scene.job.journal.warn("limit", f"{text} {REMEDY}")

    def kept(limit: Limit) -> list[Limit]:
        return [limit] * (limit.rule not in steady)

    audience = scene.audience and replace(scene.audience, limits=scene.audience.limits.changed(kept))
    if audience is not None and _only_felt(audience).any():
        raise InputError(f"{text} Receivers would pass on their PPV alone. {REMEDY} Or remove those limits.")
    rules = [rule for rule in scene.rules if rule not in steady]
    return replace(scene, rules=rules, usual=scene.usual.changed(kept), audience=audience)


def read_noise(scene: Scene, settings: VibrationSettings, model: Vibration) -> BlastNoise:
    warn, sources = scene.job.journal.warn, scene.site.sources
    frequencies = [] if scene.receivers is None else scene.receivers.each(settings, "FREQUENCY")
    warn(
        "method",
        "Ground-borne noise from blasts is by a method of ours: Speakman and Lyons's equation 4, which is for "
        "tunnelling machines, applied to the blast's PPV. Confirm it with measurements.",
    )
    used = {*frequencies, *[settings.frequency] * (not frequencies or scene.job.wants(*MAPS, "REPORT"))}
    if None in used:
        text = "With no frequency, the noise is at 100 Hz: 50 Hz gives 11 dB(A) less, and 200 Hz gives 8 more."
        warn("default", f"{text} Set `FREQUENCY` from the site's records.")
    if any(used) and (doubt := too_low(min(filter(None, used)))):
        warn("scope", f"The noise may be far too low: {doubt}. Give the frequency that dominates the dB(A).")
    if sources.has("frequency"):
        sources.caution("unused column", "its frequency is not used. Give the receivers theirs, or set `FREQUENCY`.")
    return BlastNoise(model, settings.frequency, frequencies, settings.crest, settings.radiation)


def note_unjudged(scene: Scene, audience: Audience, outcome: Outcome) -> None:
    """Say where a verdict is on the vibration alone."""
    rows = _only_felt(audience)
    outcome.note(rows, "the noise has no limit, so only the PPV is judged")
    names = [scene.titles[row] for row in np.flatnonzero(rows)]
    if names:
        text = f"The noise is not judged, but only the PPV, at {listing(names)}."
        scene.job.journal.warn("not judged", f"{text} {REMEDY}")
