"""The settings that a run did not use, which its report and its layers therefore do not list."""

from __future__ import annotations

from ..formats.features import COLUMNS
from ..predict.airblast import Airblast
from ..predict.vibration import Vibration
from ..settings.blasts import AirLawSettings, BlastNoiseSettings, GroundLawSettings
from ..settings.spec import REPLACEABLE, Settings
from ..site.hole_designs import CONSTANTS
from .setup import SiteSetup

AIR_ONLY = set(AirLawSettings.specs()) - set(GroundLawSettings.specs())
GROUND_ONLY = set(GroundLawSettings.specs()) - set(AirLawSettings.specs()) - {"PERIOD"}
NOISE_ONLY = set(BlastNoiseSettings.specs())


def by_air(settings: Settings, model: Airblast) -> set[str]:
    """The constants of the models that no blast takes, or that a preset, a table of laws or a sounding replaces."""
    stated = set()
    for design in model.designs:
        fitted = {law.model for law in design.laws}
        if not model.law.vents(design):
            stated |= {name for name in design.models if name not in fitted}
    unused = {"AIR_K", "AIR_A", "KS", "KB"} - {name.upper() for each in stated for name in CONSTANTS[each]}
    if "AIR_K" in unused:
        unused.add("AIR_PRESET")
    elif settings.changed("AIR_PRESET"):
        unused |= {"AIR_K", "AIR_A"}
    if settings.value("AIR_LAWS") is not None and not stated:
        unused |= {name for name in ("FRONT_BACK", "DOUBLING_DB") if not settings.changed(name)}
    if model.law.wind_from is None:
        unused.add("WIND_DB")
    if model.weather is not None:
        unused.add("INVERSION")
    fitted_offsets = (
        name for name in ("dba_offset", "dba_sigma") if getattr(model.spectrum, name) != settings.value(name)
    )
    return unused | {name.upper() for name in fitted_offsets}


def by_ground(settings: GroundLawSettings, model: Vibration) -> set[str]:
    """The constants that a table of laws replaces."""
    if settings.laws is None:
        return set()
    unused = {"PPV_K", "PPV_B", "FIT_MIN", "FIT_MAX"}
    if all(law.sigma != settings.ppv_sigma for laws in model.laws for law in laws):
        unused.add("PPV_SIGMA")
    return unused


def by_columns(scene: SiteSetup) -> set[str]:
    """The settings for which every source has a value of its own."""
    settings, sources, unused = scene.settings, scene.site.sources, set()
    for name, spec in settings.specs().items():
        column = COLUMNS.get(name, name.lower())
        replacing = settings.value("OVERRIDE") and name in REPLACEABLE
        if spec.per != "INPUT" or replacing or name in sources.expressions or column not in sources.used:
            continue
        if None not in sources.raw(column):
            unused.add(name)
    return unused
