"""What the tables declare of a blast's design is what the airblast law takes and gives."""

from dataclasses import fields

import numpy as np
import oracle
import pytest

from blastimpact.engine.laws.airblast import AirLaw, Design
from blastimpact.engine.tables.fields import AIR_CORRECTIONS
from blastimpact.engine.tables.vocabulary import DESIGN_NUMBERS, QUANTITIES


def test_each_number_of_a_design_has_a_label_and_a_field_that_defaults_to_none_of_it():
    defaults = {field.name: field.default for field in fields(Design)}
    assert {name: defaults.get(name) for name in DESIGN_NUMBERS} == dict.fromkeys(DESIGN_NUMBERS, 0.0)
    assert all(QUANTITIES[name].label and len(name) <= 10 for name in DESIGN_NUMBERS)


def test_every_correction_to_the_level_has_a_term_in_the_working():
    added = AirLaw().corrections(Design(50), np.array([100.0]), np.zeros(1), np.ones(1))
    assert set(added) == {"cover", "confidence", *(correction.name for correction in AIR_CORRECTIONS)}


@pytest.mark.parametrize("name", [name for name, louder in DESIGN_NUMBERS.items() if louder is min])
def test_nothing_that_lies_over_the_holes_quietens_exposed_explosive(name):
    design = Design(50, exposed=2.0, **{name: 5.0})
    level = AirLaw().exposed_level(design, np.array([300.0]), np.zeros(1), np.ones(1))
    assert level == pytest.approx(oracle.cube_root(300, 2, 516))
