"""Run the named benchmark cases, or all, each in a process of its own so that its peak memory is its own."""

from __future__ import annotations

import resource
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
sys.path[:0] = [str(ROOT / "tools"), str(ROOT / "tests" / "helpers")]

import headless  # noqa: E402


def ratio(value: float) -> str:
    return f"{value:.1f} × as long" if value >= 0.5 else f"{1 / value:.0f} × faster"


def main(arguments: list[str]) -> None:
    headless.start()
    import cases
    import sounding
    import timeline
    from support import SHARED

    listed = cases.CASES | sounding.CASES
    if arguments[:1] == ["--one"]:
        case, against, target = listed[arguments[1]]
        ours, baseline, note = case()
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
        verdict = f"{ratio(target)}: {'met' if ours <= target * baseline else 'MISSED'}"
        cells = (case.__doc__, f"{ours:.2f} s", f"{against}: {baseline:.2f} s", ratio(ours / baseline), verdict)
        print("|", " | ".join(map(str, (*cells, f"{peak:.2f} GB", note))), "|")
        return
    print(
        "| Case | Time | Baseline | Result | Target | Peak memory | Note |\n|---|---|---|---|---|---|---|", flush=True
    )
    for name in arguments or listed:
        if name == "bilbao" and not (SHARED / "bilbao").exists():
            print("| Bilbao | skipped: its data is not beside this checkout | | | | | |", flush=True)
        elif name == "bilbao_timeline" and (why := timeline.why_no_timeline()):
            print(f"| Bilbao's timeline | skipped: {why} | | | | | |", flush=True)
        else:
            subprocess.run([sys.executable, __file__, "--one", name], check=True)


if __name__ == "__main__":
    main(sys.argv[1:])
    headless.leave()
