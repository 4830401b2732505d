"""Inputs with which an opponent's expert got a false pass."""

import math
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import oracle
import pytest
from pytest import approx
from support import X0, Y0, blast, box, dem, extent, layer, line, point, read_raster, refusal, run, spots
from test_reports import Page

DRIVE = {"depth": 20.0, "radius": 3.0, "frequency": 80.0, "machine": "TBM"}


def ramp(surface, *corners):
    ring = [(x + X0, y + Y0, float(surface(x, y))) for x, y in (*corners, corners[0])]
    return "PolygonZ ((" + ", ".join(" ".join(map(repr, each)) for each in ring) + "))"


def slope(x, y):
    return 300 + 0.2 * x


def hill(x, y):
    return slope(x, y) + 30 * np.exp(-(x**2 + y**2) / 40**2)


CORNERS = (-200, -100), (200, -100), (200, 100), (-200, 100)


@pytest.mark.parametrize("with_dem", [True, False])
def test_the_inside_of_a_sloping_area_slopes(with_dem):
    site = {"DEM": dem(slope, 400)} if with_dem else {}
    house, area = spots((150, 0, slope(150, 0))), layer((ramp(slope, *CORNERS), {"charge": 5.0, "depth": 20.0}))
    square = 20 / math.hypot(1, 0.2)
    assert run("vibration", INPUT=area, RECEIVERS=house, **site).one("ppv_pred") == approx(
        oracle.ppv(square, 5), rel=1e-3
    )
    allowed = run("chargelimit", INPUT=area, RECEIVERS=house, PPV_LIMIT=oracle.ppv(square, 2), **site)
    assert allowed.one("max_charge") == approx(2, rel=2e-3)
    assert (allowed.one("chg_x") - X0, allowed.one("chg_y") - Y0) == approx((150 + 20 * 0.2 / 1.04, 0), abs=0.1)
    under = layer((point(150, 0, slope(150, 0)), {"charge": 5.0, "depth": 20.0}))
    assert run("vibration", INPUT=under, RECEIVERS=layer(ramp(slope, *CORNERS)), **site).one("ppv_dist") <= 20.001


def test_an_outline_on_the_dem_holds_its_hill():
    area, ground = layer((ramp(hill, *CORNERS), {"charge": 5.0, "depth": 10.0})), dem(hill, 400, 2.0)
    result = run(
        "vibration", "RASTER", INPUT=area, RECEIVERS=spots((0, 0)), DEM=ground, EXTENT=extent(-2, -2, 2, 2), CELL_SIZE=2
    )
    assert result.one("ppv_dist") == approx(10, abs=0.3)
    assert read_raster(result["RASTER"])[0] == approx(result.one("ppv_pred"), rel=0.03)


def test_the_charge_map_follows_a_ramp():
    area = layer((ramp(slope, (0, -10), (200, -10), (200, 10), (0, 10)), {"depth": 10.0}))
    result = run(
        "chargelimit", "RASTER", INPUT=area, DEM=dem(slope, 400), RECEIVERS=spots((195, 20)), CELL_SIZE=2, PPV_LIMIT=10
    )
    assert np.nanmin(read_raster(result["RASTER"])[0]) == approx(result.one("max_charge"), rel=0.12)


def test_an_area_that_runs_under_a_hillside_is_warned_of():
    area = layer((box(0, -60, 130, 60), {"charge": 2.0, "elevation": 300.0}))
    result = run("vibration", INPUT=area, DEM=dem(slope, 400), RECEIVERS=spots((130, 70)))
    assert result.warned("26 m below the DEM") and "below the DEM" in result.one("ppv_note")


@pytest.mark.parametrize("algorithm", ["tunnelling", "plantnoise"])
def test_a_dba_row_is_not_dropped_from_ground_borne_limits(algorithm):
    source = layer((line((0, 0), (90, 0)), {**DRIVE, "k": 8.0, "equipment": "drilling rig"}))
    limits = layer({"metric": "dBA", "limit": 40}, {"metric": "PPV", "limit": 1})
    assert "Write GBN" in refusal(algorithm, INPUT=source, RECEIVERS=spots((9, 0)), LIMITS=limits)


