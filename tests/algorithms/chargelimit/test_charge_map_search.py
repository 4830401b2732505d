"""The map's search against every pair of a cell and a point of a receiver, with nothing ruled out."""

from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import LineString, Point, box
from support import X0, Y0, dem, hills

from blastimpact.engine.arrays import take
from blastimpact.engine.assessment.criteria import Rule
from blastimpact.engine.assessment.limits import Limits, Subject
from blastimpact.engine.geometry.barriers import Barriers, own_buildings
from blastimpact.engine.geometry.dem import Dem
from blastimpact.engine.geometry.points import Path, Points
from blastimpact.engine.geometry.receivers import Receivers
from blastimpact.engine.geometry.sections import Sections
from blastimpact.engine.geometry.shapes import Place
from blastimpact.engine.geometry.terrain import Flat, Terrain
from blastimpact.engine.laws.airblast import AirLaw, Design
from blastimpact.engine.laws.atmosphere import Ascent
from blastimpact.engine.laws.vibration import Monitor, SiteLaw
from blastimpact.engine.mapping.grid import Grid, evaluate
from blastimpact.engine.predict import charge_cells
from blastimpact.engine.predict.airblast import Airblast
from blastimpact.engine.predict.charge import ChargeLimit, ChargeMap
from blastimpact.engine.predict.outcome import Positions
from blastimpact.engine.predict.vibration import Vibration
from blastimpact.engine.predict.weather import Weather
from blastimpact.engine.predict.weather_gains import GainTable

COUNT, DEPTH = 40, 8.0
EXTRAS = ("none", "flat", "holes", "barriers", "footprints", "bands", "sounding", "pattern", "wind", "monitors", "near")


def ground(random, extras):
    if "flat" in extras:
        return Flat()
    levels = hills(int(random.integers(100)), relief=20)
    if "holes" in extras:
        levels[195:200, 198:204] = levels[130:170, 150:260] = np.nan
    return Terrain(Dem.open(dem(levels)), centre=(X0, Y0))


def focusing(random):
    """Gains that rise and fall with range and azimuth."""
    ascent = Ascent(np.array([0.0, 2000]), np.array([10.0, 20]), np.zeros(2), np.zeros(2), 2000.0)
    return Weather(GainTable((ascent,), 10.0, random.uniform(0, 1, (1, 360, 20)) * np.arange(20)))


def site(seed, extras, metric):
    random = np.random.default_rng(seed)
    terrain, turn = ground(random, extras), random.uniform(0, 2 * np.pi, COUNT)
    away = random.uniform(10, 120, COUNT) if "near" in extras else random.uniform(250, 290, COUNT)
    spots = np.c_[X0 + away * np.sin(turn), Y0 + away * np.cos(turn)]
    houses = [box(x, y, x + 9, y + 5) for x, y in spots]
    shapes = houses if "footprints" in extras else [Point(spot) for spot in spots]
    ears, footings = (Receivers.build([Place(shape, None, up) for shape in shapes], terrain) for up in (1.5, -6.0))
    walls = [*houses, LineString([(X0 - 200, Y0 + 90), (X0 + 150, Y0 + 70)])]
    barriers = Barriers.build([Place(wall, None, 14.0) for wall in walls], terrain) if "barriers" in extras else None
    low, high = (5, 5.6) if metric == "PPV" else (119, 121)
    subjects = [Subject(own=((metric, value),)) for value in random.uniform(low, high, COUNT)]
    rules = []
    if "bands" in extras:
        subjects = [Subject(use) for use in random.choice(["home", "school"], COUNT)]
        rules = [
            Rule("ours", ("home",), metric, high, dist_max=260),
            Rule("ours", ("home",), metric, 2 * low - high, dist_min=260),
            Rule("ours", ("school",), metric, low, dist_min=230, dist_max=300),
        ]
    positions, windy = Positions.at(X0, Y0, terrain, DEPTH), "wind" in extras
    air = Airblast(
        positions,
        [Design(50.0, model="portal", azimuth=40.0) if windy else Design(50.0)],
        terrain,
        AirLaw(wind_from=200.0, inversion=5.0) if windy else AirLaw(),
        barriers,
        patterns={0: 50 * (2 + np.sin(np.arange(720) / 9))} if "pattern" in extras else {},
        weather=focusing(random) if "sounding" in extras else None,
    )
    laws, names = (SiteLaw(),), ()
    if "monitors" in extras:
        monitors = Monitor("soft", 1.3), Monitor("hard", 0.6)
        laws = SiteLaw(1300, 1.6, sector=(30, 200), monitors=monitors), SiteLaw(monitors=monitors)
        names = [(None, "soft", "hard", None)[n % 4] for n in range(COUNT)]
    vibration = Vibration(positions, np.array([50.0]), [laws], terrain, monitors=names)
    limits = Limits(rules, subjects, ["PPV", "dBL", "dBA", "dBC"])
    return ChargeLimit(air, vibration, ears, footings, limits, own_buildings(shapes, walls), np.array([50.0]))


