"""A synthetic site: hills, a benched quarry, a wall, a village with a school, and a tunnel. No part of it is real."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter
from shapely.affinity import rotate
from shapely.geometry import LineString, Point, box

from ..arrays import Array
from ..laws.airblast import cube_root
from ..mapping.grid import Grid

CRS = "EPSG:32631"
ORIGIN = (500_000.0, 200_000.0)  # in the open sea, so that it cannot be taken for a real place
QUARRY = (-350.0, 250.0)
TUNNEL_Y = -330.0


@dataclass(frozen=True)
class ExampleLayer:
    """Rows under `columns`, each ending with its geometry if the layer has one."""

    title: str
    columns: tuple[str, ...]
    rows: list[tuple[Any, ...]]


Features = ExampleLayer  # its released name


def _natural(x: Any, y: Any) -> Any:
    """The ground level in m before it is roughened and quarried, at metres east and north of `ORIGIN`."""
    hills = (
        (-450, 420, 420, 330, 95),
        (260, 560, 230, 330, 105),
        (-950, -250, 260, 380, 80),
        (1050, 150, 280, 420, 70),
        (-150, 1150, 600, 260, 120),
    )
    return 40 + 0.008 * y + sum(top * np.exp(-(((x - a) / w) ** 2) - ((y - b) / h) ** 2) for a, b, w, h, top in hills)


def terrain() -> tuple[Grid, Array]:
    """The DEM: 4 km square in 5 m cells."""
    grid = Grid(ORIGIN[0] - 2000, ORIGIN[1] + 2000, 5.0, 800, 800)
    x, y = np.meshgrid(grid.xs - ORIGIN[0], grid.ys - ORIGIN[1])
    draw = np.random.default_rng(232)
    rough = sum(
        gaussian_filter(draw.standard_normal(x.shape), size) * size * height
        for size, height in ((40, 22), (12, 7), (4, 1.2))
    )
    ground = _natural(x, y) + rough * (1 - np.exp(-((np.hypot((x - 200) / 1.8, y - TUNNEL_Y) / 420) ** 4)))
    outward = np.maximum(np.hypot((x - QUARRY[0]) / 1.35, np.maximum(y - QUARRY[1], (QUARRY[1] - y) * 0.8)) - 55, 0)
    benches = 68 + 12 * (outward // 24 + np.clip(outward % 24 / 7, 0, 1))
    return grid, np.minimum(ground, benches).astype(np.float32)


def _at(x: float, y: float, *z: float) -> tuple[float, ...]:
    """The coordinates of a point that is given in metres east and north of `ORIGIN`."""
    return (ORIGIN[0] + x, ORIGIN[1] + y, *z)


def _building(x: float, y: float, width: float, depth: float, turn: float = 0.0) -> Any:
    """A rectangle about a point, turned anticlockwise by `turn` degrees."""
    return rotate(box(*_at(x - width / 2, y - depth / 2), *_at(x + width / 2, y + depth / 2)), turn)


def _receivers() -> ExampleLayer:
    draw = np.random.default_rng(6472)
    rows: list[tuple[Any, ...]] = [
        ("House over the tunnel", "home", 3, "G/F", 6.0, Point(_at(200, TUNNEL_Y)).buffer(5, cap_style=3))
    ]
    for street, (y, first, count) in enumerate(((-215, 20, 8), (-270, -20, 9), (-440, 40, 8), (-500, 90, 6))):
        for house in range(count):
            x = first + 52 * house + draw.uniform(-7, 7)
            floor = ("G/F", "1/F")[int(draw.integers(2))]
            shape = _building(
                x, y + draw.uniform(-5, 5), draw.uniform(11, 16), draw.uniform(8, 11), draw.uniform(-8, 8)
            )
            rows.append((f"House {'ABCD'[street]}{house + 1}", "home", 3, floor, round(draw.uniform(5, 8), 1), shape))
    rows += [
        ("School", "school", 2, "G/F", 9.0, _building(-110, -345, 60, 18).union(_building(-131, -365, 18, 40))),
        ("Workshop", "workshop", 2, "G/F", 7.0, _building(-330, -130, 36, 20, 20)),
        ("Farm behind the hill", "home", 3, "G/F", 6.0, _building(620, 700, 20, 12, 35)),
        ("Farm behind the rim", "home", 3, "G/F", 6.0, _building(-850, 600, 20, 12, -20)),
    ]
    return ExampleLayer("Receivers", ("id", "use", "building", "floor", "height"), rows)


def _tunnels() -> ExampleLayer:
    """The paper's case: a TBM passes 30 m under a house, while a roadheader cuts a ramp 50 to 90 m from it twice."""
    floor = float(_natural(200.0, TUNNEL_Y))
    main = LineString([_at(x, TUNNEL_Y, floor - 30) for x in (-200, 600)])
    ramp = LineString([_at(212, TUNNEL_Y - 45, floor - 30), _at(260, TUNNEL_Y - 72.5, floor - 26)])
    columns = ("id", "machine", "k", "alpha", "start", "rate", "passes")
    rows = [
        ("Main drive", "TBM", 3.0, 0.012, "2027-03-01", 20.0, 1, main),
        ("Ramp", "roadheader", 2.4, 0.012, "2027-03-14", 6.0, 2, ramp),
    ]
    return ExampleLayer("Tunnels", columns, rows)


