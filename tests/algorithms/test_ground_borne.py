"""Ground-borne noise: from blasts, from a machine's spectrum, and a site's own offset."""

import math
from pathlib import Path
from statistics import NormalDist

import numpy as np
import oracle
import pytest
from pytest import approx
from support import blast, box, extent, layer, line, point, read_raster, refusal, run, spots

UNDER = {"INPUT": blast(charge=4.0, depth=30), "METRIC": "dBA"}
PPV = oracle.ppv(50, 4)  # 40 m aside
TBM = (31.5, 90), (63, 84), (125, 70)


def db(value):
    return approx(value, abs=0.06)


def drives(*machines, **columns):
    rows = [{"machine": machine, "depth": 20, **columns} for machine in machines]
    return layer(*((line((-99, 900 * i), (99, 900 * i)), row) for i, row in enumerate(rows)))


def over(*machines, outputs=(), columns=None, **parameters):
    site = {
        "INPUT": drives(*machines, **columns or {}),
        "RECEIVERS": spots(*((0, 900 * i) for i in range(len(machines)))),
    }
    return run("tunnelling", *outputs, MODE="consecutive", **site, **parameters)


def spectra(**machines):
    rows = [(name.replace("_", " "), *band) for name, bands in machines.items() for band in bands]
    return layer(
        *({"machine": None if m == "any" else m, "frequency": float(f), "level": float(v)} for m, f, v in rows)
    )


def by_bands(ppv, bands):
    top = max(level for _, level in bands)
    return 10 * math.log10(sum(10 ** ((oracle.room_dba(ppv, f) + level - top) / 10) for f, level in bands))


def test_a_blasts_noise_is_at_each_receivers_frequency():
    receivers = layer(*((point(40, 0), {"frequency": f}) for f in (50, None, 16)))
    result = run("vibration", "PATHS", RECEIVERS=receivers, CREST=4, **UNDER)
    expected = [oracle.room_dba(PPV, f, 4) for f in (50, 100, 16)]
    assert result.column("ppv_dba") == db(expected) == result.column("ppv_dba", "PATHS")
    assert result.column("ppv_pred") == approx([PPV] * 3) and result.column("ppv_exceed") == [None] * 3
    notes = result.column("ppv_note")
    assert all("method of ours" in note for note in notes) and result.warned("method of ours")
    assert ["at 100 Hz" in note for note in notes] == [False, True, False] and result.warned("With no frequency")
    assert ["far louder" in note for note in notes] == [False, False, True] and result.warned("far too low")
    assert "ppv_dba" not in run("vibration", INPUT=blast(), RECEIVERS=receivers).rows()[0]
    assert "column 'frequency'" in refusal("vibration", RECEIVERS=spots((9, 0), frequency=">100"), **UNDER)


def test_contours_of_a_blasts_noise_lie_at_their_levels():
    result = run("vibration", "CONTOURS", FREQUENCY=50, LIMIT=72, PPV_SIGMA=0.2, CONFIDENCE=90, **UNDER)
    x, y, level = result.vertices().T
    assert oracle.room_dba(oracle.ppv(np.sqrt(x**2 + y**2 + 900), 4) * 10 ** (0.2 * 1.28155), 50) == db(level)
    for row in result.rows("CONTOURS"):
        assert (row["metric"], row["unit"], row["is_limit"]) == ("dBA", "dB(A)", row["level"] == 72)
        assert "50 Hz" in row["basis"] and "ours" in row["basis"]
    assert {65, 72} < set(level)


def test_noise_and_vibration_are_both_judged():
    noise = oracle.room_dba(PPV)  # 87.2 dB(A), from 6.6 mm/s
    given = {"use": "office"}, {"use": "home", "lim_gbn": 95}, {"use": "office", "lim_gbn": 90}
    site = {"RECEIVERS": layer(*((point(40, 0), own) for own in given)), "CRITERION": "BS 6472-2", **UNDER}
    result = run("vibration", "REPORT", LIMIT=80, PPV_SIGMA=0.2, **site)
    assert result.column("ppv_metric") == ["GBN", "PPV", "GBN"] and result.column("ppv_exceed") == [1, 1, 0]
    assert result.column("ppv_margin") == db([80 - noise, 6 - PPV, 90 - noise])
    assert result.column("ppv_grade") == ["low", "over", "low"]
    assert result.column("ppv_prob")[0] == approx(NormalDist(80, 4).cdf(noise), abs=0.002)
    assert "no source applies it to blasts" in Path(result["REPORT"]).read_text(encoding="utf-8")
    result = run("vibration", **site)
    assert ["only the PPV is judged" in note for note in result.column("ppv_note")] == [True, False, False]
    assert result.warned("The noise is not judged")