def by_vibration(model, collar):
    source = replace(collar, offset=-DEPTH)
    owner, ends = model.footings.candidates(source)
    path = Path.between(source, ends)
    limits = model.limits.at("PPV", owner, path.slant)
    if not model.vibration.monitors:
        return model.vibration.allowable_charge(0, path, limits)
    return [
        model.vibration.at(n).allowable_charge(0, take(path, owner == n), limits[owner == n]).min()
        for n in range(COUNT)
    ]


def by_air(model, collar):
    air, (owner, ends) = model.air, model.ears.candidates(collar)
    sections, each = Sections(air.curve, collar, ends), np.arange(len(owner))
    if isinstance(air.terrain, Terrain):
        sections.glance(air.terrain, each)
        sections.cut(air.terrain, each)
    if air.barriers is not None:
        sections.cross(air.fan(collar), each, owner, model.own)
    path = sections.path
    dbl = model.limits.at("dBL", owner, path.slant) + sections.crests.shielding - air.gain(path)
    return air.law.allowable_charge(air.designs[0], path.slant, *path.direction(), dbl) * 50 / air.charge(0, path)


def mixed(seed):
    random = np.random.default_rng(seed)
    return " ".join(extra for extra in EXTRAS[2:] if random.random() < 0.5)


@pytest.mark.parametrize(("metric", "slowly"), [("PPV", by_vibration), ("dBL", by_air)])
@pytest.mark.parametrize(("seed", "extras"), list(enumerate([*EXTRAS, "flat barriers", *map(mixed, range(5))])))
def test_each_cell_has_the_least_charge_of_all_its_paths(seed, extras, metric, slowly, monkeypatch):
    model = site(seed, extras.split(), metric)
    x, y = (axis.ravel() for axis in np.meshgrid(X0 + np.arange(-30.0, 30, 3), Y0 + np.arange(-27.0, 27, 3)))
    collars = Points.of(x, y, model.air.terrain.sample(x, y))
    picked = np.random.default_rng(seed).choice(len(x), 50, replace=False)
    expected = [np.nanmin(slowly(model, collars.one(cell))) for cell in picked]
    assert model.at_points(0, collars)[picked] == pytest.approx(expected, rel=1e-6)
    # Good guesses would hide a wrong bound, so once more with each cluster's second-best target as its only guess.
    lowest = charge_cells._lowest

    def misled(group, values, count):
        if count != charge_cells.LEADERS:
            return lowest(group, values, count)
        return np.setdiff1d(lowest(group, values, 2), lowest(group, values, 1))

    monkeypatch.setattr(charge_cells, "_lowest", misled)
    assert model.at_points(0, collars)[picked] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("extras", ["none", "barriers footprints bands"])
def test_the_map_does_not_depend_on_its_tiles(extras):
    field = ChargeMap(site(3, extras.split(), "dBL"), [None], [np.nan], 0.0)
    grid = Grid.over((X0 - 40, Y0 - 40, X0 + 40, Y0 + 40), 4.0)
    assert np.array_equal(evaluate(field, grid, tile=7), evaluate(field, grid))
