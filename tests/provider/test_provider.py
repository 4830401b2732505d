"""The provider as QGIS shows it: its algorithms, their help and their fields."""

import re

import pytest
from qgis.core import QgsProcessingContext, QgsProject
from started import PROVIDER
from support import Log

from blastimpact.algorithms import ALGORITHMS, OWN_FIELDS
from blastimpact.provider.fields import FIELDS


@pytest.mark.parametrize("name", [kind.key for kind in ALGORITHMS])
def test_every_algorithm_explains_itself(name):
    algorithm = PROVIDER.algorithm(name)
    assert len(algorithm.shortHelpString()) > 150 and not algorithm.icon().pixmap(24).isNull()
    inputs = [d for d in algorithm.parameterDefinitions() if not d.isDestination()]
    advanced = [bool(d.flags() & d.Flag.FlagAdvanced) for d in inputs]
    assert advanced == sorted(advanced) and advanced.count(False) <= 13
    for definition in algorithm.parameterDefinitions():
        assert definition.help(), definition.name()
        if definition.type() == "enum":
            assert definition.usesStaticStrings() and definition.defaultValue() == definition.options()[0]
            assert all(definition.checkValueIsAcceptable(option) for option in definition.options())
        elif definition.type() == "number" and definition.defaultValue() is not None:
            assert definition.checkValueIsAcceptable(definition.defaultValue())
        elif definition.isDestination() and name not in ("example", "newsite"):
            assert definition.flags() & definition.Flag.FlagOptional


def test_field_names_fit_a_shapefile():
    names = [*FIELDS, *(name for own in OWN_FIELDS.values() for name in own)]
    assert [name for name in names if not re.fullmatch("[a-z0-9_]{1,10}", name)] == []


def test_a_run_needs_no_project(example):
    results, ok = PROVIDER.algorithm("vibration").run(
        {"INPUT": example["blasts"], "RECEIVERS": example["receivers"], "LIMIT": 1e-3}, QgsProcessingContext(), Log()
    )
    assert ok and results["EXCEEDANCES"] == 36


def test_a_damaged_model_or_site_costs_no_algorithm(tmp_path, monkeypatch):
    from blastimpact.provider import provider

    (tmp_path / "a damaged.model3").write_text("<")
    (tmp_path / "sound.model3").write_bytes(next(provider.MODELS.glob("*.model3")).read_bytes())
    monkeypatch.setattr(provider, "MODELS", tmp_path)
    QgsProject.instance().writeEntry("blastimpact", "site", '{"layers": {}, "settings": {"airblast": 7}}')
    another = provider.BlastImpactProvider()
    another.loadAlgorithms()
    QgsProject.instance().clear()
    assert len(another.algorithms()) == len(ALGORITHMS) + 1
