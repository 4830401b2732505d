"""The reports' released import paths still draw their pages, from the arguments that they first took."""

import struct

import numpy as np
import oracle

from blastimpact.engine.assessment.fits import fit_vibration
from blastimpact.engine.formats.features import Features
from blastimpact.engine.journal import Listener
from blastimpact.engine.laws.wavefront import Pattern
from blastimpact.engine.report.airblast import airblast_report
from blastimpact.engine.report.checks import wavefront_report
from blastimpact.engine.report.findings import Findings, Front
from blastimpact.engine.report.fits import METHODS, fit_report, vibration_panel
from blastimpact.engine.report.vibration import vibration_report
from blastimpact.engine.studies.airblast.assessment import assess as assess_airblast
from blastimpact.engine.studies.airblast.settings import AirblastSettings
from blastimpact.engine.studies.vibration.assessment import assess as assess_vibration
from blastimpact.engine.studies.vibration.settings import VibrationSettings
from blastimpact.engine.tables.table import Table
from blastimpact.engine.workflow.run import run_study

FRONT = Front("script", {}, [("CHARGE", "Charge per delay (kg)", "50")], [], [])


def predicted(assess, kind):
    """The findings and the model for 50 kg at 400 m."""

    def point(name, x):
        return Features(name, name, Table("", ["id"], [["A"]], []), (), [struct.pack("<BI2d", 1, 1, x, 0)])

    settings = kind(input=point("INPUT", 0), receivers=point("RECEIVERS", 400), charge=50, limit=1)
    findings, solver = run_study(assess, settings, ["RESULTS"], Listener()).workings
    assert isinstance(findings, Findings)
    return findings, solver.model


def test_a_predictions_report_takes_its_findings_and_its_model():
    air = airblast_report(*predicted(assess_airblast, AirblastSettings))
    assert f"at {oracle.cube_root(400, 50):.1f} dBL against 1." in air
    ground = vibration_report(*predicted(assess_vibration, VibrationSettings))
    assert f"at {oracle.ppv(400, 50):.2f} mm/s against 1." in ground


def test_the_wavefront_report_takes_a_pattern_and_its_directions():
    pattern = Pattern(np.array([0.0, 8.5]), np.zeros(2), np.array([0.0, 25.0]), np.array([10.0, 10.0]))
    directions = {"azimuth": np.array([0, 90.0]), "charge": np.array([10, 20.0]), "gain_db": np.array([0, 3.0])}
    page = wavefront_report(FRONT, pattern, 100, directions)
    assert "The charge per delay is 10 kg. Fronts reinforce: up to 20 kg arrives together, first toward 90°" in page


def test_a_fits_report_takes_its_method_by_name():
    distance, charge = np.array([100.0, 200, 400, 800]), np.full(4, 25.0)
    law, line = fit_vibration(distance, charge, oracle.ppv(distance, charge, 900, 1.5))[:2]
    panels = [vibration_panel(law, line, 90, 900)]
    page = fit_report("vibration", FRONT, panels, [("Record", "abcd")], np.zeros(4, bool), [])
    title, steps, ours = METHODS["vibration"]
    assert title in page and steps[0][1] in page and "PPV = 900 (D / √W)^−1.500 mm/s" in page
