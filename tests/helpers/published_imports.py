"""What real field files say of themselves, beside what the importers work out."""

import re
import shutil

from checks import Check
from support import SCRATCH, SHARED, run

RECORDS, PLANS = SHARED / "instantel", SHARED / "holes"
_AXES = {"Long": "l", "Tran": "t", "Vert": "v"}
_FIGURES = {"PPV": "ppv", "ZC Freq": "freq", "Peak Acceleration": "acc", "Peak Displacement": "disp"}
_FIELDS = {f"{axis} {name}": f"{stem}_{letter}" for name, stem in _FIGURES.items() for axis, letter in _AXES.items()}


def instantel_records():
    """The headers of two Micromate records, from their samples alone"""
    checks, folder = [], SCRATCH / "instantel"
    for name in ("5m.TXT", "15m.TXT"):
        text = (RECORDS / name).read_text()
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        (folder / name).write_text(re.sub(r'(?m)^"(Tran|Vert|Long|Peak) .*\n', "", text))
        (row,) = run("importevents", "EVENTS", INPUT=str(folder)).rows("EVENTS")
        for key, field in {**_FIELDS, "Peak Vector Sum": "pvs"}.items():
            printed, unit = re.search(f'"{key} : ([\\d.]+) (.+)"', text).groups()
            last_digit = 10.0 ** -len(printed.partition(".")[2])
            checks.append(Check(f"At {name[:-5]} m: {key} ({unit})", float(printed), row[field], last_digit))
    return checks
