"""The parabolic equation, and the table of gains that is made from it."""

import base64
import pickle
from dataclasses import replace

import numpy as np
import pytest
from refraction_oracle import slow_gain

from blastimpact.engine.errors import Cancelled, InputError
from blastimpact.engine.example.forecast import forecast
from blastimpact.engine.formats.soundings.read import read_soundings
from blastimpact.engine.laws.atmosphere import Ascent, Profile, wind_components
from blastimpact.engine.laws.refraction import pulse_gain, ranges_to
from blastimpact.engine.predict.weather_gains import GainTable
from blastimpact.engine.studies.airblast import weather_plots as _weather_plots
from blastimpact.engine.tasks import Runner

HEIGHTS = np.array([0.0, 50, 150, 400, 3000])
ROUND = np.arange(0.0, 360, 7)[:, None]
OUT = np.arange(0.0, 2500, 35)


def air(temperature=(10,) * 5, speed=(0,) * 5, wind_from=270.0, **more):
    east, north = wind_components(np.array(speed, float), np.array(wind_from))
    return Ascent(HEIGHTS, np.array(temperature, float), east, north, **{"depth": 3000.0, **more})


def veering(turn=0.0):
    return air((5, 8, 10, 9, -8), (1, 5, 9, 7, 7), np.array([200, 220, 250, 280, 300]) + turn)


def made(values):
    """A table with the same gains, every 50 m, in all directions."""
    return GainTable((veering(),), 10.0, np.tile(np.array(values, np.float32), (1, 360, 1)))


@pytest.fixture(scope="module")
def table():
    return GainTable.solve([veering()], 10, 2500)


@pytest.mark.parametrize(
    ("heights", "speeds", "pulse", "reach", "tolerance"),
    [
        ((0, 10, 30, 150, 300, 2000), (335, 339, 342, 352, 346, 338), 10, 2750, 0.25),  # a fierce jet
        ((0, 400, 450, 2000), (340, 337, 352, 345), 10, 5500, 0.15),  # a lid, and its focus
        ((0, 200, 260, 2000), (340, 335, 339.5, 325), 10, 2750, 0.1),  # a layer that turns no ray
        ((0, 100, 2000), (340, 344, 335), 3, 2750, 0.1),
        ((0, 100, 2000), (340, 344, 335), 25, 1500, 0.1),
    ],
)
def test_the_economies_do_not_change_the_gain(heights, speeds, pulse, reach, tolerance):
    profile = Profile(np.array(heights, float), np.array(speeds, float))
    ours, slow = pulse_gain(profile, pulse, reach), slow_gain(*profile, pulse, reach)
    assert np.ptp(slow[4:]) > 1
    assert np.maximum(ours, -3)[4:] == pytest.approx(np.maximum(slow, -3)[4:], abs=tolerance)


def test_random_air_agrees_with_the_slow_calculation():
    draw = np.random.default_rng(39)
    for _ in range(6):
        heights = np.r_[0, np.cumsum(draw.uniform(20, 150, 7))]
        speeds = draw.uniform(320, 350) + np.r_[0, np.cumsum(draw.normal(0.5, 2, 7))]
        ours, slow = pulse_gain(Profile(heights, speeds), 10, 2750), slow_gain(heights, speeds, 10, 2750)
        assert np.maximum(ours, 0)[4:] == pytest.approx(np.maximum(slow, 0)[4:], abs=0.15)


def test_all_but_still_air_gives_no_gain_through_the_solver():
    assert pulse_gain(Profile(np.array([0.0, 1000]), np.array([340, 340.0001])), 10, 5500)[4:] == pytest.approx(
        0, abs=0.05
    )


@pytest.mark.parametrize("ascent", [air(), air(speed=(8,) * 5)])
def test_uniform_air_gives_no_gain_at_any_range(ascent):
    assert not GainTable.solve([ascent], 10, 1e5).gain(ROUND, np.geomspace(1, 1e5, 50)).any()


def test_the_speed_of_sound_is_higher_downwind():
    ascent = air((15,) * 5, (10,) * 5, 270.0)
    assert [ascent.toward(to).speeds[0] for to in (90, 0, 270)] == pytest.approx([350.3, 340.3, 330.3], abs=0.01)


