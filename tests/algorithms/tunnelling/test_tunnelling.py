"""Machines along their drives: levels, dates and maps."""

import math
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from oracle import tunnel_dba
from pytest import approx
from qgis.core import QgsDateTimeRange, QgsFeatureRequest, QgsVectorLayerTemporalContext
from sample_inputs import DRIVE
from support import box, dem, extent, layer, line, read_raster, refusal, run, spots

from blastimpact.provider.write.vectors import qt_moment

MONDAY = datetime(2027, 3, 1)
LIMIT = float(tunnel_dba(50))  # so 40 m either side of a house 30 m above the axis


def drive(shape=None, **columns):
    return shape or line((-200, 0), (200, 0)), {
        "machine": "TBM",
        "depth": 30,
        "k": 10,
        "start": "2027-03-01",
        **columns,
    }


def tunnel(*drives, outputs=(), **parameters):
    return run(
        "tunnelling", *outputs, **{"INPUT": layer(*drives), "RECEIVERS": spots((0, 0)), "LIMIT": LIMIT, **parameters}
    )


def day(number):
    return approx(number, abs=0.02)


def days(moment):
    return (moment - MONDAY) / timedelta(days=1)


def test_a_straight_drive_gives_its_peak_and_its_days_over():
    (row,) = tunnel(drive(), COST_PER_DAY=100, RECEIVERS=spots((5, 0))).rows()
    assert (row["tun_dba"], row["tun_ppv"], row["tun_dist"]) == approx((tunnel_dba(30), 1 / 3, 30), abs=0.003)
    assert (row["tun_days"], days(row["tun_first"]), days(row["tun_when"]), days(row["tun_last"])) == (
        day(4),
        day(8.25),
        day(10.25),
        day(12.25),
    )
    assert (row["tun_dates"], row["tun_cost"]) == (5, 500)


def test_damping_radius_and_the_ppv_metric_reach_the_level():
    result = tunnel(drive(alpha=0.02, radius=5), METRIC="PPV", LIMIT=0.1)
    assert result.one("tun_ppv") == approx(10 / 25 * math.exp(-0.5), rel=1e-4)
    assert result.one("tun_margin") == approx(0.1 - result.one("tun_ppv"))


def test_machines_add_only_while_they_work_together():
    alone = tunnel_dba(30)
    assert tunnel(drive(), drive()).one("tun_dba") == approx(alone + 10 * math.log10(2), abs=0.003)
    assert tunnel(drive(), drive(), MODE="consecutive").one("tun_dba") == approx(alone, abs=0.003)
    apart = tunnel(drive(), drive(start="2027-04-01"))
    assert (apart.one("tun_dba"), apart.one("tun_days")) == (approx(alone, abs=0.003), day(8))
    relay = tunnel(drive(line((-200, 0), (0, 0)), id="A"), drive(line((0, 0), (200, 0)), start=None, after="A"))
    assert (relay.one("tun_dba"), relay.one("tun_days")) == (approx(alone, abs=0.003), day(4))


def test_several_undated_machines_need_consecutive():
    undated = [drive(start=None), drive(start=None, k=20)]
    assert "consecutive" in refusal("tunnelling", INPUT=layer(*undated))
    (row,) = tunnel(*undated, MODE="consecutive").rows()
    assert (row["tun_dba"], row["tun_source"], row["tun_first"]) == (approx(tunnel_dba(30, 20), abs=0.003), "2", None)


def test_one_moment_gives_the_level_of_the_machines_then_working():
    assert tunnel(drive(), AT="2027-03-09T00:00:00").one("tun_dba") == approx(tunnel_dba(50), abs=0.003)
    idle = tunnel(drive(), AT="2027-06-01T00:00:00", outputs=("PATHS", "CONTOURS", "BANDS", "REPORT"))
    assert idle.one("tun_dba") is None and "no machine is working" in idle.one("tun_note") and not idle.rows("CONTOURS")


def test_passes_lag_and_non_working_days_set_the_dates():
    twice = tunnel(drive(passes=2))
    assert (twice.one("tun_days"), days(twice.one("tun_last"))) == (day(8), day(32))
    later = tunnel(drive(id="A", k=0.1), drive(start=None, after="A", lag=5))
    assert days(later.one("tun_when")) == day(35)
    weeks = tunnel(
        drive(),
        WORKING_DAYS="Monday to Friday",
        HOLIDAYS="2027-03-02",
        RECEIVERS=spots((10, 0)),
        outputs=["DAILY"],
        COST_PER_DAY=7,
    )
    assert (weeks.one("tun_days"), days(weeks.one("tun_first")), days(weeks.one("tun_last"))) == (
        day(4),
        day(11.5),
        day(17.5),
    )
    assert [row["date"].day for row in weeks.rows("DAILY") if row["receivers"]] == [12, 15, 16, 17, 18]
    assert (weeks["RECEIVER_DAYS"], weeks["COST"]) == (5, 35)


