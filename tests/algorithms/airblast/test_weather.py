"""A sounding's gain, wherever it must reach. test_weather_gain.py checks the gain itself."""

import csv
import math
import re
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from itertools import count
from pathlib import Path

import numpy as np
import oracle
import published_weather
import pytest
from pytest import approx
from shapely.geometry import Point
from support import (
    CRS,
    SCRATCH,
    X0,
    Y0,
    blast,
    box,
    dem,
    extent,
    hills,
    layer,
    line,
    point,
    read_raster,
    refusal,
    run,
    spots,
)

from blastimpact.engine.formats.features import Features
from blastimpact.engine.formats.soundings.read import read_soundings
from blastimpact.engine.geometry.frame import as_wkt
from blastimpact.engine.journal import Listener
from blastimpact.engine.laws.refraction import pulse_gain, ranges_to
from blastimpact.engine.predict import weather_gains
from blastimpact.engine.predict.weather import MEMORY, Memory
from blastimpact.engine.studies.airblast.settings import AirblastSettings
from blastimpact.engine.studies.whatif.assessment import explore
from blastimpact.engine.studies.whatif.report import working
from blastimpact.engine.studies.whatif.trial import Trial
from blastimpact.engine.tables.table import Table

_files = count()
STILL = [(0, 10, 0, 0), (2000, 10, 0, 0)]
LID = [(0, 10, 0, 0), (60, 10, 0, 0), (140, 45, 0, 0), (2000, 45, 0, 0)]  # far stronger than any real one: a near focus


def jet(wind_from, speed=14):
    return [(0, 10, 0, wind_from), (150, 12, speed, wind_from), (2000, 5, speed, wind_from)]


def sounding(*ascents):
    """A file of ascents, which are an hour apart from 09:00."""
    path = SCRATCH / f"sounding{next(_files)}.csv"
    rows = [f"2027-03-01 {9 + n:02}:00,{','.join(map(str, row))}" for n, rows in enumerate(ascents) for row in rows]
    path.write_text("\n".join(["date,height,temperature,wind_speed,wind_from", *rows]))
    return str(path)


def toward(azimuth, distance):
    return distance * math.sin(math.radians(azimuth)), distance * math.cos(math.radians(azimuth))


def test_the_gain_is_in_the_level_the_paths_the_map_and_the_working():
    file, cells = sounding(jet(270)), {"EXTENT": extent(-2050, -50, 2050, 150), "CELL_SIZE": 100}
    site = {"INPUT": blast(), "RECEIVERS": spots((2000, 0), (-2000, 0)), "RECEIVER_HEIGHT": 0, "LIMIT": 120}
    result = run("airblast", "PATHS", "RASTER", "REPORT", SOUNDING=file, **site, **cells)
    gain = np.interp(2000, ranges_to(2750), pulse_gain(read_soundings(file)[0].toward(90), 10, 2750))
    levels = oracle.cube_root(2000, 50) + np.array([gain, 0])
    assert gain > 6 and result.column("air_met") == result.column("met_db", "PATHS") == approx([gain, 0], abs=0.02)
    assert result.column("air_dbl") == approx(levels, abs=0.02) and result.column("air_exceed") == [1, 0]
    assert result.column("air_dba") == approx(levels - 25, abs=0.02)
    assert read_raster(result["RASTER"])[0][1, [-1, 0]] == approx(levels, abs=0.02)
    page = Path(result["REPORT"]).read_text(encoding="utf-8")
    assert all(words in page for words in ("+ Weather", "not been compared with a measured blast", "speed of sound"))


def test_a_report_with_no_receivers_draws_the_weather():
    result = run("airblast", "REPORT", INPUT=blast(charge=1), SOUNDING=sounding(jet(270), STILL), METRIC="dBA")
    assert "adds the most" in Path(result["REPORT"]).read_text(encoding="utf-8")


