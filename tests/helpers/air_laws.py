"""A table of airblast laws, and the level that one receiver gets."""

import math

from support import layer, run, spots


def law(**cells):
    return layer({"model": "cube root", "k": 30, "fall": 29 * math.log10(2), "sigma": 2, **cells})


def level(source, distance=300, **parameters):
    return run("airblast", INPUT=source, RECEIVERS=spots((distance, 0)), RECEIVER_HEIGHT=0, **parameters)