def test_zones_and_machines_bring_their_own_constants():
    zones = layer((box(40, -50, 300, 50), {"k": 30, "alpha": 0.001}))
    assert tunnel(drive(), ZONES=zones).one("tun_dba") == approx(tunnel_dba(50, 30, 0.001), abs=0.003)
    machines = layer({"machine": "Mole", "k": 4, "rate": 10})
    (row,) = tunnel(drive(machine="mole", k=None), MACHINES=machines).rows()
    assert (row["tun_ppv"], days(row["tun_when"])) == (approx(4 / 30, rel=1e-4), day(20))
    assert "no k at chainage 0" in refusal("tunnelling", INPUT=layer(drive(k=None)), ZONES=zones)


def test_z_is_the_axis_under_the_dem_and_a_footprint_counts_at_its_nearest():
    site = {"DEM": dem(lambda x, y: 100 + 0 * x), "RECEIVERS": layer((box(-30, -8, 30, 9), {"foundation": 10}))}
    (row,) = tunnel(drive(line((-200, 0, 60), (200, 0, 60)), depth=5), **site).rows()
    assert (row["tun_dist"], row["tun_days"]) == (approx(30), day(7))


def test_the_timeline_gives_each_steps_level():
    rows = tunnel(drive(), outputs=["TIMELINE"], TIME_STEP=2).rows("TIMELINE")
    nearest = [max(abs(40 * step + 20 - 200) - 20, 0) for step in range(10)]
    assert [days(row["start"]) for row in rows] == list(range(0, 20, 2))
    assert [row["tun_dba"] for row in rows] == approx(tunnel_dba(np.hypot(nearest, 30)), abs=0.005)


def test_a_shallow_tunnel_has_no_beading():
    result = run(
        "tunnelling",
        "CONTOURS",
        INPUT=layer(drive(depth=3)),
        LEVELS=f"{tunnel_dba(5)}",
        CELL_SIZE=0.4,
        EXTENT=extent(-60, -10, 60, 10),
    )
    assert np.abs(result.vertices()[:, 1]) == approx(4, abs=0.01)


def test_maps_match_stepping_two_machines_through_time():
    routes = [np.array([(-200, 0), (60, 10), (90, 150)]), np.array([(150, -30), (-150, -40)])]
    rates, starts, depths = (20, 12), (0, 2), (15, 25)
    drives = [
        drive(line(*r), rate=v, start=f"2027-03-0{1 + s}", depth=d, alpha=0.005)
        for r, v, s, d in zip(routes, rates, starts, depths)
    ]
    site = {"INPUT": layer(*drives), "LIMIT": 58, "EXTENT": extent(-240, -120, 200, 180), "CELL_SIZE": 20}
    result = run("tunnelling", "RASTER", "DAYS_RASTER", "DAYS_BANDS", **site)
    grid, xs, ys = read_raster(result["RASTER"])
    x, y = (axis.ravel()[:, None] for axis in np.meshgrid(xs, ys))
    times, energy = np.arange(0, 28, 0.004), 0
    for route, rate, start, depth in zip(routes, rates, starts, depths):
        chainage, done = np.r_[0, np.cumsum(np.hypot(*np.diff(route, axis=0).T))], (times - start) * rate
        distance = np.sqrt(
            (x - np.interp(done, chainage, route[:, 0])) ** 2
            + (y - np.interp(done, chainage, route[:, 1])) ** 2
            + depth**2
        )
        energy = energy + 10 ** (tunnel_dba(distance, 10, 0.005) / 10) * ((done >= 0) & (done <= chainage[-1]))
    assert grid.ravel() == approx(10 * np.log10(energy.max(axis=1)), abs=0.03)
    over = (energy > 10**5.8).sum(axis=1) * 0.004
    assert over.max() > 5 and read_raster(result["DAYS_RASTER"])[0].ravel() == approx(over, abs=0.06)
    receivers = run("tunnelling", RECEIVERS=spots(*zip(x.ravel(), y.ravel())), **site)
    assert receivers.column("tun_dba") == approx(grid.ravel(), abs=0.02)
    assert receivers.column("tun_days") == approx(over, abs=0.03)


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_step_contours_play_one_frame_at_a_time(suffix, tmp_path):
    frames = run(
        "tunnelling", INPUT=layer(drive()), LEVELS=f"{LIMIT}", STEP_CONTOURS=str(tmp_path / f"steps.{suffix}")
    ).layer("STEP_CONTOURS")
    frames.loadDefaultStyle()  # as Desktop does when a layer is added
    context = QgsVectorLayerTemporalContext()
    context.setLayer(frames)
    span = QgsDateTimeRange(qt_moment(MONDAY + timedelta(5)), qt_moment(MONDAY + timedelta(6)), True, False)
    assert frames.temporalProperties().isActive()
    (shown,) = frames.getFeatures(
        QgsFeatureRequest().setFilterExpression(frames.temporalProperties().createFilterString(context, span))
    )
    bounds = shown.geometry().boundingBox()
    assert (bounds.xMinimum() - 500_000, bounds.xMaximum() - 500_000) == approx((-140, -40), abs=0.2)


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (drive(line((-200, 0, -9), (200, 0, 9))), "above the ground"),
        (drive(depth=-3), "downward"),
        (drive(depth=None), "not under the ground"),
        (drive(machine="mole", k=None), "'mole' is an unknown machine"),
        (drive(machine="mole"), "no advance rate"),
        (drive(start="03/04/2027"), "'03/04/2027' is ambiguous"),
        (drive(k=None), "TRL 429"),
        (drive(after="T1"), "circle"),
        (drive(after="T2"), "no drive has that id"),
        (drive(machine=None), "no advance rate"),
    ],
)
def test_bad_drives_are_named(bad, message):
    text = refusal("tunnelling", INPUT=layer((bad[0], {"id": "T1", **bad[1]})))
    assert message in text and "feature T1" in text


