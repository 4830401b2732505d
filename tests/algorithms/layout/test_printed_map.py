"""A map for print, as a file or as a layout in the project."""

from qgis.core import QgsLayoutItemLabel, QgsLayoutItemLegend, QgsLayoutItemPicture, QgsLayoutItemScaleBar, QgsProject
from qgis.PyQt.QtGui import QImage
from report_page import HOSTILE
from support import layer, point, refusal, run


def test_a_map_prints_to_an_image_and_a_pdf(example, tmp_path):
    bands = run("vibration", INPUT=example["blasts"], BANDS=str(tmp_path / "bands.gpkg"), CELL_SIZE=10)["BANDS"]
    for suffix in ("png", "pdf"):
        run("layout", LAYERS=[bands], BASE_MAP=example["dem"], DPI=100, OUTPUT=str(tmp_path / f"map.{suffix}"))
    image = QImage(str(tmp_path / "map.png"))
    middle, corner = image.pixelColor(465, 440), image.pixelColor(60, 140)
    assert (
        (image.width(), image.height()) == (1169, 826)
        and middle.saturation() > 40
        and corner.saturation() < 10 < 255 - corner.value()
    )
    assert (tmp_path / "map.pdf").read_bytes().startswith(b"%PDF")
    assert ".pdf or .png" in refusal("layout", LAYERS=[bands], OUTPUT=str(tmp_path / "map.doc"))


def test_a_layout_can_be_kept_in_the_project():
    project = QgsProject.instance()
    shown = project.addMapLayer(layer(point(), point(500, 300)))
    run("layout", LAYERS=[shown], TITLE=HOSTILE, LAYOUT_NAME="Figure 1")
    items = project.layoutManager().layoutByName("Figure 1").items()
    assert {QgsLayoutItemLegend, QgsLayoutItemScaleBar, QgsLayoutItemPicture} <= set(map(type, items))
    assert HOSTILE in [
        item.currentText().replace("\u2060", "") for item in items if isinstance(item, QgsLayoutItemLabel)
    ]
    assert "name is taken" in refusal("layout", LAYERS=[shown], LAYOUT_NAME="Figure 1")
    project.clear()