def test_still_air_changes_nothing():
    site = {
        "INPUT": blast(charge=5),
        "RECEIVERS": spots((900, 300), (30_000, 0)),
        "DEM": dem(hills(2)),
        "CELL_SIZE": 40,
    }
    plain, still = (run("airblast", "RASTER", **site, **more) for more in ({}, {"SOUNDING": sounding(STILL)}))
    assert still.column("air_met") == approx([0, 0], abs=0.02)
    assert read_raster(still["RASTER"])[0] == approx(read_raster(plain["RASTER"])[0], abs=0.02)


def test_turning_the_wind_turns_the_map():
    site = {"INPUT": blast(), "EXTENT": extent(-1700, -1700, 1700, 1700), "CELL_SIZE": 50}
    west, north = (
        read_raster(run("airblast", "RASTER", SOUNDING=sounding(jet(w)), **site)["RASTER"])[0] for w in (250, 340)
    )
    assert np.rot90(west, -1) == approx(north, abs=0.01) and abs(west - north).max() > 5


def test_the_wind_is_from_true_north_whatever_the_grid():
    """At 70° N, 3° east of its meridian, UTM's north is at a true bearing of 3° sin 70°. A polar grid's is far off."""
    file, east, up = sounding(jet(270)), 114_474, 2_768_690
    turn = 3 * math.sin(math.radians(70))
    bearings = (20, 45, 135, 160)
    home = run("airblast", INPUT=blast(), RECEIVERS=spots(*(toward(a, 2400) for a in bearings)), SOUNDING=file)
    houses = spots(*(np.add((east, up), toward(a - turn, 2400)) for a in bearings))
    for crs in (CRS, "EPSG:4326", "EPSG:3413"):
        source = layer((point(east, up), {"charge": 50}), to=crs)
        found = run("airblast", INPUT=source, RECEIVERS=houses, SOUNDING=file)
        assert found.column("air_met") == approx(home.column("air_met"), abs=0.03)
    local = layer((point(), {"charge": 50}), crs=None)
    assert run("airblast", INPUT=local, SOUNDING=file).warned("grid north is taken as the true north")


@pytest.mark.parametrize("algorithm", ["airblast", "chargelimit"])
def test_a_sounding_replaces_the_typed_weather(algorithm):
    site = {"INPUT": blast(), "RECEIVERS": spots((900, 0)), "CRITERION": "ANZEC", "CONFIDENCE": 50}
    assert "replaces" in refusal(algorithm, SOUNDING=sounding(STILL), WIND_FROM=0, **site)
    assert "replaces" in refusal(algorithm, SOUNDING=sounding(STILL), INVERSION=5, **site)
    assert "line 4" in refusal(algorithm, SOUNDING=sounding([*STILL, STILL[0]]), **site)


def test_firing_times_rank_the_ascents_as_each_alone_gives():
    ascents, places = (jet(270), STILL, jet(90, 9)), ((2000, 0), (1800, 300), (-1700, 0))
    site = {"INPUT": blast(), "RECEIVERS": spots(*places), "LIMIT": 120}
    result = run("airblast", "FIRING_TIMES", SOUNDING=sounding(*ascents), **site)
    alone = [run("airblast", SOUNDING=sounding(each), **site) for each in ascents]
    rows = result.rows("FIRING_TIMES")
    assert [(row["date"], row["over"]) for row in rows] == [
        (datetime(2027, 3, 1, h), n) for h, n in ((10, 0), (11, 1), (9, 2))
    ]
    for row in rows:
        margins = alone[row["date"].hour - 9].column("air_margin")
        assert (row["margin"], row["receiver"]) == (approx(min(margins)), str(1 + np.argmin(margins)))
    assert result.column("air_met") == approx(np.max([each.column("air_met") for each in alone], axis=0))


