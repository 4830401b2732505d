"""Every kind of geometry and of feature that a layer may hold."""

import math

import oracle
import pytest
from pytest import approx
from qgis.core import QgsProcessingFeatureSourceDefinition, QgsProject
from support import X0, Y0, blast, box, dem, layer, line, point, polygon, run, spots


def distance(source, receiver, **parameters):
    return run("vibration", INPUT=layer(source), CHARGE=9, RECEIVERS=layer(receiver), **parameters).one("ppv_dist")


@pytest.mark.parametrize(
    ("source", "receiver", "expected"),
    [
        (f"MultiPoint (({X0 - 900} {Y0}), ({X0} {Y0}))", f"MultiPoint (({X0 + 700} {Y0}), ({X0 + 100} {Y0}))", 100),
        (f"PointM ({X0} {Y0} 77)", f"PointZM ({X0 + 40} {Y0} 330 5)", 50),
        (point(0, 0, 0), point(100, 0, 0), 100),
        (point(), f"CurvePolygon (CircularString ({X0 + 80} {Y0}, {X0 + 120} {Y0}, {X0 + 80} {Y0}))", 80),
        (point(), polygon((100, -10), (120, 10), (120, -10), (100, 10)), 100),
        (point(), polygon((100, -10), (100, 10), (100, 0)), 100),
        (
            point(),
            (
                f"Polygon (({X0 - 50} {Y0 - 50}, {X0 + 50} {Y0 - 50}, {X0 + 50} {Y0 + 50}, {X0 - 50} {Y0 + 50},"
                f" {X0 - 50} {Y0 - 50}), ({X0 - 9} {Y0 - 9}, {X0 + 9} {Y0 - 9}, {X0 + 9} {Y0 + 9}, {X0 - 9} {Y0 + 9},"
                f" {X0 - 9} {Y0 - 9}))"
            ),
            9,
        ),
        (box(-40, -31, 40, 33), point(47, 2.2), 7),
        (line((0, -50), (0, 50)), point(30, 1.7), 30),
    ],
    ids=["multipart", "Z and M", "zero Z", "curve", "bow tie", "collapsed", "courtyard", "blast area", "blast line"],
)
def test_every_kind_of_geometry_counts_at_its_nearest_point(source, receiver, expected):
    assert distance(source, receiver, DEM=dem(lambda x, y: 300 + 0 * x, cell=100)) == approx(expected, abs=1e-3)


def test_a_curved_multipart_tunnel_keeps_its_length():
    arc = (
        f"MultiCurve (CircularString ({X0 - 40} {Y0}, {X0} {Y0 + 40}, {X0 + 40} {Y0}), ({X0 + 40} {Y0}, {X0 + 40}"
        f" {Y0 - 500}))"
    )
    result = run(
        "tunnelling",
        INPUT=layer(arc),
        DEPTH=30,
        TUN_K=10,
        RATE=10,
        RECEIVERS=spots((0, 0)),
        LIMIT=float(oracle.tunnel_dba(math.hypot(50, 20))),
    )
    assert (result.one("tun_dist"), result.one("tun_days")) == approx((50, (40 * math.pi + 20) / 10), abs=0.01)


@pytest.mark.parametrize(
    ("algorithm", "prefix"), [("airblast", "air"), ("vibration", "ppv"), ("plantnoise", "gbn"), ("tunnelling", "tun")]
)
def test_empty_geometry_keeps_its_row(algorithm, prefix):
    own = {"charge": 5, "equipment": "drilling rig", "depth": 9, "k": 4}
    sources = layer(
        (None, {**own, "id": "lost"}), (line((0, 0), (9, 0)) if prefix == "tun" else point(), {**own, "id": "S"})
    )
    result = run(
        algorithm,
        "PATHS",
        "REPORT",
        INPUT=sources,
        RECEIVERS=layer((None, {"id": "A"}), (point(0, 50), {"id": "B"})),
        LIMIT=1,
    )
    assert [(row["id"], row[f"{prefix}_source"]) for row in result.rows()] == [("A", None), ("B", "S")]
    assert result.column(f"{prefix}_note")[0] == "no geometry" and result.warned("feature lost")
    assert result.one("receiver", "PATHS") == "B"


def test_a_receiver_may_stand_on_top_of_a_source():
    (row,) = run(
        "airblast",
        "REPORT",
        INPUT=blast(model="portal", azimuth=9),
        RECEIVERS=spots((0, 0)),
        RECEIVER_HEIGHT=0,
        DEM=dem(lambda x, y: x),
    ).rows()
    assert (row["air_dist"], row["air_dbl"]) == (1, approx(oracle.cube_root(1, 50))) and "1 m used" in row["air_note"]


def test_only_the_selected_features_are_read():
    receivers = QgsProject.instance().addMapLayer(spots((100, 0), (200, 0), (300, 0)))
    receivers.selectByIds([2])
    assert run("vibration", INPUT=blast(), RECEIVERS=QgsProcessingFeatureSourceDefinition(receivers.id(), True)).column(
        "ppv_dist"
    ) == [200]
    QgsProject.instance().clear()


def test_a_repeated_fid_loses_no_row(tmp_path):
    for _ in range(2):  # a new file, then an existing one
        result = run(
            "vibration",
            INPUT=blast(),
            RECEIVERS=spots((100, 0), (200, 0), fid=7, geom="text"),
            RESULTS=str(tmp_path / "out.gpkg"),
        )
        assert [(row["fid"], row["geom"], row["ppv_dist"]) for row in result.rows()] == [
            (7, "text", 100),
            (7, "text", 200),
        ]


def test_results_chain_and_are_never_read_back():
    first = run("vibration", INPUT=blast(), RECEIVERS=spots((100, 0), PPV_PRED="stale"), LIMIT=3)
    second = run("airblast", INPUT=blast(), RECEIVERS=first["RESULTS"], LIMIT=120)
    third = run("vibration", INPUT=blast(charge=9), RECEIVERS=second["RESULTS"])
    (row,) = third.rows()
    assert (row["ppv_pred"], row["ppv_limit"], row["air_limit"]) == (approx(oracle.ppv(100, 9)), None, 120)
    assert sorted(third["RESULTS"].fields().names()) == sorted(second["RESULTS"].fields().names())
