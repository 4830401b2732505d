"""The settings that a run did not use, which its report and its layers therefore do not list."""

from __future__ import annotations

from ..predict.airblast import Airblast
from ..predict.vibration import Vibration
from ..settings.blasts import AirLawSettings, BlastNoiseSettings, GroundLawSettings
from ..settings.spec import Settings
from ..site.hole_designs import CONSTANTS
from ..tables.vocabulary import column_of
from .air_laws_used import air_laws_used
from .setup import SiteSetup

AIR_ONLY = set(AirLawSettings.specs()) - set(GroundLawSettings.specs())
GROUND_ONLY = set(GroundLawSettings.specs()) - set(AirLawSettings.specs()) - {"PERIOD"}
NOISE_ONLY = set(BlastNoiseSettings.specs())


def by_air(settings: Settings, model: Airblast) -> set[str]:
    """The constants of the models that no blast takes, or that a preset, a table of laws or a sounding replaces."""
    unfitted = air_laws_used(model).unfitted
    unused = {"AIR_K", "AIR_A", "KS", "KB"} - {name.upper() for each in unfitted for name in CONSTANTS[each]}
    if "AIR_K" in unused:
        unused.add("AIR_PRESET")
    elif settings.changed("AIR_PRESET"):
        unused |= {"AIR_K", "AIR_A"}
    if settings.value("AIR_LAWS") is not None and not unfitted:
        unused |= {name for name in ("FRONT_BACK", "DOUBLING_DB") if not settings.changed(name)}
    if model.law.wind_from is None:
        unused.add("WIND_DB")
    if model.weather is not None:
        unused.add("INVERSION")
    for name in ("dba_offset", "dba_sigma"):
        if getattr(model.spectrum, name) != settings.value(name):  # a table of laws gave its own
            unused.add(name.upper())
    return unused


def by_ground(settings: GroundLawSettings, model: Vibration) -> set[str]:
    """The constants that a table of laws replaces."""
    if settings.laws is None:
        return set()
    unused = {"PPV_K", "PPV_B", "FIT_MIN", "FIT_MAX"}
    if all(law.sigma != settings.ppv_sigma for laws in model.laws for law in laws):
        unused.add("PPV_SIGMA")
    return unused


def by_columns(setup: SiteSetup) -> set[str]:
    """The settings for which every source has a value of its own."""
    settings, sources = setup.settings, setup.site.sources
    unused = set()
    for name, spec in settings.specs().items():
        column = column_of(name)
        if spec.per != "INPUT" or settings.replaces_column(name) or name in sources.expressions:
            continue
        if column in sources.used and None not in sources.raw(column):
            unused.add(name)
    return unused