def test_a_firing_time_that_is_not_judged_is_no_pass():
    site = {"INPUT": blast(), "RECEIVERS": spots((2000, 0))}
    (row,) = run("airblast", "FIRING_TIMES", SOUNDING=sounding(STILL), **site).rows("FIRING_TIMES")
    assert (row["over"], row["unjudged"], row["margin"]) == (None, 1, None)
    lost = {**site, "INPUT": layer((point(), {"charge": 5}), {"charge": 900}), "LIMIT": 120}
    (row,) = run("airblast", "FIRING_TIMES", SOUNDING=sounding(STILL), **lost).rows("FIRING_TIMES")
    assert row["over"] is None and "a source is missing" in row["note"]
    assert run("airblast", "FIRING_TIMES", **site).warned("is not written")


def along_the_lid():
    distances = np.arange(400, 2500, 10)
    result = run(
        "airblast",
        INPUT=blast(),
        RECEIVERS=spots(*((d, 0) for d in distances)),
        SOUNDING=sounding(LID),
        AIR_FREQUENCY=30,
    )
    levels = np.array(result.column("air_dbl"))
    trough = int(np.argmax(np.maximum.accumulate(levels[::-1])[::-1] - levels))
    peak = trough + int(levels[trough:].argmax())
    assert levels[peak] > levels[trough] + 2
    return result, distances[trough], distances[peak], levels[peak]


def test_the_nearest_point_is_not_the_loudest_before_a_focus():
    result, trough, peak, loudest = along_the_lid()
    assert any("near a focus" in (note or "") for note in result.column("air_note")) and result.warned("near a focus")
    air, far = {"SOUNDING": sounding(LID), "AIR_FREQUENCY": 30}, peak + 150
    strip = run("airblast", INPUT=blast(), RECEIVERS=layer(box(trough, -5, far, 5)), **air)
    bench = run(
        "airblast", INPUT=layer((line((-trough, 0), (-far, 0)), {"charge": 50})), RECEIVERS=spots((0, 0)), **air
    )
    rings = (Point(X0, Y0).buffer(radius, 64) for radius in (far, trough))
    park = run("airblast", INPUT=blast(), RECEIVERS=layer(next(rings).difference(next(rings)).wkt), **air)
    assert [each.one("air_dbl") for each in (strip, bench, park)] == approx([loudest] * 3, abs=0.1)


def test_a_map_of_several_blasts_is_the_envelope_of_each():
    """Blocks of cells skip the blasts that cannot be the loudest, and a far one in a focus can."""
    site = {"SOUNDING": sounding(LID), "AIR_FREQUENCY": 30, "EXTENT": extent(0, -20, 2400, 20), "CELL_SIZE": 2}
    shots = [(point(x, 0), {"charge": w}) for x, w in ((2400, 9), (0, 50), (600, 20), (1500, 0.5))]
    together, *alone = (
        read_raster(run("airblast", "RASTER", INPUT=layer(*some), **site)["RASTER"])[0] for some in (shots, *zip(shots))
    )
    assert together == approx(np.max(alone, axis=0), abs=1e-3)


def test_an_automatic_extent_closes_the_lowest_contour_whatever_was_solved_before():
    site = {"INPUT": blast(charge=20), "SOUNDING": sounding(jet(270)), "LEVELS": "118", "CELL_SIZE": 40}
    MEMORY.clear()
    values, xs, _ = read_raster(run("airblast", "RASTER", **site)["RASTER"])
    still = 20 ** (1 / 3) * 10 ** ((oracle.cube_root(1, 1) - 118) / 29)
    assert np.r_[values[[0, -1]].ravel(), values[:, [0, -1]].ravel()].max() < 118
    assert xs[(values >= 118).any(axis=0)].max() > 1.5 * still
    run("airblast", RECEIVERS=spots((7600, 0)), **site)
    assert np.array_equal(read_raster(run("airblast", "RASTER", **site)["RASTER"])[0], values)


def test_past_what_can_be_solved_the_whole_gain_is_assumed():
    result = run(
        "airblast",
        INPUT=blast(),
        RECEIVERS=spots((3000, 0)),
        SOUNDING=sounding([STILL[0], (900, 1, 0, 0)]),
        AIR_FREQUENCY=80,
    )
    assert (
        result.one("air_met") == 20 and "20 dB is assumed" in result.one("air_note") and result.warned("past 2.75 km")
    )


