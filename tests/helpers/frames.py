"""GeoDataFrames for the notebook's tests."""

import geopandas
from shapely import Point

X0, Y0 = 500_000, 5_000_000


def points(*xs, index=None, **columns):
    shapes = [None if x is None else Point(X0 + x, Y0) for x in xs]
    return geopandas.GeoDataFrame(columns, geometry=shapes, crs="EPSG:32631", index=index)