def test_limits_for_steady_work_do_not_judge_a_blast():
    table = layer({"metric": "GBN", "limit": 99})
    result = run("vibration", "CONTOURS", RECEIVERS=spots((40, 0)), LIMITS=table, **UNDER)
    assert result.one("ppv_exceed") is None and result.warned("steady work") and result["UNJUDGED"] == 1
    assert not any(result.column("is_limit", "CONTOURS"))
    both = {"RECEIVERS": spots((40, 0)), "LIMITS": layer({"metric": "GBN", "limit": 60}), "CRITERION": "BS 7385-2"}
    assert "pass on their PPV alone" in refusal("vibration", **both, **UNDER)
    assert run("vibration", LIMIT=90, **both, **UNDER).one("ppv_limit") == 90
    assert run("vibration", INPUT=blast(), RECEIVERS=spots((40, 0), lim_gbn=30)).one("ppv_exceed") is None


def test_the_noise_is_the_loudest_though_another_blast_governs_the_ppv():
    blasts = layer((point(0, 0), {"id": "near", "charge": 4.0}), (point(150, 0), {"id": "far", "charge": 12.0}))
    table = layer({"metric": "PPV", "limit": 50, "dist_max": 70}, {"metric": "PPV", "limit": 2, "dist_min": 70})
    (row,) = run("vibration", INPUT=blasts, RECEIVERS=spots((50, 0)), LIMITS=table, METRIC="dBA", LIMIT=99).rows()
    assert (row["ppv_source"], row["ppv_exceed"], row["ppv_dba"]) == ("far", 1, db(oracle.room_dba(PPV)))


@pytest.mark.parametrize("seed", range(4))
def test_the_advised_charge_meets_every_limit_and_no_more(seed):
    random = np.random.default_rng(seed)
    own = [{"frequency": float(random.uniform(40, 120)), "name": name} for name in "ABCDE"]
    receivers = layer(*((box(x, y, x + 9, y + 9), row) for (x, y), row in zip(random.uniform(-60, 60, (5, 2)), own)))
    laws = layer({"k": 900, "b": 1.5, "sigma": 0.2}, {"monitor": "B", "factor": 3.0, "sigma": 0.1})
    site = {"INPUT": layer(line((-20, 0), (20, 0))), "DEPTH": 40, "RECEIVERS": receivers, "LAWS": laws, "METRIC": "dBA"}
    site |= {"LIMIT": 80 + 5 * seed, "CRITERION": "BS 6472-2", "CONFIDENCE": 90}
    charge = run("vibration", "ADVICE", CHARGE=50, **site).one("max_charge", "ADVICE")
    assert [run("vibration", CHARGE=charge * more, **site)["EXCEEDANCES"] > 0 for more in (1, 1.011)] == [False, True]


def test_bands_add_by_energy():
    table = spectra(TBM=TBM, TBM_2=[(50, -7)], any=[(80, 60), (100, 60)])
    result = over(
        "TBM 1", "tbm 2", "roadheader", outputs=["PATHS", "REPORT"], TUN_K=10, SPECTRA=table, PATH_MODE="governing"
    )
    assert result.column("tun_dba") == db([by_bands(0.5, bands) for bands in (TBM, [(50, 0)], [(80, 0), (100, 0)])])
    assert result.column("tun_ppv") == approx([0.5] * 3) and result.column("frequency", "PATHS") == [31.5, 50, 100]
    assert not result.warned("roadheader's frequency") and result.warned("rows with no machine")
    assert "Under the loudest band" in Path(result["REPORT"]).read_text(encoding="utf-8")


def test_a_spectrum_and_an_offset_reach_the_map_and_the_zones():
    zones = layer((box(-999, -999, 999, 999), {"k": 30}))
    result = over("TBM", outputs=["CONTOURS"], SPECTRA=spectra(TBM=TBM), NOISE_OFFSET=-6, ZONES=zones, LEVELS="45")
    x, y, _ = result.vertices().T
    assert by_bands(30 / math.hypot(y.max(), 20), TBM) - 6 == db(45)
    assert (result.one("tun_dba"), result.one("tun_ppv")) == (db(by_bands(1.5, TBM) - 6), approx(1.5))


