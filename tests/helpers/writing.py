"""Looking at what a run leaves on disk, and getting in its way."""

import sqlite3
from contextlib import closing

from qgis.core import QgsProcessingOutputLayerDefinition, QgsProperty, QgsRemappingSinkDefinition
from support import Log


def contents(folder):
    """The bytes of every file under a folder, and None for every folder."""
    return {str(path.relative_to(folder)): path.read_bytes() if path.is_file() else None for path in folder.rglob("*")}


def dump(path):
    """The rows of every table of a GeoPackage or SpatiaLite file."""
    with closing(sqlite3.connect(path)) as database:
        names = database.execute("SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage").fetchall()
        return {name: database.execute(f'SELECT * FROM "{name}"').fetchall() for (name,) in names}


def appended_to(address, **expressions):
    """A destination that adds rows to a layer, with an expression for each of its fields that is filled."""
    remapping, destination = QgsRemappingSinkDefinition(), QgsProcessingOutputLayerDefinition(address)
    for field, expression in expressions.items():
        remapping.addMappedField(field, QgsProperty.fromExpression(expression))
    destination.setRemappingDefinition(remapping)
    return destination


class Meanwhile(Log):
    """Does something once, when the run has passed its first checks."""

    def __init__(self, action):
        super().__init__()
        self.actions = [action]

    def setProgressText(self, text):
        if self.actions:
            self.actions.pop()()
