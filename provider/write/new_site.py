"""An empty site, ready to be drawn."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsCoordinateReferenceSystem, QgsProject, QgsVectorLayer

from ..fields import make_field
from ..resources import TITLE, tr
from ..run import Run
from ..site import Site
from .forms import FORMS, set_up_form, set_up_symbol
from .loading import save_style
from .vectors import Sheet, write_file


def write_site(run: Run, path: Path, crs: QgsCoordinateReferenceSystem) -> None:
    """Write a GeoPackage with an empty layer for each of `FORMS`, and store each one's form and symbol in it."""
    for name, form in FORMS.items():
        fields = [make_field(question.name, question.kind) for question in form.questions]
        write_file(
            Sheet(fields, [[] for _ in fields], [], form.geometry, crs), name, path, name, run.context, run.warned
        )
    for name, form in FORMS.items():
        layer = QgsVectorLayer(f"{path}|layername={name}", tr(form.title), "ogr")
        set_up_form(layer, form)
        set_up_symbol(layer, name)
        layer.setCustomProperty(TITLE, tr(form.title))
        save_style(layer, name, form.title)


def _open_layers(path: str) -> dict[str, QgsVectorLayer]:
    """A site's layers, opened while the file is being edited, so that they read it with locks.

    QGIS otherwise reads a GeoPackage with none. As soon as one layer is drawn in, GDAL then logs "unable to open
    database file" whenever it is asked for the size of an empty one.
    """
    edited = QgsVectorLayer(path, "", "ogr", QgsVectorLayer.LayerOptions(False))
    edited.startEditing()
    layers = {name: QgsVectorLayer(f"{path}|layername={name}", tr(form.title), "ogr") for name, form in FORMS.items()}
    edited.rollBack()
    return layers


def load_site(project: QgsProject, path: str) -> None:
    """Put a site's layers at the top of a project. They fill the parts that no layer of it plays yet."""
    site = Site(project)
    layers = _open_layers(path)
    roles = {}
    for name, form in reversed(FORMS.items()):
        layer = project.addMapLayer(layers[name], False)
        project.layerTreeRoot().insertLayer(0, layer)
        if not site.layer(form.role):
            roles[form.role] = layer.id()
    if not project.crs().isValid():
        project.setCrs(layer.crs())
    site.set_layers(**roles)
