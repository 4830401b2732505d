"""Outputs on a real PostGIS server lose nothing, however their addresses are spelt."""

import sqlite3
import subprocess
import time
from contextlib import closing, contextmanager

import oracle
import postgis
import pytest
from osgeo import gdal
from pytest import approx
from qgis.core import QgsProcessingFeatureSourceDefinition, QgsProject, QgsRasterLayer, QgsVectorLayer
from support import X0, Y0, blast, refusal, run, spots
from writing import Meanwhile, appended_to, contents, dump

pytestmark = pytest.mark.xdist_group("postgis")


@pytest.fixture(scope="module")
def running():
    with postgis.started() as server:
        yield server


@pytest.fixture
def server(running):
    running.sql(f"""
        DROP SCHEMA public CASCADE; CREATE SCHEMA public; GRANT USAGE ON SCHEMA public TO PUBLIC;
        CREATE TABLE houses (n serial PRIMARY KEY, owner text, geom geometry(Point, 32631));
        INSERT INTO houses (owner, geom) VALUES ('Ames', ST_SetSRID(ST_Point({X0 + 200}, {Y0}), 32631));
        CREATE TABLE earlier (n serial PRIMARY KEY, peak float8, remark text DEFAULT 'none',
            geom geometry(Point, 4326));
        INSERT INTO earlier (peak) VALUES (7)""")
    yield running
    QgsProject.instance().clear()


def state(server):
    """Every table's name and rows."""
    tables = server.sql("SELECT quote_ident(tablename) FROM pg_tables WHERE schemaname = 'public'")
    return {table: server.sql(f"SELECT * FROM {table}") for table in tables}


def loaded(uri, provider="postgres"):
    layer = QgsVectorLayer(uri, "houses", provider)
    assert layer.isValid()
    return QgsProject.instance().addMapLayer(layer)


def site():
    return {"INPUT": blast(), "RECEIVERS": spots((200, 0))}


def test_the_server_has_no_tcp_listener(server):
    assert server.sql("SHOW listen_addresses") == [""]


def test_outputs_replace_their_tables_and_read_back(server):
    odd = "O'Neil's \"lines\"; x" + "y" * 60
    outputs = {"RESULTS": server.uri("earlier"), "CONTOURS": server.uri(odd.replace('"', '\\"'), schema="")}
    outputs = {name: f"postgres://{uri}" for name, uri in outputs.items()}
    for k in (500, 900):
        result = run("vibration", PPV_K=k, LEVELS="5 10", **site(), **outputs)
    assert float(*server.sql("SELECT ppv_pred FROM earlier")) == approx(oracle.ppv(200, 50, 900))
    assert server.sql("SELECT ST_SRID(geom), ST_X(geom) FROM earlier") == [f"32631|{X0 + 200:.0f}"]
    assert len(state(server)) == 3 and odd[:63] in server.sql("SELECT tablename FROM pg_tables")
    assert run("vibration", INPUT=blast(), RECEIVERS=result["RESULTS"]).one("ppv_dist") == approx(200)


def test_a_column_with_the_geometrys_name_is_kept(server):
    run("vibration", INPUT=blast(), RECEIVERS=spots((200, 0), geom="gable"), RESULTS=f"postgres://{server.uri('new')}")
    assert server.sql("SELECT geom, ST_Y(geom_1) FROM new") == [f"gable|{Y0:.0f}"]


def test_a_connection_that_fails_does_not_show_its_password(server):
    target = f"postgres://password='sesame' {server.uri('new', database='absent')}"
    message = refusal("vibration", RESULTS=target, **site())
    assert "Check the connection" in message and "sesame" not in message


