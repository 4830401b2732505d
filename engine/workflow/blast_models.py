"""The one set-up of a blast site. Both predictions, the panel and the allowable charge build their models here."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from .. import constants as c
from ..arrays import Array
from ..assessment.assumptions import GENERAL_LAW, air_assumptions, underground
from ..errors import InputError
from ..formats.features import Features
from ..laws.conditions import Conditions
from ..predict.airblast import Airblast
from ..predict.blast_noise import BlastNoise
from ..predict.solver import AirSolver, GroundSolver
from ..predict.vibration import Vibration
from ..settings.blasts import BlastSettings, GroundLawSettings
from ..site.air_receivers import read_air_receivers
from ..site.barriers import barrier_layers
from ..site.blasts import Blasts, read_blasts
from ..site.law_conditions import outside_air_laws, outside_ground_laws
from ..site.receiver_limits import Firing
from ..site.site_laws import is_general
from . import unused_settings, weather_cover
from .job import Job
from .judging import own_levels
from .run_record import in_brief
from .setup import SensitiveReceivers, SiteSetup, placed, set_up_site


def set_up_blasts(
    settings: BlastSettings,
    job: Job,
    metrics: Sequence[str],
    numbers: Mapping[str, str] | None = None,
    need_charge: bool = True,
) -> tuple[SiteSetup, Blasts, list[Features]]:
    """The set-up, its blasts with their holes, and its layers of barriers. `numbers` are as for `set_up_site`."""
    barriers = barrier_layers(settings)
    holes = placed(settings.holes, "holes")
    firing = Firing(settings.value("PERIOD"), settings if isinstance(settings, GroundLawSettings) else None)
    setup = set_up_site(settings, job, metrics, firing, [*barriers, holes], numbers=numbers)
    blasts = read_blasts(setup.site, settings, setup.receiver_layer, holes, need_charge)
    return replace(setup, blasts=blasts), blasts, barriers


def is_median(model: Airblast) -> bool:
    """Whether any blast's constants are the site's own, and not the loud end of a published range."""
    loud = (c.AIR_K, c.KS, c.KB, ())
    return model.law.sigma is not None or any((d.k, d.ks, d.kb, d.laws) != loud for d in model.designs)


def _air_law(model: Airblast) -> str:
    """The run's constants, whichever model each blast's design picks. Fitted laws are told by their fingerprint."""
    scatter = "" if model.law.sigma is None else f", scatter {model.law.sigma:.4g} dB"
    stated = {f"K {d.k:.5g}, A {-abs(d.a):.4g}, ks {d.ks:.4g}, kb {d.kb:.4g}{scatter}" for d in model.designs}
    stated |= {f"{design.model} model" for design in model.designs if design.model != "auto"}
    fitted = {replace(law, name="", conditions=Conditions()) for design in model.designs for law in design.laws}
    return in_brief(["AIR_LAWS"], [*fitted, *stated]) if fitted else in_brief(stated)


def _ground_law(model: Vibration) -> str:
    """The run's laws of vibration and monitors' factors in brief, as its results record them."""
    laws = {replace(law, name="", conditions=Conditions()) for of_blast in model.laws for law in of_blast}
    described = []
    for law in laws:
        scatter = "" if law.sigma is None else f", σ {law.sigma:.3g}"
        described.append(f"K {law.k:.5g}, B {abs(law.b):.4g}{scatter}")
    described += [f"the factor of {monitor}" for monitor in model.monitors if monitor]
    return in_brief(described, [law for law in laws if law.sector or law.sample or law.monitors])


def _depths(setup: SiteSetup) -> list[float | None]:
    """Each blast's depth. Airblast alone does not use it, so there one that cannot be read is no error."""
    if isinstance(setup.settings, GroundLawSettings):
        return setup.settings.per_feature(setup.site.sources, "DEPTH")
    with suppress(InputError):
        return setup.site.sources.readings("depth")[0]
    return []


def relying_on_air(setup: SiteSetup, model: Airblast) -> SiteSetup:
    """The set-up with all that an airblast result assumes, of which the user is warned."""
    limited = setup.receivers is not None and any(map(setup.receivers.limits.has, c.AIR_METRICS[1:]))
    general_offset = (limited or model.metric != "dBL") and model.spectrum.dba_offset == c.DBA_OFFSET
    setup = replace(setup, law=_air_law(model))
    setup.job.journal.unused |= unused_settings.by_air(setup.settings, model)
    setup = setup.assuming(air_assumptions(model.law, model.designs, general_offset))
    setup = setup.assuming(underground(model.designs, _depths(setup)))
    if setup.blasts is not None and (table := setup.settings.value("AIR_LAWS")) is not None:
        setup = setup.assuming(outside_air_laws(setup.site.sources, table, model, setup.blasts.planned))
    weather_cover.caution(setup.job, model, is_median(model))
    return setup


def relying_on_ground(setup: SiteSetup, settings: GroundLawSettings, model: Vibration) -> SiteSetup:
    """The set-up with all that a vibration result assumes, of which the user is warned."""
    setup = replace(setup, law=_ground_law(model))
    setup.job.journal.unused |= unused_settings.by_ground(settings, model)
    if setup.blasts is not None and settings.laws is not None:
        return setup.assuming(outside_ground_laws(setup.site.sources, settings.laws, model, setup.blasts.planned))
    return setup.assuming([GENERAL_LAW] if is_general(settings) else [])


def air_solver(setup: SiteSetup, receivers: SensitiveReceivers, model: Airblast, own: Array) -> AirSolver:
    """The solver for airblast at the receivers, whose model has its weather solved out to them.

    `own` are the keys of the receivers' own buildings, as `read_airblast` gives them.
    """
    air_receivers = read_air_receivers(setup.site, receivers.placed, model.weather is not None)
    model = weather_cover.covering(
        model, setup.job, weather_cover.box_of(model.positions.points), weather_cover.edge_boxes(air_receivers)
    )
    return AirSolver(model, air_receivers, own, receivers.limits, own_levels(setup, receivers))


def ground_solver(
    setup: SiteSetup, receivers: SensitiveReceivers, model: Vibration, noise: BlastNoise | None
) -> GroundSolver:
    """The solver for vibration at the receivers' foundations, which with `noise` heeds limits on that too."""
    footings = setup.site.receivers(receivers.placed, "FOUNDATION")
    gains = None if noise is None else noise.gain(noise.receiver_frequencies)
    return GroundSolver(model, footings, receivers.limits, gains, own_levels(setup, receivers))
