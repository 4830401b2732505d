"""The processor time of the weather's table, for each ascent of a sounding file or else of the example's forecast."""

from __future__ import annotations

import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tools"))
import headless

REACHES = (2500, 5000, 7500, 12_000, 20_000)


def main(path: str) -> None:
    from blastimpact.engine.example.forecast import forecast
    from blastimpact.engine.formats.soundings.read import read_soundings
    from blastimpact.engine.predict.weather_gains import GainTable
    from blastimpact.engine.tasks import Runner

    with tempfile.TemporaryDirectory() as folder:
        example = Path(folder, "forecast.csv")
        example.write_text(forecast(), encoding="utf-8")
        ascents = read_soundings(path or str(example))
    GainTable.solve(ascents[:1], 1, 0)  # so that imports are not timed
    for ascent in ascents:
        start = time.process_time()
        table = GainTable.solve([ascent], 10, 0, Runner(1))
        for reach in REACHES:
            table = table.reaching(reach, Runner(1))
            print(f"{ascent.name}, to {reach / 1000:g} km: {time.process_time() - start:.1f} s", flush=True)


if __name__ == "__main__":
    headless.import_package()
    main("".join(sys.argv[1:2]))
