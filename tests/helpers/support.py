"""Building inputs and running algorithms in real QGIS. Coordinates are metres from a point on a UTM meridian."""

import atexit
import shutil
import tempfile
from datetime import datetime
from itertools import count
from pathlib import Path

import numpy as np
from osgeo import gdal, osr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeature,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDateTime
from scipy.ndimage import gaussian_filter
from started import ROOT, processing

from blastimpact.provider.run import plain

CRS, X0, Y0 = "EPSG:32631", 500_000.0, 5_000_000.0
SHARED = ROOT.parent / "shared" / "data"
TEMP = "TEMPORARY_OUTPUT"
SCRATCH = Path(tempfile.mkdtemp(prefix="blastimpact-tests-"))
atexit.register(shutil.rmtree, SCRATCH, ignore_errors=True)
_numbers = count()


def _text(points):
    return ", ".join(" ".join(repr(float(v)) for v in (x + X0, y + Y0, *z)) for x, y, *z in points)


def point(x=0, y=0, *z):
    return f"Point{'Z' * len(z)} ({_text([(x, y, *z)])})"


def line(*points):
    return f"LineString{'Z' * (len(points[0]) - 2)} ({_text(points)})"


def polygon(*points):
    return f"Polygon (({_text([*points, points[0]])}))"


def box(left, bottom, right, top):
    return polygon((left, bottom), (right, bottom), (right, top), (left, top))


def extent(left, bottom, right, top):
    return f"{left + X0},{right + X0},{bottom + Y0},{top + Y0} [{CRS}]"


def layer(*features, crs=CRS, to=None, name="layer"):
    """A memory layer of (wkt, attributes), bare WKT or bare attributes; reprojected if `to` is given."""
    pairs = [(f, {}) if isinstance(f, str) else (None, f) if isinstance(f, dict) else f for f in features]
    shapes = [QgsGeometry.fromWkt(wkt) if wkt else QgsGeometry() for wkt, _ in pairs]
    kind = next((QgsWkbTypes.displayString(s.wkbType()) for s in shapes if not s.isNull()), "None")
    made = QgsVectorLayer(kind, name, "memory")
    made.setCrs(QgsCoordinateReferenceSystem(to or crs or ""))
    names = list(dict.fromkeys(key for _, attributes in pairs for key in attributes))
    from blastimpact.provider.fields import make_field

    for key in names:
        kinds = {type(a[key]) for _, a in pairs if a.get(key) is not None}
        kind = "QString" if str in kinds else "QDateTime" if datetime in kinds else "Int" if kinds == {int} else 1
        made.dataProvider().addAttributes([make_field(key, kind)])
    made.updateFields()
    move = to and QgsCoordinateTransform(QgsCoordinateReferenceSystem(crs), made.crs(), QgsProject.instance())
    added = []
    for shape, (_, attributes) in zip(shapes, pairs):
        feature = QgsFeature(made.fields())
        cells = [attributes.get(key) for key in names]
        feature.setAttributes(
            [QDateTime(c) if isinstance(c, datetime) else float(c) if isinstance(c, float) else c for c in cells]
        )
        if move and not shape.isNull():
            shape.transform(move)
        feature.setGeometry(shape)
        added.append(feature)
    assert made.dataProvider().addFeatures(added)[0]
    return made


def blast(x=0, y=0, **attributes):
    return layer((point(x, y), {"charge": 50.0, **attributes}), name="blasts")


def spots(*positions, **attributes):
    return layer(*((point(*position), attributes) for position in positions), name="receivers")


def raster(values, transform, crs=CRS, nodata=None, path=None, setup=None):
    """A GeoTIFF, whose `transform` is absolute."""
    from osgeo import gdal_array

    path = str(path or SCRATCH / f"dem{next(_numbers)}.tif")
    dataset = gdal.GetDriverByName("GTiff").CreateCopy(path, gdal_array.OpenArray(np.ascontiguousarray(values)))
    dataset.SetGeoTransform(transform)
    if crs:
        reference = osr.SpatialReference()
        reference.SetFromUserInput(crs)
        dataset.SetProjection(reference.ExportToWkt())
    if nodata is not None:
        dataset.GetRasterBand(1).SetNoDataValue(nodata)
    if setup:
        setup(dataset.GetRasterBand(1))
    dataset.FlushCache()
    return path


def dem(surface, half=1000, cell=5.0, **options):
    """A square DEM about the origin, from an array or a function of x and y."""
    axis = np.arange(-half + cell / 2, half, cell)
    values = surface(*np.meshgrid(axis, -axis)) if callable(surface) else surface
    return raster(values.astype(np.float32), (X0 - half, cell, 0, Y0 + half, 0, -cell), **options)


def hills(seed, size=400, relief=45):
    """Steep, rough terrain."""
    random = np.random.default_rng(seed)
    layers = [gaussian_filter(random.standard_normal((size, size)), scale) for scale in (28, 7, 2)]
    return (300 + sum(part / part.std() * relief * share for part, share in zip(layers, (1, 0.15, 0.02)))).astype(
        np.float32
    )


def read_raster(path):
    """Values with NaN for nodata, and the cell centres' x and y from the origin."""
    dataset = gdal.Open(path)
    t, values = dataset.GetGeoTransform(), dataset.ReadAsArray().astype(float)
    values[values == dataset.GetRasterBand(1).GetNoDataValue()] = np.nan
    return (
        values,
        t[0] - X0 + (np.arange(values.shape[1]) + 0.5) * t[1],
        t[3] - Y0 + (np.arange(values.shape[0]) + 0.5) * t[5],
    )


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.info, self.warnings = [], []

    def pushInfo(self, text):
        self.info.append(text)

    def pushWarning(self, text):
        self.warnings.append(text)

    def reportError(self, text, fatalError=False):
        self.warnings.append(text)


class Results(dict):
    def layer(self, name):
        return QgsVectorLayer(self[name], name, "ogr") if isinstance(self[name], str) else self[name]

    def rows(self, name="RESULTS"):
        source = self.layer(name)
        names = source.fields().names()
        return [
            {**dict(zip(names, map(plain, f.attributes()))), "geometry": f.geometry()} for f in source.getFeatures()
        ]

    def column(self, field, name="RESULTS"):
        return [row[field] for row in self.rows(name)]

    def one(self, field, name="RESULTS"):
        (value,) = self.column(field, name)
        return value

    def vertices(self, name="CONTOURS"):
        """Rows of x, y and level."""
        return np.array(
            [(v.x() - X0, v.y() - Y0, row["level"]) for row in self.rows(name) for v in row["geometry"].vertices()]
        )

    def warned(self, text):
        return any(text in warning for warning in self.log.warnings)


def run(algorithm, *outputs, feedback=None, **parameters):
    """Run an algorithm with temporary `outputs`; RESULTS is one whenever there are receivers."""
    wanted = dict.fromkeys([*outputs, *["RESULTS"] * ("RECEIVERS" in parameters)], TEMP)
    log, context = feedback or Log(), QgsProcessingContext()
    context.setProject(QgsProject.instance())
    results = Results(
        processing.run(f"blastimpact:{algorithm}", {**wanted, **parameters}, feedback=log, context=context)
    )
    results.log = log
    return results


def refusal(algorithm, *outputs, **parameters):
    """The message with which a run is refused, which must not be a traceback."""
    try:
        run(algorithm, *outputs, **parameters)
    except QgsProcessingException as error:
        assert "Traceback" not in str(error), str(error)
        return str(error)
    raise AssertionError("the run was not refused")
