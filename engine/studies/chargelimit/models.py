"""The airblast and vibration predictions, set up to be run backwards from the limits."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ... import constants as c
from ...formats.features import Features
from ...predict.blast_noise import BlastNoise
from ...predict.charge import ChargeLimit
from ...predict.solver import AIRBLAST, NOISE, VIBRATION
from ...site.blasts import Blasts, read_airblast, read_vibration
from ...workflow import unused_settings
from ...workflow.blast_models import air_solver, ground_solver, relying_on_air, relying_on_ground
from ...workflow.blast_noise_limits import read_noise
from ...workflow.cautions import doubts_about
from ...workflow.setup import SensitiveReceivers, SiteSetup
from .confidence import Confidences, check_anzec, check_confidences
from .settings import ChargeSettings


def set_up_models(
    setup: SiteSetup,
    receivers: SensitiveReceivers,
    settings: ChargeSettings,
    blasts: Blasts,
    barriers: Sequence[Features],
) -> tuple[SiteSetup, ChargeLimit, BlastNoise | None, Confidences]:
    """The set-up with its assumptions, the solver of the charge, the noise if it is limited, and the confidences.

    The solver holds the predictions' own models, once for each confidence that some limit is to be met at.
    """
    limits, journal = receivers.limits, setup.job.journal
    air, own = read_airblast(blasts, settings, barriers, 50.0)
    ground = read_vibration(blasts, settings, 50.0)
    known = all(law.sigma is not None for laws in ground.laws for law in laws)
    scattered = {VIBRATION: known, NOISE: known, AIRBLAST: air.law.sigma is not None}
    confidences = Confidences(settings.confidence, scattered, check_anzec(settings, setup.job, limits, known))
    check_confidences(confidences, setup.job, limits)
    if limits.applied(c.AIR_METRICS):
        setup = relying_on_air(setup, air)
    else:
        journal.unused |= unused_settings.AIR_ONLY
        if air.weather is not None:
            journal.warn("no effect", "No receiver has a limit for airblast, so `SOUNDING` has no effect.")
        air = replace(air, weather=None)
    if limits.applied(("PPV", "GBN")):
        setup = relying_on_ground(setup, settings, ground)
    else:
        journal.unused |= unused_settings.GROUND_ONLY
    noise = read_noise(setup, settings, ground) if limits.has("GBN") else None
    if noise is None:
        journal.unused |= unused_settings.NOISE_ONLY
    in_air = air_solver(setup, receivers, air, own)
    in_ground = ground_solver(setup, receivers, ground, noise)
    planned = np.array(blasts.planned, float)
    models = []
    for confidence in confidences.used(limits.applied()):
        limits_at = limits.changed(partial(confidences.at, confidence))
        air_at, ground_at = in_air.model, ground
        if limits_at.applied(c.AIR_METRICS):
            air_at = replace(air_at, law=replace(air.law, confidence=confidence))
        if limits_at.applied(("PPV", "GBN")):
            ground_at = replace(ground, confidence=confidence)
        models.append(ChargeLimit(air_at, ground_at, in_air.air_receivers, in_ground.footings, limits_at, own, planned))
    doubts = [*doubts_about(settings), *receivers.given.doubts]
    if confidences.median:
        doubts.append(f"{settings.criterion}'s limit on PPV is met only at the median, for want of its scatter")
    for doubt in (*doubts, *limits.gaps):
        journal.warn("not judged", f"The charges may be too large, as {doubt}.")
    model = replace(models[0], also=models[1:], gains=in_ground.gains, levels=in_ground.levels, doubts=doubts)
    return setup, model, noise, confidences