def test_the_example_holds_the_papers_case(example):
    result = run(
        "tunnelling",
        "PATHS",
        INPUT=example["tunnels"],
        DEM=example["dem"],
        RECEIVERS=example["receivers"],
        PATH_MODE="all",
    )
    main, ramp = result.rows("PATHS")[:2]
    assert (main["source_id"], main["dist_slant"], ramp["source_id"], ramp["dist_slant"]) == (
        "Main drive",
        approx(30, abs=0.5),
        "Ramp",
        approx(50, abs=1.5),
    )


@pytest.mark.parametrize("machines", [None, "TBM 1"])
@pytest.mark.parametrize(("named", "k"), [("TBM", 100), ("tbm-1", 100), ("TBM 2", 10), ("roadheader", 10)])
def test_a_zone_is_for_a_type_or_for_one_machine(named, k, machines):
    zones = layer((box(-300, -50, 300, 50), {"k": 100, "machine": named}))
    table = {"MACHINES": layer({"machine": machines, "rate": 9})} if machines else {}
    assert tunnel(drive(machine="TBM 1"), ZONES=zones, **table).one("tun_ppv") == approx(k / 30, rel=1e-4)


def test_undated_drives_that_branch_may_overlap():
    first, second = drive(id="A", start=None), drive(start=None, after="A")
    assert tunnel(first, second).one("tun_days") == day(8)
    assert "consecutive" in refusal("tunnelling", INPUT=layer(first, second, second))


def test_a_gap_in_the_dem_does_not_bring_receivers_down_to_the_axis():
    ground = dem(lambda x, y: np.where(x < 10, 100, np.nan))
    result = tunnel(drive(line((-100, 0, 60), (100, 0, 60))), DEM=ground, RECEIVERS=spots((0, 0), (80, 0)))
    assert result.column("tun_dist") == approx([40, 40], abs=0.01)


@pytest.mark.parametrize("seed", range(2))
def test_footprints_match_stepping_two_machines_through_time(seed):
    """Each box is tried at its nearest point to each machine, 200 times a day."""
    random = np.random.default_rng(seed)
    corners = random.uniform((-250, -70), (200, 40), (8, 2))
    boxes = np.c_[corners, corners + random.uniform(10, 50, (8, 2))]
    routes = [np.c_[np.linspace(*ends, 4), random.uniform(-60, 60, 4)] for ends in ((-300, 300), (280, -200))]
    rates, starts, depths, times, machines = (30, 22), (0, 2), (15, 25), np.arange(0, 30, 0.005) + 0.0025, []
    for route, rate, start in zip(routes, rates, starts):
        chainage, done = np.r_[0, np.cumsum(np.hypot(*np.diff(route, axis=0).T))], (times - start) * rate
        machines.append((*(np.interp(done, chainage, v) for v in route.T), (done >= 0) & (done <= chainage[-1])))
    energy = np.zeros((len(boxes), len(times)))
    for loudest, (left, bottom, right, top) in zip(energy, boxes):
        for x, y in ((np.clip(x, left, right), np.clip(y, bottom, top)) for x, y, _ in machines):
            each = [
                on * 10 ** (tunnel_dba(np.sqrt((x - mx) ** 2 + (y - my) ** 2 + depth**2), 10, 0.005) / 10)
                for (mx, my, on), depth in zip(machines, depths)
            ]
            np.maximum(loudest, sum(each), out=loudest)
    drives = [
        drive(line(*r), rate=v, start=f"2027-03-0{1 + s}", depth=d, alpha=0.005)
        for r, v, s, d in zip(routes, rates, starts, depths)
    ]
    result = tunnel(*drives, outputs=["TIMELINE"], RECEIVERS=layer(*(box(*b) for b in boxes)), LIMIT=55)
    found = np.reshape(result.column("tun_dba", "TIMELINE"), (len(boxes), -1))
    daily = 10 * np.log10(energy.reshape(len(boxes), 30, -1).max(axis=2)[:, : found.shape[1]])
    assert found.shape[1] > 20 and found == approx(daily, abs=0.04)
    assert result.column("tun_dba") == approx(daily.max(axis=1), abs=0.01)
    assert result.column("tun_days") == approx((energy > 10**5.5).sum(axis=1) * 0.005, abs=0.03)