def test_spectra_that_do_not_fit_the_drives_are_named():
    result = over("roadheader", TUN_K=10, SPECTRA=spectra(TBM=TBM))
    assert result.one("tun_dba") == db(oracle.room_dba(0.5)) and result.warned("no spectrum for the machine")
    assert over("TBM", TUN_K=10, SPECTRA=spectra(TBM=TBM, mole=TBM)).warned("no machine is called mole")
    assert over("TBM", TUN_K=10, SPECTRA=spectra(TBM=TBM), FREQUENCY=50).warned("in place of its frequency of 50 Hz")
    assert over("TBM", TUN_K=10, SPECTRA=spectra(TBM=[(f, v / 200) for f, v in TBM])).warned("If it is in mm/s")
    general = over("TBM", LAW="TRL 429", SPECTRA=spectra(TBM=TBM), NOISE_OFFSET=3)
    assert general.one("tun_dba") == approx(130 - 54 * math.log10(20)) and general.warned("no spectrum is used")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([{"frequency": 63, "level": 80}] * 2, "feature 2, column 'frequency': this band is given twice"),
        ([{"frequency": 0.063, "level": 80}], "Give its centre in Hz"),
        ([{"frequency": 63, "level": 80}, {"frequency": 80}], "feature 2, column 'level': no level is given"),
        ([{"frequency": 63, "level (dBA)": 80}], "unit of column 'level (dBA)'"),
    ],
)
def test_bad_spectra_are_refused(rows, message):
    assert message in refusal("tunnelling", INPUT=drives("TBM"), TUN_K=10, SPECTRA=layer(*rows))


def readings(noise, machine="TBM", k=10):
    pairs = [(d, k / d * 10**error) for d in (10.0, 20.0, 40.0) for error in (-0.1, 0.1)]
    return [{"machine": machine, "distance": d, "ppv": ppv, "dba": float(noise(ppv))} for d, ppv in pairs]


def test_the_offset_is_the_mean_of_measured_less_predicted():
    rows = readings(lambda ppv: oracle.room_dba(ppv, 80) - 3)
    rows[0]["dba"], rows[1]["dba"] = None, rows[1]["dba"] + 7
    rows.append({"distance": 25.0, "dba": float(oracle.room_dba(0.4, 80) - 3)})
    rows.append({"ppv": 1.0, "frequency": 50, "dba": float(oracle.room_dba(1.0, 50) - 3)})
    fit = run("fittunnelling", "RESIDUALS", "REPORT", INPUT=layer(*rows), FREQUENCY=80)
    assert (fit["TUN_K"], fit["TUN_SIGMA"], fit["N"]) == approx((10, 0.1, 6))
    assert (fit["NOISE_OFFSET"], fit["NOISE_SIGMA"]) == db((-2, 7**0.5))
    assert fit.column("fit_noise", "RESIDUALS") == [None, db(4), *[db(-3)] * 6]
    assert "Noise for all records" in Path(fit["REPORT"]).read_text(encoding="utf-8")


def test_noise_readings_that_cannot_be_used_are_left_out_and_named():
    rows = [{**row, "dba": str(row["dba"]), "frequency": "100"} for row in readings(lambda v: oracle.room_dba(v) - 20)]
    rows[0]["dba"], rows[1]["frequency"] = "<30", ">100"
    fit = run("fittunnelling", "RESIDUALS", INPUT=layer(*rows))
    first, second, *_ = fit.column("fit_note", "RESIDUALS")
    assert fit["NOISE_OFFSET"] == db(-20) and fit["N"] == 6 and "under 30" in first and "frequency" in second
    assert fit.warned("Only 4 noise") and fit.warned("offset is large")
    silent = run("fittunnelling", INPUT=layer(*({**row, "dba": None} for row in rows)), FREQUENCY=80)
    assert silent["NOISE_OFFSET"] is None and silent.warned("has no effect")


