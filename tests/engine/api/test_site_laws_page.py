"""The site laws' page, in a notebook."""

import re

import geopandas
import oracle
import pandas
from headless import ROOT
from pytest import approx
from shapely import Point

PAGE = ROOT / "docs" / "site-laws.md"


def test_the_pages_example_carries_factors_from_a_fit_to_a_prediction(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    factors = {"Mill": 2, "Farm": 0.5, "Inn": 1}
    rows = [(name, d, 9, oracle.ppv(d, 9, 500 * f, 1.4)) for d in range(50, 250, 10) for name, f in factors.items()]
    pandas.DataFrame(rows, columns=["monitor", "distance", "charge", "ppv"]).to_csv("monitored.csv", index=False)
    geopandas.GeoDataFrame({"charge": [16]}, geometry=[Point(5e5, 5e6)], crs=32631).to_file("blasts.gpkg")
    houses = [Point(5e5, 5e6 + 100)] * 3
    geopandas.GeoDataFrame({"name": ["Mill", "Farm", "Barn"]}, geometry=houses, crs=32631).to_file("houses.gpkg")
    names = {}
    exec(re.search(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)[1], names)
    assert names["fit"].blind_n == 45
    assert names["found"].results.ppv_median.tolist() == approx(
        [oracle.ppv(100, 16, k, 1.4) for k in (1000, 250, 500)], rel=1e-3
    )