@pytest.mark.parametrize("seed", range(3))
def test_the_advice_and_the_allowable_charge_meet_the_limit_in_weather(seed):
    random = np.random.default_rng(seed)
    shape, design = (point(), line((-90, 0), (90, 40)), box(-60, -40, 60, 40))[seed], {"diameter": 89, "stemming": 1.6}
    corners = [toward(a, d) for a, d in zip(random.uniform(0, 360, 12), random.uniform(700, 2000, 12))]
    site = {"RECEIVERS": layer(*(box(x, y, x + 30, y + 20) for x, y in corners)), "DEM": dem(hills(seed), 2400, 12)}
    site["SOUNDING"] = sounding(jet(270), LID)

    def least_margin(**change):
        fired = layer((shape, {"charge": 90, **design, **change}))
        return min(run("airblast", INPUT=fired, LIMIT=120, **site).column("air_margin"))

    planned = layer((shape, {"charge": 90, **design}))
    (allowed,) = run("chargelimit", INPUT=planned, DBL_LIMIT=120, **site).rows()
    (advice,) = run("airblast", "ADVICE", INPUT=planned, LIMIT=120, **site).rows("ADVICE")
    assert least_margin(charge=allowed["max_charge"]) == approx(0, abs=1e-6)
    assert least_margin(stemming=allowed["min_stem"]) == approx(0, abs=1e-6)
    assert (
        0 <= least_margin(charge=advice["max_charge"]) < 0.05 and 0 <= least_margin(stemming=advice["min_stem"]) < 0.2
    )


def test_the_map_of_allowable_charge_lets_a_far_receiver_govern():
    site = {"RECEIVERS": spots((1900, 0), (-1200, 0), (0, 1300)), "SOUNDING": sounding(jet(270)), "DBL_LIMIT": 120}
    result = run(
        "chargelimit", "RASTER", "REPORT", INPUT=blast(), EXTENT=extent(-90, -60, 90, 60), CELL_SIZE=30, **site
    )
    values, xs, ys = read_raster(result["RASTER"])
    each = run("chargelimit", INPUT=layer(*(point(x, y) for y in ys for x in xs)), **site)
    assert values.ravel() == approx(each.column("max_charge"), rel=1e-4) and result.one("receiver") == "1"
    assert "Weather (dB)" in Path(result["REPORT"]).read_text(encoding="utf-8")


def test_the_panel_has_the_gain_and_solves_it_once(monkeypatch):
    crs, file, solves, solve = as_wkt(CRS), sounding(jet(270)), [], weather_gains.solve_bands
    monkeypatch.setattr(weather_gains, "solve_bands", lambda *job: solves.append(job) or solve(*job))
    MEMORY.clear()
    houses = Features("RECEIVERS", "houses", Table("", ["id"], [["Farm"]], []), (), [Point(X0 + 2000, Y0).wkb], crs)
    trial = Trial("Trial", Point(X0, Y0).wkb, crs, {"charge": 1.0})
    site = {"airblast": AirblastSettings(input=trial.blast(), receivers=houses, limit=120, sounding=file)}
    found = explore(site, trial, "airblast", Listener())
    before = len(solves)
    moved = explore(site, trial.moved_to(X0 + 40, Y0, False), "airblast", Listener())
    assert 0 < before == len(solves) and moved.layers["CONTOURS"].shapes
    effect, gain = (
        found.effects["airblast"],
        run("airblast", INPUT=blast(), RECEIVERS=spots((2000, 0)), SOUNDING=file).one("air_met"),
    )
    assert effect.findings.columns["air_dbl"][0] == approx(oracle.cube_root(2000, 1) + gain, abs=1e-3) and gain > 6
    assert oracle.cube_root(2000, effect.allowed[0]) + gain == approx(120, abs=0.05)
    assert re.search(rf"\+ Weather.*?>{gain:.1f}<", working(found, 0).terms)


