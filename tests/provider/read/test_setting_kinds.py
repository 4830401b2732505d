"""Files, folders, a CRS and several layers, from Processing's parameters to the engine's settings."""

from dataclasses import dataclass

import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingContext, QgsProject
from support import Log, layer, line

from blastimpact.engine.errors import InputError
from blastimpact.engine.settings.spec import Settings, setting
from blastimpact.engine.workflow.outputs import recorded
from blastimpact.provider.base import Algorithm
from blastimpact.provider.read.settings import read_settings
from blastimpact.provider.run import Run


@dataclass(frozen=True)
class Kinds(Settings):
    walls: object = setting("layers", "Walls", "Any number.", options=("line", "polygon"))
    sounding: object = setting("file", "Sounding", "One file.", options=("csv",))
    place: object = setting("folder", "Place", "One folder.")
    crs: object = setting("crs", "CRS", "Of the file.")


class Probe(Algorithm):
    key, settings = "probe", Kinds


def read(**parameters):
    algorithm, context = Probe().create(), QgsProcessingContext()
    context.setProject(QgsProject.instance())
    accepted, why = algorithm.checkParameterValues(parameters, context)
    if not accepted:
        raise InputError(why)
    return read_settings(Run(algorithm, parameters, context, Log(), str), Kinds)[0]


@pytest.mark.parametrize(
    "nothing", [{}, {"WALLS": [], "SOUNDING": "", "PLACE": None, "CRS": QgsCoordinateReferenceSystem()}]
)
def test_each_may_be_left_empty(nothing):
    assert read(**nothing) == Kinds(None, None, None, None) and recorded(read(**nothing)) == []


def test_several_layers_keep_their_order_and_get_titles_of_their_own(tmp_path):
    (tmp_path / "bund.csv").write_text('wkt,height\n"LINESTRING (0 0, 1 1)",3\n')
    one, two = (layer((line((0, 0), (9, 0)), {"height": height}), name="wall") for height in (1, 2))
    settings = read(WALLS=[one, two, str(tmp_path / "bund.csv")])
    assert [(name, each.numbers("height")) for name, each in settings.layers()] == [("WALLS", [n]) for n in (1, 2, 3)]
    assert len({each.title for each in settings.walls}) == 3 and isinstance(settings.walls, tuple)
    assert recorded(settings) == [("WALLS", "Walls", "wall, wall (2), bund.csv")]
    assert [each.called for each in read(WALLS=one).walls] == ["wall"]


def test_a_file_of_any_suffix_a_folder_and_a_crs_are_read(tmp_path):
    (tmp_path / "ascent").write_text("1")
    settings = read(SOUNDING=str(tmp_path / "ascent"), PLACE=str(tmp_path), CRS="EPSG:28350")
    assert (settings.sounding, settings.place) == (tmp_path / "ascent", tmp_path) and "zone 50" in settings.crs.wkt
    assert [value for _, _, value in recorded(settings)] == ["ascent", tmp_path.name, "EPSG:28350"]


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"SOUNDING": "nowhere.csv"}, "no such file"),
        ({"SOUNDING": "."}, "It is a folder"),
        ({"PLACE": __file__}, "It is a file"),
        ({"CRS": "EPSG:0"}, "CRS cannot be"),
        ({"WALLS": ["nowhere.gpkg"]}, "WALLS cannot be"),
    ],
)
def test_what_is_not_there_is_named(parameters, message):
    with pytest.raises(InputError, match=message):
        read(**parameters)