def median_ppv(distance: float, charge: float) -> float:
    """The site's true law, about which its records scatter: mm/s at a distance in m, for kg per delay."""
    return 900 * (distance / charge**0.5) ** -1.5


def _monitoring() -> ExampleLayer:
    """A log of 24 weekly blasts, each measured at three monitors."""
    draw = np.random.default_rng(2008)
    rows = []
    for shot in range(24):
        fired = datetime(2026, 1, 5, 11, 30) + timedelta(days=7 * shot + int(draw.integers(4)))
        charge = float(draw.integers(8, 20) * 5)
        for monitor, distance in (("Gate", 170), ("Workshop", 380), ("School", 640)):
            distance += round(draw.uniform(-50, 50))
            ppv = median_ppv(distance, charge) * 10 ** draw.normal(0, 0.15)
            dbl = float(cube_root(distance, charge, 18, -1.35)) + draw.normal(0, 2.5)
            rows.append(
                (
                    f"{fired:%Y-%m-%d %H:%M}",
                    monitor,
                    float(distance),
                    charge,
                    round(ppv, 2),
                    round(dbl, 1),
                    round(dbl - 25 + draw.normal(0, 3), 1),
                )
            )
    return ExampleLayer("Monitoring log", ("date", "monitor", "distance", "charge", "ppv", "dbl", "dba"), rows)


def layers() -> dict[str, ExampleLayer]:
    """The vector layers, by their names in the GeoPackage."""
    x, y = QUARRY
    blasts = [
        ("North bench", 60.0, 89.0, 2.8, 3.0, 170.0, 6.0, Point(_at(x, y + 70))),
        ("East bench", 45.0, 89.0, 2.6, 3.0, 250.0, 6.0, Point(_at(x + 120, y + 30))),
        ("West bench", 80.0, 102.0, 3.2, 3.4, 110.0, 6.0, Point(_at(x - 125, y + 20))),
    ]
    holes = [
        (
            f"{row + 1}-{n + 1}",
            "North bench",
            17.0 * n + 109 * row,
            30.0,
            Point(_at(x - 15 + 4.5 * n, y + 68 + 3.5 * row)),
        )
        for row in range(2)
        for n in range(8)
    ]
    plant = [
        ("Shaft rig", "drilling rig", 1, 12.0, "Shaft", Point(_at(20, -345))),
        ("Shaft breakers", "handheld breaker", 2, 12.0, "Shaft", Point(_at(26, -340))),
        ("Adit breaker", "hydraulic breaker", 1, 8.0, "Adit", Point(_at(330, -300))),
    ]
    wall = LineString([_at(x - 150, y - 45), _at(x - 105, y - 72), _at(x - 50, y - 88), _at(x + 20, y - 90)])
    return {
        "blasts": ExampleLayer(
            "Blasts", ("id", "charge", "diameter", "stemming", "burden", "azimuth", "depth"), blasts
        ),
        "holes": ExampleLayer("Holes", ("id", "blast", "time", "charge"), holes),
        "plant": ExampleLayer("Plant", ("id", "equipment", "count", "depth", "activity"), plant),
        "tunnels": _tunnels(),
        "barriers": ExampleLayer("Barriers", ("id", "height"), [("Quarry wall", 10.0, wall)]),
        "receivers": _receivers(),
        "quarry": ExampleLayer(
            "Quarry area",
            ("id", "diameter", "stemming", "burden"),
            [("Pit", 89.0, 2.8, 3.0, Point(_at(x, y)).buffer(170, 12))],
        ),
        "monitoring": _monitoring(),
    }
