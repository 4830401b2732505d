"""Features are written in batches, which must lose nothing and hide no failure."""

from datetime import datetime, timedelta

import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsFeatureSink, QgsGeometry, QgsVectorLayer
from support import CRS, point

from blastimpact.engine.errors import InputError
from blastimpact.provider.run import plain
from blastimpact.provider.write.vectors import BATCH, Sheet

COUNT = 2 * BATCH + 7


def sheet(columns, shapes=None):
    return Sheet.new(columns, shapes, "point" if shapes else "table", QgsCoordinateReferenceSystem(CRS))


def test_no_row_keeps_anything_of_an_earlier_batch():
    moments = [datetime(2027, 3, 1) + timedelta(hours=hour) for hour in range(5)]
    starts = [moments[row % 5] if row % 7 else None for row in range(COUNT)]
    shapes = [bytes(QgsGeometry.fromWkt(point(row)).asWkb()) if row % 3 else None for row in range(COUNT)]
    layer = QgsVectorLayer("Point?field=start:datetime&field=tun_dba:double", "out", "memory")
    sheet({"start": starts, "tun_dba": range(COUNT)}, shapes).pour(layer.dataProvider(), "OUT")
    written = [(*map(plain, f.attributes()), bytes(f.geometry().asWkb()) or None) for f in layer.getFeatures()]
    assert written == list(zip(starts, range(COUNT), shapes))


class FillsUp(QgsFeatureSink):
    """Refuses row 205, and answers as a sink does or as a data provider does."""

    def __init__(self, as_provider):
        super().__init__()
        self.rows, self.as_provider = 0, as_provider

    def addFeatures(self, features, flags):
        self.rows += len(features)
        return (self.rows < 205, features) if self.as_provider else self.rows < 205

    def lastError(self):
        return "disk full"


@pytest.mark.parametrize("as_provider", [False, True])
@pytest.mark.parametrize("copied, named", [(0, "rows 201 to 400"), (1, "row 205")])
def test_a_refused_write_stops_the_run(as_provider, copied, named):
    rows = sheet({"tun_dba": range(COUNT)})
    rows.copied = copied
    with pytest.raises(InputError, match=rf"{named} cannot be written \(disk full\)"):
        rows.pour(FillsUp(as_provider), "OUT")