def test_an_input_is_never_replaced_however_either_is_spelt(server, tmp_path, monkeypatch):
    (tmp_path / "services").write_text(
        f"[quarry]\nhost={server.folder}\nport={postgis.PORT}\ndbname=site\nuser=tester\n"
    )
    monkeypatch.setenv("PGSERVICEFILE", str(tmp_path / "services"))
    server.sql("CREATE VIEW near AS SELECT * FROM houses; CREATE VIEW nearer AS SELECT * FROM near")
    layer, before = loaded(server.uri("houses")), state(server)
    layer.selectAll()
    inputs = [
        layer,
        layer.id(),
        QgsProcessingFeatureSourceDefinition(layer.id(), True),
        f"postgres://{server.uri('houses')}",
        loaded(f"key='n' {server.uri('nearer')}"),
        loaded(f"key='n' {server.uri('(SELECT * FROM houses)', schema='')}"),
        loaded(f"PG:{server.connection()}|layername=houses", "ogr"),
        loaded(f"?layer_ref={layer.id()}:h&query=SELECT * FROM h", "virtual"),
    ]
    for given in inputs:
        message = refusal("vibration", INPUT=blast(), RECEIVERS=given, RESULTS=f"postgres://{server.uri('houses')}")
        assert "would overwrite the input RECEIVERS, the table public.houses" in message
    targets = [
        f"postgis:{server.uri('houses')}",
        f"postgres://{server.uri('houses', schema='')}",
        f"postgres://{server.uri('houses', host=f'{server.folder}/.')}",
        'postgres://service=\'quarry\' table="public"."houses" (geom)',
        f"PG:{server.connection()}|layername=public.houses",
        appended_to(f"postgres://{server.uri('houses')}", owner="ppv_source"),
    ]
    for target in targets:
        assert "would overwrite the input" in refusal("vibration", INPUT=blast(), RECEIVERS=layer, RESULTS=target)
    assert state(server) == before
    run("vibration", INPUT=blast(), RECEIVERS=layer, RESULTS=f"postgres://{server.uri('Houses')}")
    assert state(server)["houses"] == before["houses"] and len(state(server)['"Houses"']) == 1


def test_two_outputs_never_share_a_table(server):
    outputs = {"RESULTS": f"postgres://{server.uri('new')}", "CONTOURS": f"postgis:{server.uri('new', schema='')}"}
    assert "both be written to the table" in refusal("vibration", **site(), **outputs) and "new" not in state(server)


def test_a_view_and_the_table_under_it_are_kept(server):
    server.sql("CREATE VIEW summary AS SELECT * FROM earlier")
    assert "is a view" in refusal("vibration", RESULTS=f"postgres://{server.uri('summary')}", **site())
    assert "summary reads it" in refusal("vibration", RESULTS=f"postgres://{server.uri('earlier')}", **site())
    assert server.sql("SELECT peak FROM summary") == ["7"]


def test_a_run_that_fails_elsewhere_keeps_the_table(server, tmp_path):
    path, before = tmp_path / "c.gpkg", state(server)
    run("vibration", CONTOURS=str(path), INPUT=blast())
    outputs = {"RESULTS": f"postgres://{server.uri('earlier')}", "CONTOURS": str(path)}
    with closing(sqlite3.connect(path)) as other:
        feedback = Meanwhile(lambda: other.execute("BEGIN IMMEDIATE"))
        assert "is in use" in refusal("vibration", feedback=feedback, **site(), **outputs)
    outputs["BANDS"] = f"postgres://{server.uri('bands', schema='nowhere')}"
    assert "BANDS cannot be created" in refusal("vibration", **site(), **outputs)
    assert state(server) == before