def test_a_west_wind_is_loud_to_the_east_and_no_shadow_is_credited():
    ascent = air(speed=(0, 4, 8, 8, 8))
    gains = GainTable.solve([ascent], 10, 2500)
    assert gains.gain(90, 2000) > 6 and gains.loudest_azimuth(2500) == pytest.approx(90, abs=10)
    assert pulse_gain(ascent.toward(270), 10, 2000)[-1] < -6 and gains.gain(270, 2000) == 0
    for azimuth in (40, 140):
        assert gains.gain(azimuth, 2000) == pytest.approx(pulse_gain(ascent.toward(azimuth), 10, 2000)[-1], abs=0.2)


def test_turning_the_wind_turns_the_gain(table):
    turned = GainTable.solve([veering(133.0)], 10, 2500)
    assert np.ptp(table.gain(ROUND, 2000)) > 6
    assert turned.gain(ROUND + 133, OUT) == pytest.approx(table.gain(ROUND, OUT), abs=0.01)


def test_the_gain_between_solved_azimuths_matches_a_direct_solution(table):
    for azimuth in np.random.default_rng(3).uniform(-360, 720, 25):
        direct = np.clip(pulse_gain(veering().toward(azimuth), 10, 2500), 0, 20)
        assert table.gain(azimuth, ranges_to(2500))[4:] == pytest.approx(direct[4:], abs=0.25)


def test_the_gain_does_not_depend_on_the_reach_or_the_threads(table):
    heard = []
    further = GainTable.solve([veering()], 10, 4000, Runner(3, progress=heard.append))
    assert np.array_equal(further.gain(ROUND, OUT), table.gain(ROUND, OUT)) and heard[-1] == 1
    assert np.array_equal(table.reaching(4000, Runner(1)).values, further.values)
    assert table.reaching(2500) is table and further.solved >= 4400
    assert further.gain(ROUND, 2800) == pytest.approx(table.gain(ROUND, 2750), abs=0.5)


def test_a_run_can_be_cancelled():
    polls = iter(range(10**6))
    with pytest.raises(Cancelled):
        GainTable.solve([veering()], 10, 1e5, Runner(1, cancelled=lambda: next(polls) > 30))


def test_the_250_m_value_holds_closer_in(table):
    assert table.gain(60, 250) == pytest.approx(slow_gain(*veering().toward(60), 10, 250)[-1], abs=0.1)
    assert table.gain(60, np.array([0, 1, 120, 249])) == pytest.approx(table.gain(60, 250))


def test_the_gain_stops_at_20_db():
    heights = np.arange(0.0, 301, 10)  # c = c(0) cosh(z / L) brings every ray down at π L
    ascent = Ascent(heights, 260 * np.cosh(heights / 700) ** 2 - 273.15, 0 * heights, 0 * heights, 300.0)
    assert slow_gain(*ascent.calm, 20, 2200)[-1] > 20.5
    assert GainTable.solve([ascent], 20, 2200).gain(0, 2200) == 20


def test_what_is_not_solved_takes_the_whole_20_db_and_a_note():
    cooling = air((10, 9.7, 9, 7.5, -9))
    gains, distances = GainTable.solve([cooling], 10, 1e5), np.array([20_000, 22_001, 1e5])
    assert gains.solved == gains.farthest == 22_000
    assert gains.gain(0, distances).tolist() == gains.upper(distances).tolist() == [0, 20, 20]
    (noted,) = [(rows.tolist(), text) for rows, text in gains.notes(np.zeros(3), distances) if rows.any()]
    assert noted == ([False, True, True], "the weather is not solved past 22 km, so 20 dB is assumed")
    assert GainTable.solve([cooling], 40, 1e5).solved == 5500


@pytest.mark.parametrize("frequency", [0, 81, float("nan")])
def test_a_frequency_that_cannot_be_solved(frequency):
    with pytest.raises(InputError, match="AIR_FREQUENCY must be from 1 to 80 Hz"):
        GainTable.solve([air()], frequency, 1000)