@pytest.mark.parametrize("conversion", [{}, {"FREQUENCY": 40}, {"SPECTRA": TBM}, {"CREST": 4}])
def test_fitting_then_predicting_returns_the_noise(conversion, tmp_path):
    conversion = {"SPECTRA": spectra(any=TBM)} if "SPECTRA" in conversion else conversion
    rows = readings(lambda v: 20 * math.log10(v) + 60) + readings(lambda v: 20 * math.log10(v) + 70, "roadheader", 4)
    table = run("fittunnelling", INPUT=layer(*rows), GROUP_BY="machine", MACHINES=str(tmp_path / "m.csv"), **conversion)
    same = {name: value for name, value in conversion.items() if name != "FREQUENCY"}  # which the table carries
    result = over("TBM", "roadheader", MACHINES=table["MACHINES"], CONFIDENCE=90, NOISE_OFFSET=-9, **same)
    assert result.column("tun_dba") == approx(20 * np.log10([0.5, 0.2]) + [60, 70] + 20 * 0.128155, abs=1e-4)
    assert not result.warned("offset was fitted")
    assert over("TBM", MACHINES=table["MACHINES"], CREST=9).warned("below what was measured")
    assert over("TBM", MACHINES=table["MACHINES"], LAW="TRL 429").one("tun_dba") == approx(127 - 54 * math.log10(20))


def test_a_frequency_chosen_for_the_noise_raises_no_limit_on_ppv_in_silence():
    site = {"INPUT": blast(charge=100), "RECEIVERS": spots((200, 0)), "METRIC": "dBA", "CRITERION": "DIN 4150-3"}
    shared = run("vibration", FREQUENCY=100, **site)
    assert shared.one("ppv_limit") == 20 and shared.warned("raises from 5 to 20 mm/s")
    apart = run("vibration", NOISE_FREQUENCY=50, **site)
    assert (apart.one("ppv_limit"), apart.one("ppv_exceed")) == (5, 1) and not apart.warned("raises from")
    assert apart.one("ppv_dba") == approx(oracle.room_dba(oracle.ppv(200, 100), 50), abs=0.05)


Z95 = NormalDist().inv_cdf(0.95)
SCATTERED = {
    "TUN_K": 10,
    "TUN_SIGMA": 0.15,
    "NOISE_OFFSET": -2,
    "NOISE_SIGMA": 4,
    "CONFIDENCE": 95,
}  # 3 and 4 dB make 5


def test_the_offsets_scatter_raises_the_noise_everywhere_and_not_the_ppv():
    median = oracle.room_dba(0.5) - 2
    cells = {"EXTENT": extent(-5, -15, 15, 5), "CELL_SIZE": 10, "START": "2027-03-01", "LIMIT": float(median + 6)}
    result = over("TBM", outputs=("RASTER", "TIMELINE", "PATHS", "REPORT"), **SCATTERED, **cells)
    levels = result.one("tun_dba"), read_raster(result["RASTER"])[0][0, 0], max(result.column("tun_dba", "TIMELINE"))
    assert levels == db([median + 5 * Z95] * 3) and result.one("tun_ppv") == approx(0.5 * 10 ** (0.15 * Z95), rel=1e-4)
    assert result.one("tun_exceed") == 1 and result.one("tun_days") > 0
    assert result.one("tun_prob") == approx(NormalDist().cdf(-6 / 5), abs=0.003)
    assert [result.one(name, "PATHS") for name in ("conf_db", "conf_dba", "noise_sd")] == approx([3 * Z95, 2 * Z95, 4])
    page = Path(result["REPORT"]).read_text(encoding="utf-8")
    assert "scatter adds (dB)" in page and ">3.3<" in page and "own scatter is not in it" not in page


def test_the_chance_of_a_ppv_leaves_the_offsets_scatter_out():
    result = over("TBM", METRIC="PPV", LIMIT=0.5 * 10**0.15, **SCATTERED)
    assert result.one("tun_prob") == approx(NormalDist().cdf(-1), abs=1e-3)


def test_an_offset_with_no_scatter_is_named_at_a_confidence():
    assert over("TBM", **{**SCATTERED, "NOISE_SIGMA": None}).warned("has no scatter")
    assert not over("TBM", **SCATTERED).warned("has no scatter")


def test_a_fit_hands_on_the_offsets_scatter(tmp_path):
    rows = readings(oracle.room_dba)
    for row, error in zip(rows, (-3, 3, -3, 3, -3, 3)):
        row["dba"] += error
    table = run("fittunnelling", INPUT=layer(*rows), MACHINES=str(tmp_path / "m.csv"))["MACHINES"]
    scatter = math.hypot(20 * 0.1, math.sqrt(6 * 3**2 / 5))
    assert over("TBM", MACHINES=table, CONFIDENCE=95).one("tun_dba") == db(oracle.room_dba(0.5) + Z95 * scatter)
    own = over("TBM", MACHINES=table, CONFIDENCE=95, columns={"noise_sd": 0.0})
    assert own.one("tun_dba") == db(oracle.room_dba(0.5) + Z95 * 2)
