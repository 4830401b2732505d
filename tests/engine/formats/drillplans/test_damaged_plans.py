"""Whatever a drill plan holds, the answer is holes or an InputError."""

import random

from damage import damaged

from blastimpact.engine.errors import InputError
from blastimpact.engine.journal import Listener
from blastimpact.engine.studies.importholes.assessment import assess as assess_importholes
from blastimpact.engine.studies.importholes.settings import HoleSettings
from blastimpact.engine.workflow.run import run_study


def test_a_damaged_plan_is_read_or_refused(tmp_path):
    draw, outcomes = random.Random(7), set()
    body = "".join(f"B,hole,{n},{n}.5,2,3,1,2,0,115,Production,B:::{n // 2},17,red\n" for n in range(6))
    header = "Blast,Kind,Hole ID,X,Y,Z,Time,Charge,c,Diameter,Type,Tie,Delay,Colour\n"
    for _ in range(200):
        (tmp_path / "plan.csv").write_bytes(damaged((draw.choice(["", header]) + body).encode(), draw))
        try:
            outcomes.add(
                bool(
                    run_study(
                        assess_importholes, HoleSettings(input=tmp_path / "plan.csv"), ["HOLES"], Listener()
                    ).outputs
                )
            )
        except InputError:
            outcomes.add(False)
    assert outcomes == {True, False}
