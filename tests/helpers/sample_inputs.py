"""Inputs that the tests of several algorithms start from."""

from support import layer, line, spots

DRIVE = {"depth": 20.0, "radius": 3.0, "frequency": 80.0, "machine": "TBM"}
TBM = {"INPUT": layer((line((-99, 0), (99, 0)), {"machine": "TBM", "depth": 15, "k": 9})), "RECEIVERS": spots((0, 0))}
PREFIXES = {"airblast": "air", "vibration": "ppv", "plantnoise": "gbn", "tunnelling": "tun", "chargelimit": "chg"}
DISTANCES = (60.0, 100.0, 170.0, 300.0, 500.0)