def test_a_mast_does_not_vouch_for_far_places(table):
    mast = replace(table, ascents=(replace(veering(), depth=120.0),))
    (rows,) = [rows for rows, text in mast.notes(np.zeros(2), np.array([900, 1000])) if "too shallow" in text]
    assert rows.tolist() == [False, True]


def test_a_gain_from_fewer_directions_has_a_note():
    notes = made([5] * 441).notes(np.zeros(3), np.array([13_000, 14_000, 23_000]))
    assert [rows.tolist() for rows, text in notes if "2 dB too low" in text] == [[False, True, False]]


def test_several_ascents_take_the_worst_at_each_place(table):
    both = GainTable.solve([veering(), veering(180.0)], 10, 2500)
    each = both.by_ascent(ROUND, ranges_to(2500))
    assert np.array_equal(each[0], table.gain(ROUND, ranges_to(2500)))
    assert (each[0] > each[1] + 3).any() and (each[1] > each[0] + 3).any()
    assert both.gain(ROUND, ranges_to(2500)) == pytest.approx(each.max(axis=0), abs=1e-4)


def test_lookup_is_linear_wraps_at_north_and_keeps_what_is_unknown():
    values = np.zeros((1, 360, 3), np.float32)
    values[0, 359], values[0, 0] = (0, 4, 8), (0, 2, 4)
    gains = GainTable((veering(),), 10.0, values)
    assert gains.gain(np.array([359.5, -0.5, 360, -1e-12]), 75) == pytest.approx([4.5, 4.5, 3, 3])
    assert np.isnan(gains.gain(np.array([0, np.nan]), np.array([np.nan, 50]))).all()
    assert gains.gain(np.zeros(2, np.float32), np.ones(2, np.float32)).dtype == np.float32
    assert gains.near_focus(np.zeros(0), np.zeros(0)).shape == (0,)


def test_no_place_exceeds_the_upper_bound(table):
    azimuths, distances = np.random.default_rng(5).uniform(0, (360, 3000), (20_000, 2)).T
    assert (table.gain(azimuths, distances) <= table.upper(distances) + 1e-5).all()
    assert table.upper(2000) < table.gain(ROUND, 2000).max() + 0.5


def test_places_near_a_focus_are_marked():
    spike = made([0] * 40 + [3.5] + [0] * 20)  # at 2,000 m
    near = spike.near_focus(0, np.array([1800, 1820, 1900, 2000, 2100, 2220, 2240]))
    assert near.tolist() == [False, True, True, False, True, True, False]
    assert not made([0] * 40 + [2.9] + [0] * 20).near_focus(0, np.arange(0, 4000, 10)).any()


def test_a_table_travels_whole(table):
    assert np.array_equal(pickle.loads(pickle.dumps(table)).gain(ROUND, OUT), table.gain(ROUND, OUT))
    with pytest.raises(ValueError, match="read-only"):
        table.values[0, 0, 0] = 1


def test_the_example_is_loud_toward_the_village_at_nine_and_not_at_noon(tmp_path):
    (tmp_path / "forecast.csv").write_text(forecast(), encoding="utf-8")
    warnings = []
    ascents = read_soundings(str(tmp_path / "forecast.csv"), warnings.append)
    nine, noon = GainTable.solve(ascents, 10, 2000).by_ascent(140, 1000)
    assert [ascent.date.hour for ascent in ascents] == [9, 12] and not warnings
    assert nine > 5 and noon < 1


def test_the_figures_name_what_they_show(table):
    def text(address):
        return base64.b64decode(address.partition(",")[2]).decode()

    speeds = text(_weather_plots.sound_speed(air(depth=200.0, name="<b>$mast$"), 359.8))
    assert all(words in speeds for words in ("Toward 0°", "Toward 180°", "Above the sounding", "&lt;b&gt;$mast$"))
    rose = text(_weather_plots.gain_rose(table, 2000, (np.array([10.0]), np.array([900.0]))))
    assert all(words in rose for words in ("Gain over still air", "1.5 km", "Receiver"))