def test_the_memory_goes_by_the_air_and_the_frequency():
    airs = [[(0, 10, 0, 0), (200, 14 + n % 3, 0, 0)] for n in range(12)]
    tables = [
        weather_gains.GainTable.unsolved_for(read_soundings(sounding(air)), 5 + n % 2) for n, air in enumerate(airs)
    ]
    memory = Memory(3)
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda table: memory.reaching(table, 1000, None), tables))
    for table, kept in zip(tables, found):
        assert np.array_equal(kept.values, table.reaching(1000).values) and kept.ascents == table.ascents


def test_the_example_is_better_fired_at_noon(example):
    site = {"INPUT": example["blasts"], "DEM": example["dem"], "RECEIVERS": example["receivers"], "LIMIT": 120}
    noon, morning = run("airblast", "FIRING_TIMES", SOUNDING=example["sounding"], **site).rows("FIRING_TIMES")
    assert (noon["date"].hour, morning["date"].hour) == (12, 9) and noon["over"] < morning["over"]


@pytest.mark.skipif(not published_weather.REFERENCE.exists(), reason="the real soundings are not beside this checkout")
def test_a_real_sounding_gives_the_gain_that_pyram_does():
    rows = list(csv.DictReader(published_weather.REFERENCE.read_text(encoding="utf-8").splitlines()))
    rows = [row for row in rows if "BOI" in row["sounding"] and float(row["range_m"]) <= 2500]
    houses = spots(*(toward(float(row["azimuth_deg"]), float(row["range_m"])) for row in rows))
    file = str(published_weather.REFERENCE.with_name(rows[0]["sounding"]))
    gains = run("airblast", INPUT=blast(), RECEIVERS=houses, SOUNDING=file).column("air_met")
    assert gains == approx([float(row["peak_gain_db"]) for row in rows], abs=0.15)


@pytest.mark.parametrize("algorithm", ["airblast", "chargelimit"])
def test_from_and_to_pick_the_ascents_or_are_named_as_unused(algorithm):
    site = {"INPUT": blast(), "RECEIVERS": layer((point(2000, 0), {"lim_dbl": 120.0}))}
    field = "air_dbl" if algorithm == "airblast" else "max_charge"
    file, ten = sounding(jet(270), STILL, jet(270)), "2027-03-01T10:00:00"
    still, picked = (run(algorithm, FROM=ten, TO=ten, **site, **more) for more in ({}, {"SOUNDING": file}))
    assert picked.one(field) == approx(still.one(field))
    assert still.warned("cannot be used") and not picked.warned("cannot be used")


@pytest.mark.parametrize("told_by", ["DEM", "GROUND", "elevation"])
def test_a_forecasts_levels_under_the_site_are_left_out(told_by, tmp_path):
    levels = [(1000, 110, 18, 0), (925, 760, 14, 0), (865, 1335, 10, 0), (850, 1485, 12, 14), (675, 3335, 5, 14)]
    rows = [f"{hpa},{height},{warmth},{wind},270" for hpa, height, warmth, wind in levels]
    (tmp_path / "gfs.csv").write_text(
        "\n".join(["pressure,geopotential height,temperature,wind_speed,wind_from", *rows])
    )
    site = {
        "DEM": {"INPUT": blast(), "DEM": dem(lambda x, y: 1335 + 0 * x, half=2500, cell=50)},
        "GROUND": {"INPUT": blast(), "GROUND": 1335},
        "elevation": {"INPUT": blast(elevation=1335.0)},
    }[told_by]
    result = run("airblast", SOUNDING=str(tmp_path / "gfs.csv"), RECEIVERS=spots((2000, 0)), **site)
    gain = np.interp(2000, ranges_to(2750), pulse_gain(read_soundings(sounding(jet(270)))[0].toward(90), 10, 2750))
    assert gain > 6 and result.one("air_met") == approx(gain, abs=0.02) and result.warned("2 level(s) under")
