"""Layers of an earlier run that stay in a GeoPackage beside those that replace their fellows."""

from __future__ import annotations

from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from qgis.PyQt.QtXml import QDomDocument

from ...engine.errors import InputError, Notice, listing
from ..resources import SETTINGS
from . import packages
from .loading import STYLE
from .outputs import Outputs

STYLES = (
    "SELECT table_name, styleQML FROM gpkg_contents JOIN layer_styles ON f_table_name = table_name WHERE styleName = ?"
)


def _runs(path: Path) -> dict[str, str]:
    """For each of our layers in a GeoPackage, the settings of the run that made it."""
    found = {}
    with suppress(InputError), packages.opened(path) as database:
        for table, style in database.execute(STYLES, (STYLE,)):
            document = QDomDocument()
            document.setContent(style)
            options = document.elementsByTagName("Option")
            for option in (options.at(n).toElement() for n in range(options.count())):
                if option.attribute("name") == SETTINGS:
                    found[table.lower()] = option.attribute("value").partition("\n")[2]  # after its date
    return found


def warn_of_leftovers(outputs: Outputs, written: Collection[str]) -> None:
    """Name the layers that would pass for this run's. Nothing is deleted."""
    tables: dict[Path, set[str]] = {}
    for name, destination in outputs.destinations.items():
        if destination.remapping is not None:
            continue
        if name in written and destination.path and destination.driver and destination.path.is_file():
            tables.setdefault(destination.path, set()).add(destination.table.lower())
    usual = {definition.name().lower() for definition in outputs.run.algorithm.destinationParameterDefinitions()}
    for path, new in tables.items():
        fellows = outputs.tables_of_model(path)
        runs = {table: run for table, run in _runs(path).items() if table not in fellows}
        replaced = {runs[table] for table in new if table in runs}
        old = [t for t, run in runs.items() if t not in new and (run in replaced or (t in usual and new & usual))]
        if old:
            text = (
                f"{path.name} still holds {listing(sorted(old))} from an earlier run, which this run does not replace."
            )
            outputs.run.warned(Notice("output", f"{text} Ask for those outputs too, or delete them.", path.name))
