"""Maps as they are rendered over a dark, a light and a busy base."""

import itertools

import numpy as np
import pytest
from qgis.core import QgsMapRendererSequentialJob, QgsMapSettings, QgsRectangle
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor
from support import X0, Y0, blast, layer, line, run

from blastimpact.engine.mapping.scale import Scale

BASES = {"dark": (25, 40, 25), "light": (235, 230, 215), "roofs": (150, 70, 50), "water": (30, 60, 110)}
RUNS = {
    "dBL": ("airblast", {"INPUT": lambda: blast(charge=0.05)}),
    "PPV": ("vibration", {"INPUT": blast}),
    "noise": ("tunnelling", {"INPUT": lambda: layer((line((0, 0), (1, 0)), {"depth": 5, "k": 3, "alpha": 0.008}))}),
}


def lab(colour):
    """CIELAB, in which a distance of 10 is plain to see."""
    share = np.array(colour) / 255
    linear = np.where(share > 0.04045, ((share + 0.055) / 1.055) ** 2.4, share / 12.92)
    x, y, z = np.cbrt(np.array([[0.434, 0.376, 0.190], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]]) @ linear)
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


def made(name, output):
    algorithm, own = RUNS[name]
    return run(algorithm, output, INPUT=own["INPUT"]())


def washes(bands, base):
    """The colour in the middle of each band's widest part, east of the source."""
    found = []
    for row in bands.rows("BANDS"):
        box, holes = row["geometry"].boundingBox(), row["geometry"].asMultiPolygon()[0][1:]
        x = (box.xMaximum() + max((p.x() for ring in holes for p in ring), default=X0)) / 2
        settings = QgsMapSettings()
        settings.setLayers([bands["BANDS"]])
        settings.setOutputSize(QSize(9, 9))
        settings.setExtent(QgsRectangle(x - 0.01, Y0 - 0.01, x + 0.01, Y0 + 0.01))
        settings.setBackgroundColor(QColor(*base))
        job = QgsMapRendererSequentialJob(settings)
        job.start()
        job.waitForFinished()
        found.append(lab(job.renderedImage().pixelColor(4, 4).getRgb()[:3]))
    return np.array(found)


@pytest.mark.parametrize("name", RUNS)
def test_bands_keep_their_hue_over_any_base_and_neighbours_differ(name):
    bands = made(name, "BANDS")
    legend = washes(bands, (255, 255, 255))
    for base in BASES.values():
        seen = washes(bands, base)
        nearest = np.linalg.norm(
            seen[:, None, 1:] - seen[:, 1:].mean(0) - legend[:, 1:] + legend[:, 1:].mean(0), axis=2
        )
        assert nearest.argmin(axis=1).tolist() == list(range(len(seen))) and len(seen) >= 5
        assert np.linalg.norm(np.diff(seen, axis=0), axis=1).min() > 10 and seen[0, 0] > 65


@pytest.mark.parametrize("count", [3, 5, 7, 11, 20])
def test_neighbouring_colours_differ_however_many(count):
    for unit in ("dB", "mm/s", "dB(A)", "kg"):
        colours = [lab(QColor(c).getRgb()[:3]) for c in Scale("", "", unit, tuple(range(1, count + 1))).colours]
        assert np.linalg.norm(np.diff(colours, axis=0), axis=1).min() > 15


def test_each_metrics_lines_have_their_own_colour_and_dashes():
    layers = [made(name, "CONTOURS")["CONTOURS"] for name in RUNS]
    layers.append(run("airblast", "CONTOURS", INPUT=blast(charge=0.05), METRIC="dBA")["CONTOURS"])
    pens = [each.renderer().rootRule().children()[0].symbol().symbolLayer(1) for each in layers]
    for one, other in itertools.combinations(pens, 2):
        assert np.linalg.norm(lab(one.color().getRgb()[:3]) - lab(other.color().getRgb()[:3])) > 30
        assert one.customDashVector() != other.customDashVector()
