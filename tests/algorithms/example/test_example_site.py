"""The example site, as a new user opens it."""

from qgis.core import QgsProject
from support import refusal, run


def test_the_example_opens_and_says_that_it_is_synthetic(example):
    project = QgsProject()
    assert project.read(example["project"]) and "synthetic" in project.title()
    assert len(project.mapLayers()) == 9 and all(layer.isValid() for layer in project.mapLayers().values())
    assert "already exists" in refusal("example", FOLDER=project.absolutePath())


def test_the_example_shows_shielding_at_work(example):
    site = {"INPUT": example["blasts"], "DEM": example["dem"], "RECEIVERS": example["receivers"]}
    result = run("airblast", "PATHS", BARRIERS=example["barriers"], **site)
    assert max(result.column("air_shield")) >= 3 and "Quarry wall" in result.column("barrier", "PATHS")
