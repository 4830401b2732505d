"""The limits that each criterion, or a user's own table, gives a receiver."""

import math

import oracle
import pytest
from pytest import approx
from support import blast, layer, line, point, refusal, run, spots

AIR = [
    ("Hong Kong airblast", "office", 120),
    ("ANZEC", "Residential", 115),
    ("ANZEC", "workshop", None),
    ("AS 2187.2 long term", "school", 115),
    ("AS 2187.2 short term", "home", 120),
    ("AS 2187.2 long term", "factory", 125),
    ("GB 6722 human safety", "home", 160),
    ("USBM RI 8485", "home", 133),
    ("30 CFR 816.67", "home", 133),
    ("Canada", "home", 128),
    ("NBR 9653", "home", 134),
    ("UK lower", "home", 120),
    ("UK upper", "home", 125),
    ("Damage to stressed windows", "home", 145),
    ("Damage to most windows", "home", 170),
    ("Hong Kong airblast", "bird", None),
]
GROUND = [
    ("BS 6472-2", {}, {}, 6),
    ("BS 6472-2", {}, {"PERIOD": "night"}, 2),
    ("BS 6472-2", {}, {"PERIOD": "other"}, 4.5),
    ("BS 6472-2 upper", {}, {}, 10),
    ("BS 6472-2", {"use": "Offices"}, {"PERIOD": "night"}, 14),
    ("BS 6472-2", {}, {"EVENTS": 3}, 6),
    ("BS 6472-2", {}, {"EVENTS": 4, "DURATION": 0.9}, 6 * 0.85),
    ("BS 6472-2", {"floor_type": "timber"}, {"EVENTS": 4, "DURATION": 2}, 6 * 0.85 * 2**-0.32),
    ("AS 2187.2 long term", {}, {}, 5),
    ("AS 2187.2 short term", {}, {}, 10),
    ("AS 2187.2 short term", {"use": "shop"}, {}, 25),
    ("BS 7385-2", {}, {}, 15),
    ("BS 7385-2", {"frequency": 27.5}, {}, 35),
    ("BS 7385-2", {"frequency": 2}, {}, 2 * math.pi * 2 * 0.6),
    ("BS 7385-2", {"frequency": 0.3}, {}, 2 * math.pi * 0.6),
    ("BS 7385-2", {"frequency": "<1.0"}, {}, 2 * math.pi * 0.6),
    ("USBM RI 8507 Appendix B drywall", {"frequency": 2}, {}, 2 * math.pi * 2 * 0.030 * 25.4),
    ("USBM RI 8507 Appendix B drywall", {"frequency": 20}, {}, 2 * math.pi * 20 * 0.008 * 25.4),
    ("USBM RI 8507 Appendix B drywall", {}, {}, 19.05),
    ("USBM RI 8507 Appendix B plaster", {"frequency": 3}, {}, 12.7),
    ("USBM RI 8507 Appendix B plaster", {"frequency": 40}, {}, 50.8),
    ("DGMS 7 of 1997", {}, {}, 5),
    ("DGMS 7 of 1997", {"frequency": 8}, {}, 10),
    ("DGMS 7 of 1997", {"frequency": 25, "use": "factory"}, {}, 20),
    ("DGMS 7 of 1997", {"frequency": 26, "use": "historic"}, {}, 10),
    ("NBR 9653", {"frequency": 27.5}, {}, 35),
    ("NBR 9653", {"frequency": 3}, {}, None),
    ("BS 7385-2", {"use": "framed"}, {}, 50),
    ("DIN 4150-3", {"frequency": 30}, {}, 10),
    ("DIN 4150-3", {"use": "heritage", "frequency": 200}, {}, 10),
    ("DIN 4150-3", {"use": "commercial"}, {"FREQUENCY": 75}, 45),
    ("USBM RI 8507 plaster", {"frequency": 39}, {}, 12.7),
    ("USBM RI 8507 drywall", {"frequency": 41}, {}, 50.8),
    ("USBM RI 8507 drywall", {}, {}, 19.05),
    ("BS 6472-2", {"lim_ppv": 40}, {"LIMIT": 3}, 40),
    ("BS 6472-2", {}, {"LIMIT": 3}, 3),
    ("BS 6472-2", {"use": "pagoda"}, {}, 6),
]


@pytest.mark.parametrize(("criterion", "use", "limit"), AIR)
def test_each_criterion_gives_its_airblast_limit(criterion, use, limit):
    (row,) = run("airblast", INPUT=blast(), RECEIVERS=spots((500, 0), use=use), CRITERION=criterion).rows()
    assert row["air_limit"] == limit
    assert row["air_margin"] == approx(limit - row["air_dbl"]) if limit else "no limit applies" in row["air_note"]


@pytest.mark.parametrize(("criterion", "columns", "parameters", "limit"), GROUND)
def test_each_criterion_gives_its_vibration_limit(criterion, columns, parameters, limit):
    assert run("vibration", INPUT=blast(), RECEIVERS=spots((200, 0), **columns), CRITERION=criterion, **parameters).one(
        "ppv_limit"
    ) == approx(limit)


