"""The first release's notebook recipe, against a slow independent calculation."""

import math

import numpy as np
import oracle
from pytest import approx

from blastimpact.engine.geometry.receivers import Receivers
from blastimpact.engine.geometry.terrain import Flat
from blastimpact.engine.laws.airblast import Design
from blastimpact.engine.mapping.grid import Grid, evaluate
from blastimpact.engine.predict.airblast import Airblast
from blastimpact.engine.predict.outcome import Positions
from blastimpact.engine.tasks import Runner


def test_a_model_built_by_hand_matches_the_slow_calculation():
    terrain = Flat()
    model = Airblast(Positions.at([0], [0], terrain), [Design(charge=60)], terrain)
    level = model.assess(Receivers.at([-50], [380], terrain, offset=1.5)).levels["dBL"][0]
    cells = evaluate(model, Grid.over((-555, -525, 555, 585), cell=10), Runner(threads=2))
    assert np.array([level, cells[20, 50]]) == approx(oracle.cube_root(math.hypot(50, 380, 1.5), 60), abs=1e-3)