def test_a_machines_table_reaches_its_drives_or_says_that_it_does_not():
    site = {
        "RECEIVERS": spots((40, 0)),
        "TUN_K": 3,
        "INPUT": layer((line((0, 0), (90, 0)), {**DRIVE, "machine": "North TBM"})),
    }
    assert run("tunnelling", MACHINES=layer({"machine": "TBM North", "k": 30}), **site).warned("no row of MACHINES")
    fit = run("fittunnelling", "MACHINES", INPUT=layer(*({"distance": d, "ppv": 10 / d} for d in (10, 20, 40))))
    assert run("tunnelling", MACHINES=fit["MACHINES"], **site).one("tun_ppv") == approx(10 / 17, rel=1e-3)


def test_tunnelling_at_a_low_confidence_is_cautioned():
    site = {"INPUT": layer((line((0, 0), (90, 0)), {**DRIVE, "k": 8.0})), "RECEIVERS": spots((40, 0)), "LIMIT": 61}
    cautions = [
        run("tunnelling", TUN_SIGMA=0.25, CONFIDENCE=c, **site).warned("of readings would be over") for c in (5, 50, 95)
    ]
    assert cautions == [True, True, False]


def test_join_keeps_two_machines_that_leave_one_shaft():
    pieces = [line((x * side, 0), ((x + 50) * side, 0)) for side in (-1, 1) for x in (0, 50)]
    drives = layer(*((piece, {**DRIVE, "k": 5.0, "start": "2027-03-01"}) for piece in pieces))
    assert run("tunnelling", INPUT=drives, JOIN=True, RECEIVERS=spots((0, 0))).one("tun_ppv") == approx(2**0.5 * 5 / 17)


def test_a_night_limit_for_any_use_is_not_beaten_by_one_for_homes():
    limits = layer({"metric": "PPV", "limit": 10, "use": "home"}, {"metric": "PPV", "limit": 2, "period": "night"})
    site = {"INPUT": blast(), "RECEIVERS": spots((200, 0)), "LIMITS": limits}
    assert [run("vibration", PERIOD=period, **site).one("ppv_limit") for period in ("day", "night")] == [10, 2]


@pytest.mark.parametrize(("algorithm", "metric", "field"), [("airblast", "dBL", "air"), ("plantnoise", "GBN", "gbn")])
def test_a_night_row_applies_or_is_named(algorithm, metric, field):
    limits = layer(
        *({"metric": metric, "limit": limit, "period": period} for limit, period in ((120, "day"), (40, "night")))
    )
    site = {"INPUT": blast(equipment="drilling rig"), "RECEIVERS": spots((200, 0)), "LIMITS": limits}
    assert run(algorithm, **site).warned("no row of LIMITS for night applies")
    assert run(algorithm, PERIOD="night", **site).one(f"{field}_limit") == 40


@pytest.mark.parametrize("column", [{"period": "night"}, {"events": 6}, {"Frequency (Hz)": 6}])
def test_a_blasts_column_that_would_change_a_limit_is_named(column):
    site = {"INPUT": blast(**column), "RECEIVERS": spots((330, 0), limit=2), "CRITERION": "BS 6472-2", "CONFIDENCE": 50}
    for algorithm in ("vibration", "chargelimit"):
        result = run(algorithm, **site)
        assert result.warned(f"'{next(iter(column))}' is not used") and result.warned("'limit' is not used")


def test_the_charge_report_rounds_toward_safety_and_owns_up():
    houses = layer(
        (point(60, 0), {"id": "Keep", "use": "heritage"}), (point(400, 0), {"id": "Mill", "use": "home", "lim_ppv": 50})
    )
    design = blast(charge=1.0, diameter=89, stemming=3, burden=3, model="cube root")
    site = {
        "CRITERION": "BS 6472-2",
        "AIR_CRITERION": "ANZEC",
        "CONFIDENCE": 50,
        "AIR_K": 20,
        "REPORT_RECEIVERS": "Keep, Mill",
    }
    result = run("chargelimit", "REPORT", INPUT=design, RECEIVERS=houses, **site)
    text = Page(result["REPORT"]).text
    assert result.one("min_burden") == approx(17 * 0.089, abs=2e-3) and " 1.52 " in text
    assert "its own limit replaces the stricter 6" in result.one("chg_note") and "What Mill alone allows" in text
    assert "Not judged, as no limit applies: Keep" in text and 'class="pass"' not in Path(result["REPORT"]).read_text()


def checked(tmp_path, text, **parameters):
    (tmp_path / "log.csv").write_text(text)
    return run("compliance", INPUT=str(tmp_path / "log.csv"), **parameters)