def test_wildlife_is_judged_in_its_own_weighting():
    receivers = layer((point(900, 0), {"use": "birds"}), (point(900, 0), {"use": "mammal"}))
    bird, mammal = run("airblast", INPUT=blast(), RECEIVERS=receivers, CRITERION="Wildlife", AIR_SIGMA=5).rows()
    assert (bird["air_metric"], bird["air_margin"]) == ("dBA", approx(80 - bird["air_dba"]))
    assert (mammal["air_metric"], mammal["air_margin"]) == ("dBZ", approx(85 - mammal["air_dbz"]))


def test_the_chance_is_a_half_at_the_median():
    limit = float(oracle.cube_root(400, 50))
    result = run(
        "airblast", INPUT=blast(), RECEIVERS=spots((400, 0)), RECEIVER_HEIGHT=0, LIMIT=limit, AIR_SIGMA=5, CONFIDENCE=95
    )
    assert result.one("air_prob") == approx(0.5)


def test_a_limit_that_falls_with_distance_can_make_a_weaker_blast_govern():
    site = {"CRITERION": "30 CFR 816.67"}
    assert run("vibration", INPUT=blast(), RECEIVERS=spots((91, 0), (92, 0), (1525, 0)), **site).column(
        "ppv_limit"
    ) == [31.75, 25.4, 19.05]
    blasts = layer(
        *(
            (point(d, 0), {"id": name, "charge": (d * (v / 1140) ** (1 / 1.6)) ** 2})
            for name, d, v in (("near", 80, 30), ("far", 200, 27))
        )
    )
    (row,) = run("vibration", INPUT=blasts, RECEIVERS=spots((0, 0)), **site).rows()
    assert (row["ppv_source"], row["ppv_exceed"]) == ("far", 1) and "30 mm/s" in row["ppv_note"]


@pytest.mark.parametrize(
    ("criterion", "limits"),
    [
        ("Hong Kong ground-borne", [65, 60]),
        ("FTA frequent", [35, 40]),
        ("FTA occasional", [38, 43]),
        ("FTA infrequent", [43, 48]),
    ],
)
def test_each_criterion_gives_its_ground_borne_limit(criterion, limits):
    site = {
        "RECEIVERS": layer((point(30, 0), {"use": "hotel"}), (point(30, 0), {"use": "school"})),
        "CRITERION": criterion,
    }
    assert run("plantnoise", INPUT=layer(point()), EQUIPMENT="drilling rig", **site).column("gbn_limit") == limits
    tunnel = run("tunnelling", INPUT=layer(line((0, 0), (99, 0))), DEPTH=20, TUN_K=5, **site)
    assert tunnel.column("tun_limit") == limits
    assert tunnel.warned("daytime limits") == criterion.startswith("Hong Kong")


def test_a_users_table_gives_each_receiver_its_rule(tmp_path):
    table = tmp_path / "permit.csv"
    table.write_text("use;metric;limit;source\ndata centre;PPV;1,5;Condition 12\nany;ppv;8;Condition 11\n")
    receivers = layer((point(200, 0), {"use": "home"}), (point(200, 0), {"use": "school"}))
    assert (
        run("vibration", INPUT=blast(), RECEIVERS=receivers, LIMITS=str(table)).column("ppv_rule")
        == ["Condition 11"] * 2
    )
    assert (
        run("vibration", INPUT=blast(), RECEIVERS=spots((200, 0), use="Data Centre"), LIMITS=str(table)).one(
            "ppv_limit"
        )
        == 1.5
    )
    assert "limits PPV, but this run gives" in refusal("airblast", INPUT=blast(), LIMITS=str(table))
    assert "Set DURATION" in refusal("vibration", INPUT=blast(), RECEIVERS=receivers, CRITERION="BS 6472-2", EVENTS=5)


def test_a_general_night_limit_beats_a_named_daytime_one():
    table = layer(
        *({"use": u, "period": p, "metric": "PPV", "limit": v} for u, p, v in (("home", "day", 6), ("any", "night", 2)))
    )
    assert (
        run("vibration", INPUT=blast(), RECEIVERS=spots((200, 0)), LIMITS=table, PERIOD="night").one("ppv_limit") == 2
    )
    inches = layer({"metric": "PPV", "limit (in/s)": 0.5})
    assert run("vibration", INPUT=blast(), RECEIVERS=spots((200, 0)), LIMITS=inches).one("ppv_limit") == approx(12.7)
    assert "Set DURATION" in refusal("vibration", "CONTOURS", INPUT=blast(), CRITERION="BS 6472-2", EVENTS=10)


def test_the_a_weightings_frequency_never_raises_a_ppv_limit():
    site = {
        "INPUT": layer(line((0, 0), (99, 0))),
        "DEPTH": 10,
        "TUN_K": 100,
        "METRIC": "PPV",
        "CRITERION": "DIN 4150-3",
    }
    assert run("tunnelling", RECEIVERS=spots((9, 0)), **site).one("tun_limit") == 5