def test_noise_and_vibration_can_peak_under_different_machines():
    low, high = drive(k=20, frequency=30), drive(k=10, frequency=100, start="2027-06-01")
    (row,) = tunnel(low, high).rows()
    assert (row["tun_dba"], row["tun_ppv"]) == approx((tunnel_dba(30), 20 / 30), abs=0.003)


def segments(*columns):
    """Lengths of 100 m, end to end from x = 0, and listed last first."""
    usual = {"machine": "TBM", "depth": 20.0, "k": 20.0, "start": "2027-03-01", "rate": 10.0}
    rows = [(line((100 * n, 0), (100 * n + 100, 0)), {"id": f"s{n}", **usual, **own}) for n, own in enumerate(columns)]
    return rows[::-1]


@pytest.mark.parametrize(
    "own",
    [
        {"noise_db": 10.0},
        {"k": 50.0},
        {"alpha": 0.01},
        {"frequency": 150.0},
        {"radius": 4.0},
        {"sigma": 0.3},
        {"depth": 12.0},
        {"elevation": 8.0},
    ],
    ids=lambda own: next(iter(own)),
)
def test_a_joined_segment_keeps_its_own_values(own):
    site = {"RECEIVERS": spots((5, 10), (150, 10)), "TUN_SIGMA": 0.1, "CONFIDENCE": 90}
    joined = tunnel(*segments({}, own), JOIN=True, **site)
    first, second = joined.column("tun_dba")
    assert [first, second] == approx(tunnel(*segments({}, own), MODE="consecutive", **site).column("tun_dba"), abs=0.01)
    assert first == approx(tunnel_dba(math.hypot(20, 10)) + 20 * math.log10(2) + 2 * 1.28155, abs=0.01)
    assert abs(second - first) > 1 and joined.column("tun_source") == ["s0", "s1"]


def test_joined_segments_are_cut_in_turn_at_their_own_rates():
    """The first pass takes 10, 20 and 10 days, and the second cuts only the last two stretches. A drive follows."""
    rows = segments({}, {"rate": 5.0, "passes": 2}, {"passes": 2})
    rows.append(drive(line((-200, 900), (200, 900)), start=None, after="s0", rate=10.0))
    result = tunnel(*rows, JOIN=True, RECEIVERS=spots((50, 0), (150, 0), (250, 0), (0, 900)), LIMIT=68)
    assert [days(moment) for moment in result.column("tun_when")[:3]] == [day(5), day(20), day(35)]
    over = math.sqrt((2 * 30 * 10 ** ((tunnel_dba(30) - 68) / 20)) ** 2 - 20**2)  # m each side of a house
    assert [days(moment) for moment in result.column("tun_last")[:3]] == [
        day(5 + over / 10),
        day(50 + over / 5),
        day(65 + over / 10),
    ]
    assert days(result.column("tun_when")[3]) == day(70 + 20)


def test_joined_segments_need_no_dates_and_have_one_lag():
    undated = segments({"start": None}, {"start": None, "k": 40.0})
    assert tunnel(*undated, JOIN=True, RECEIVERS=spots((150, 0))).one("tun_ppv") == approx(2, rel=1e-4)
    assert "feature s1, column 'lag'" in refusal("tunnelling", INPUT=layer(*segments({}, {"lag": 5})), JOIN=True)


def test_a_very_slow_drive_has_a_small_report():
    page = Path(tunnel(drive(), RATE=0.01, outputs=["REPORT"])["REPORT"]).read_text(encoding="utf-8")
    assert len(page) < 1_000_000 and "on the worst of every 40 days" in page  # 400 m take 40,000 days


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