@contextmanager
def read_by_another(server, table):
    command = [server.programs / "psql", "-XAtq", "-h", server.folder, "-p", postgis.PORT, "-U", "tester", "site"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as other:
        print(f"BEGIN; SELECT count(*) FROM {table};", file=other.stdin, flush=True)
        other.stdout.readline()
        yield


def test_a_table_in_use_keeps_every_other_output(server, tmp_path):
    files = {"CONTOURS": str(tmp_path / "c.gpkg"), "BANDS": str(tmp_path / "b.shp")}
    run("vibration", INPUT=blast(), **files)
    before = state(server), contents(tmp_path)
    with read_by_another(server, "earlier"):
        message = refusal("vibration", PPV_K=5, RESULTS=f"postgres://{server.uri('earlier')}", **site(), **files)
    assert "public.earlier is in use" in message and (state(server), contents(tmp_path)) == before


def test_a_commit_that_the_server_refuses_takes_the_files_back(server, tmp_path):
    """A deferred constraint is only tested at the very end."""
    server.sql("ALTER TABLE earlier ADD UNIQUE (peak) DEFERRABLE INITIALLY DEFERRED")
    files = {"CONTOURS": str(tmp_path / "c.gpkg"), "REPORT": str(tmp_path / "r.html")}
    run("vibration", **site(), **files)
    before = state(server), dump(tmp_path / "c.gpkg"), (tmp_path / "r.html").read_bytes()
    target = appended_to(f"postgres://{server.uri('earlier')}", peak="7")
    assert "duplicate key" in refusal("vibration", PPV_K=5, RESULTS=target, **site(), **files)
    assert (state(server), dump(tmp_path / "c.gpkg"), (tmp_path / "r.html").read_bytes()) == before


def test_appending_keeps_the_rows_that_were_there(server):
    run("vibration", RESULTS=appended_to(f"postgres://{server.uri('earlier')}", peak="ppv_pred"), **site())
    old, new = (row.split("|") for row in server.sql("SELECT peak, remark, ST_X(geom) FROM earlier ORDER BY n"))
    assert old[0] == "7" and float(new[0]) == approx(oracle.ppv(200, 50)) and new[1] == "none"
    assert float(new[2]) == approx(3, abs=0.01) and len(state(server)) == 2  # zone 31's meridian is 3° east


def test_a_killed_runs_table_is_dropped_after_a_day(server):
    stale, fresh = (f"blastimpact_staged_{time.time() - age:.0f}_0123abcd" for age in (90_000, 60))
    server.sql(f"CREATE TABLE {stale} (); CREATE TABLE {fresh} ()")
    run("vibration", RESULTS=f"postgres://{server.uri('new')}", **site())
    assert set(state(server)) == {"houses", "earlier", "new", fresh}


def test_a_dem_in_postgis_is_to_be_exported(server):
    server.sql(f"""
        CREATE EXTENSION IF NOT EXISTS postgis_raster SCHEMA gis;
        CREATE TABLE dem (rid serial PRIMARY KEY, rast raster);
        INSERT INTO dem (rast) VALUES (ST_AddBand(
            ST_MakeEmptyRaster(100, 100, {X0 - 500}, {Y0 + 500}, 10, -10, 0, 0, 32631), '32BF'::text, 300, -9999));
        SELECT AddRasterConstraints('dem'::name, 'rast'::name)""")
    layers = [QgsRasterLayer(server.uri("dem").replace("(geom)", "(rast)"), "dem", "postgresraster")]
    if gdal.GetDriverByName("PostGISRaster"):
        layers.append(QgsRasterLayer(f"PG:{server.connection()} table=dem mode=2", "dem", "gdal"))
    for layer in layers:
        message = refusal("vibration", DEM=layer, **site())
        assert layer.isValid() and "in a PostGIS database" in message and "Export it as a GeoTIFF" in message


@pytest.mark.parametrize(("source", "target"), [("north", "town"), ("town", "north")])
def test_a_partitioned_table_and_its_partitions_are_never_replaced(source, target, server):
    server.sql("""
        CREATE TABLE town (n int PRIMARY KEY, geom geometry(Point, 32631)) PARTITION BY RANGE (n);
        CREATE TABLE north PARTITION OF town FOR VALUES FROM (0) TO (9);
        INSERT INTO town SELECT n, geom FROM houses""")
    before, receivers = state(server), loaded(server.uri(source))
    message = refusal("vibration", INPUT=blast(), RECEIVERS=receivers, RESULTS=f"postgres://{server.uri(target)}")
    assert ("partition" in message or "would overwrite" in message) and state(server) == before
