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
from ..settings.blasts import GroundLawSettings
from ..site.air_receivers import read_air_receivers
from ..site.barriers import barrier_layers
from ..site.blasts import Blasts, read_blasts
from ..site.law_conditions import outside_air_laws, outside_ground_laws
from ..site.receiver_limits import Firing
from ..site.site_laws import is_general
from ..studies.airblast.settings import AirblastSettings
from ..studies.chargelimit.settings import ChargeSettings
from ..studies.vibration.settings import VibrationSettings
from . import unused_settings as unused
from . import weather_cover as _weather
from .job import Job
from .judging import own_levels
from .run_record import in_brief
from .setup import SensitiveReceivers, SiteSetup, placed, set_up_site


def set_up_blasts(
    settings: AirblastSettings | VibrationSettings | ChargeSettings,
    job: Job,
    metrics: Sequence[str],
    numbers: Mapping[str, str] | None = None,
) -> tuple[SiteSetup, Blasts, list[Features]]:
    """The scene, its blasts with their holes, and its layers of barriers. `numbers` are as for `set_up_site`."""
    barriers, holes = barrier_layers(settings), placed(settings.holes, "holes")
    firing = Firing(settings.period, settings if isinstance(settings, GroundLawSettings) else None)
    scene = set_up_site(settings, job, metrics, firing, [*barriers, holes], numbers=numbers)
    need_charge = not isinstance(settings, ChargeSettings)
    blasts = read_blasts(scene.site, settings, scene.receivers, holes, need_charge)
    return replace(scene, blasts=blasts), blasts, barriers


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
    laws, described = {replace(law, name="", conditions=Conditions()) for some in model.laws for law in some}, []
    for law in laws:
        described.append(f"K {law.k:.5g}, B {abs(law.b):.4g}" + ("" if law.sigma is None else f", σ {law.sigma:.3g}"))
    described += [f"the factor of {monitor}" for monitor in model.monitors if monitor]
    return in_brief(described, [law for law in laws if law.sector or law.sample or law.monitors])


def _depths(scene: SiteSetup) -> list[float | None]:
    """Each blast's depth. Airblast alone does not use it, so there one that cannot be read is no error."""
    if isinstance(scene.settings, GroundLawSettings):
        return scene.settings.per_feature(scene.site.sources, "DEPTH")
    with suppress(InputError):
        return scene.site.sources.readings("depth")[0]
    return []


def relying_on_air(scene: SiteSetup, model: Airblast) -> SiteSetup:
    """The scene with all that an airblast result assumes, of which the user is warned."""
    limited = scene.audience is not None and any(map(scene.audience.limits.has, c.AIR_METRICS[1:]))
    general_offset = (limited or model.metric != "dBL") and model.spectrum.dba_offset == c.DBA_OFFSET
    scene = replace(scene, law=_air_law(model))
    scene.job.journal.unused |= unused.by_air(scene.settings, model)
    scene = scene.assuming(air_assumptions(model.law, model.designs, general_offset))
    scene = scene.assuming(underground(model.designs, _depths(scene)))
    if scene.blasts is not None and (table := scene.settings.value("AIR_LAWS")) is not None:
        scene = scene.assuming(outside_air_laws(scene.site.sources, table, model, scene.blasts.planned))
    _weather.caution(scene.job, model, is_median(model))
    return scene


def relying_on_ground(scene: SiteSetup, settings: GroundLawSettings, model: Vibration) -> SiteSetup:
    """The scene with all that a vibration result assumes, of which the user is warned."""
    scene = replace(scene, law=_ground_law(model))
    scene.job.journal.unused |= unused.by_ground(settings, model)
    if scene.blasts is not None and settings.laws is not None:
        return scene.assuming(outside_ground_laws(scene.site.sources, settings.laws, model, scene.blasts.planned))
    return scene.assuming([GENERAL_LAW] if is_general(settings) else [])


def air_solver(scene: SiteSetup, audience: SensitiveReceivers, model: Airblast, own: Array) -> AirSolver:
    """The receivers, and the model with its weather solved out to them."""
    ears = read_air_receivers(scene.site, audience.placed, model.weather is not None)
    model = _weather.covering(model, scene.job, _weather.box_of(model.positions.points), _weather.edge_boxes(ears))
    return AirSolver(model, ears, own, audience.limits, own_levels(scene, audience))


def ground_solver(
    scene: SiteSetup, audience: SensitiveReceivers, model: Vibration, noise: BlastNoise | None
) -> GroundSolver:
    """The receivers' foundations, limited in PPV and, with `noise`, in that too."""
    footings = scene.site.receivers(audience.placed, "FOUNDATION")
    gains = None if noise is None else noise.gain(noise.receiver_frequencies)
    return GroundSolver(model, footings, audience.limits, gains, own_levels(scene, audience))
