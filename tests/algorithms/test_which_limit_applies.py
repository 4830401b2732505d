"""Which limit and which blast decide a verdict, and what is said of the limits that are left out."""

import pytest
from pytest import approx
from sample_inputs import DRIVE, TBM
from support import blast, layer, line, point, refusal, run, spots


@pytest.mark.parametrize("algorithm", ["tunnelling", "plantnoise"])
def test_a_dba_row_is_not_dropped_from_ground_borne_limits(algorithm):
    source = layer((line((0, 0), (90, 0)), {**DRIVE, "k": 8.0, "equipment": "drilling rig"}))
    limits = layer({"metric": "dBA", "limit": 40}, {"metric": "PPV", "limit": 1})
    assert "Write GBN" in refusal(algorithm, INPUT=source, RECEIVERS=spots((9, 0)), LIMITS=limits)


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


def test_the_loudest_blast_need_not_be_the_one_that_breaks_a_limit():
    limits = layer({"metric": "dBL", "limit": 150, "dist_max": 300}, {"metric": "dBL", "limit": 120, "dist_min": 300})
    blasts = layer(*((point(x, 0), {"id": name, "charge": 20}) for name, x in (("near", 200), ("far", 600))))
    (row,) = run("airblast", INPUT=blasts, RECEIVERS=spots((0, 0)), LIMITS=limits).rows()
    assert (row["air_source"], row["air_exceed"]) == ("far", 1) and "another path gives" in row["air_note"]


def test_a_blast_past_every_limit_never_hides_one_that_is_over():
    limits = layer({"metric": "PPV", "limit": 5, "dist_max": 300})
    blasts = layer((point(250, 0), {"charge": 90}), (point(310, 0), {"charge": 100}))
    assert run("vibration", INPUT=blasts, RECEIVERS=spots((0, 0)), LIMITS=limits)["EXCEEDANCES"] == 1


def test_tunnelling_is_judged_in_both_metrics_and_every_period():
    house = spots((0, 0), lim_gbn=90, lim_ppv=0.3)
    (row,) = run("tunnelling", START="2027-01-04", **{**TBM, "RECEIVERS": house}).rows()
    assert (row["tun_metric"], row["tun_exceed"]) == ("PPV", 1)
    assert row["tun_days"] == approx(2 * (30**2 - 15**2) ** 0.5 / 20, rel=1e-3)
    limits = layer(*({"metric": "GBN", "limit": v, "period": p} for p, v in (("day", 50), ("night", 80))))
    assert run("tunnelling", LIMITS=limits, **TBM).one("tun_limit") == 50
