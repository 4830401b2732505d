"""Features just drawn in a GeoPackage, whose cells still stand for the database's defaults."""

import oracle
import pytest
from osgeo import ogr, osr
from pytest import approx
from qgis.core import QgsGeometry, QgsProcessingFeatureSourceDefinition, QgsProject, QgsVectorLayer, QgsVectorLayerUtils
from support import blast, point, run, spots

from blastimpact.engine.tables.fields import TEXT
from blastimpact.provider.fields import make_field
from blastimpact.provider.read.unsaved import literal


@pytest.fixture
def drawn(tmp_path):
    """Makes a layer whose first point is saved, and whose others are not. `defaults` are (type, SQL) by field."""

    def make(*xs, key="fid", **defaults):
        path, crs = str(tmp_path / "drawn.gpkg"), osr.SpatialReference()
        crs.ImportFromEPSG(32631)
        dataset = ogr.GetDriverByName("GPKG").CreateDataSource(path)
        table = dataset.CreateLayer("drawn", crs, ogr.wkbPoint, [f"FID={key}"])
        for name, (kind, default) in defaults.items():
            field = ogr.FieldDefn(name, kind)
            field.SetDefault(default)
            table.CreateField(field)
        del table, dataset
        made = QgsProject.instance().addMapLayer(QgsVectorLayer(path, "drawn"))
        made.startEditing()
        for x in xs:
            assert made.addFeature(QgsVectorLayerUtils.createFeature(made, QgsGeometry.fromWkt(point(x, 0))))
            assert x != xs[0] or made.commitChanges(False)
        return made

    yield make
    QgsProject.instance().clear()


@pytest.mark.parametrize("target", ["memory:", "r.gpkg", "r.shp", "r.csv", "r.geojson", "r.xlsx"])
def test_unsaved_receivers_have_their_tables_defaults(target, drawn, tmp_path):
    houses = drawn(100, 200, 300, lim_ppv=(ogr.OFTReal, "5.5"), made=(ogr.OFTDateTime, "CURRENT_TIMESTAMP"))
    result = run(
        "vibration", INPUT=blast(), RECEIVERS=houses, RESULTS=target if ":" in target else str(tmp_path / target)
    )
    rows = sorted([float(row[name]) for name in ("ppv_dist", "ppv_pred", "ppv_limit")] for row in result.rows())
    assert rows == [approx([x, oracle.ppv(x, 50), 5.5]) for x in (100, 200, 300)]
    assert houses.isModified() and "Autogenerate" not in str(result.rows())


def test_a_selected_blast_has_its_tables_default_charge(drawn):
    blasts = drawn(900, 0, key="id", charge=(ogr.OFTReal, "20"))
    blasts.selectByIds(list(blasts.editBuffer().addedFeatures()))
    chosen = QgsProcessingFeatureSourceDefinition(blasts.id(), True)
    (row,) = run("vibration", INPUT=chosen, CHARGE=1, RECEIVERS=spots((800, 0))).rows()
    assert row["ppv_pred"] == approx(oracle.ppv(800, 20)) and "Autogenerate" not in row["ppv_source"]


@pytest.mark.parametrize(
    ("clause", "kind", "value"),
    [
        ("20.5", 1, 20.5),
        ("'-3'::integer", 1, -3),
        ("nextval('houses_id_seq'::regclass)", 1, None),
        ("'St John''s'::character varying", TEXT, "St John's"),
        ("CURRENT_USER", TEXT, None),
    ],
)
def test_defaults_are_read_as_postgresql_words_them(clause, kind, value):
    assert literal(clause, make_field("column", kind)) == value