@pytest.mark.parametrize(
    ("text", "parameters", "verdict"),
    [
        ("date,ppv,Time (s)\n2026-03-03 23:40,5.5,0.412\n2026-03-04 02:10,4.8,0.455\n", {}, "fails"),
        ("date,time,AM/PM,ppv\n2026-03-03,11:40,PM,5.5\n2026-03-04,10:10,AM,4.8\n", {}, "fails"),
        ("date,time,half,ppv\n2026-03-03,12:10,a.m.,5.5\n", {}, "fails"),
        ("date,time,AM/PM,ppv\n2026-03-03,3:40,PM,5.5\n2026-03-04,12:10,PM,4.8\n", {}, "complies"),
        ("date,ppv,period\n2026-03-03,5.5,night\n", {"PERIOD": "day"}, "fails"),
        ("date,ppv\n2026-03-03 23:40,5.5\n2026-03-04 12:00,3\n", {"PERIOD": "day"}, "fails"),
        ("date,ppv,period\n2026-03-03 23:40,5.5,day\n", {"PERIOD": "day"}, "incomplete"),
        ("date,PPV,Geo2 PPV\n2026-03-03 11:40,3.5,14\n", {}, "incomplete"),
        ("date,PPV,Predicted PPV\n2026-03-03 11:40,3.5,14\n", {}, "complies"),
        ("date,ppv,limit\n2026-03-03 11:40,5.5,2\n", {}, "incomplete"),
    ],
)
def test_what_a_log_says_reaches_its_verdict(text, parameters, verdict, tmp_path):
    assert checked(tmp_path, text, **parameters)["VERDICT"] == verdict


def test_a_log_that_contradicts_itself_is_refused(tmp_path):
    for text, cause in (
        ("date,dbl,time\n2026-03-03 23:40,110,0.412\n", "but the date says 23:40"),
        ("date,Airblast,Unit\n2026-03-03 11:40,104,dBA\n", "weighted decibels"),
    ):
        (tmp_path / "log.csv").write_text(text)
        assert cause in refusal(
            "compliance",
            INPUT=str(tmp_path / "log.csv"),
            CRITERION="BS 6472-2",
            AIR_CRITERION="ANZEC",
            LIMITS=layer({"metric": "dBL", "limit": 1, "period": "night"}),
        )


@pytest.mark.parametrize("header", ["blast", "remark"])
def test_a_second_trigger_does_not_dilute_the_share_over(header, tmp_path):
    days = [date(2026, 1, 6) + timedelta(7 * n) for n in range(10)]
    rows = [
        f"{day} 12:00:0{4 * again},B{n},{0.6 + n / 99 if again else 7.5 if n < 2 else 3}"
        for n, day in enumerate(days)
        for again in (0, 1)
    ]
    result = checked(tmp_path, "\n".join([f"date,{header},ppv", *rows]))
    assert result["VERDICT"] == "incomplete" and result.warned("without its repeated rows the log would fail")


def test_us_units_reach_a_fits_sources():
    shots = [(x, 20 + x / 3) for x in range(0, 300, 20)]
    sources = layer(*((point(x, 0), {"id": f"B{x}", "charge": w / 0.45359237}) for x, w in shots))
    log = layer(*({"blast": f"B{x}", "monitor": "M", "ppv": oracle.ppv(500 - x, w, 1000) / 25.4} for x, w in shots))
    fit = run("fitvibration", INPUT=log, SOURCES=sources, MONITORS=layer((point(500, 0), {"id": "M"})), UNITS="US")
    assert fit["PPV_K"] == approx(1000, rel=1e-3)


def test_a_pass_that_rests_on_a_guessed_ground_level_is_not_judged():
    holes = layer(*((point(3 * n, 0, 400), {"time": 25.0 * n, "charge": 50.0}) for n in range(3)))
    site = {"RECEIVERS": spots((100, 0), (3000, 0)), "LIMIT": 5}
    for source in ({"INPUT": blast(), "HOLES": holes}, {"INPUT": blast(elevation=400)}):
        assert run("vibration", **source, **site).column("ppv_exceed") == [None, 0]
        assert run("vibration", **source, **site, GROUND=400).column("ppv_exceed") == [1, 0]


def test_a_rerun_to_one_geopackage_returns_its_own_layer(tmp_path):
    for _ in range(2):
        result = run("vibration", INPUT=blast(), RECEIVERS=spots((90, 0)), RESULTS=str(tmp_path / "out.gpkg"))
    assert result.one("ppv_pred") == approx(oracle.ppv(90, 50))
