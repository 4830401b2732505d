"""The defaults of a drive that can move its levels by several decibels."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from ...assessment.assumptions import SEVERAL, Assumption, by_source
from ...constants import TUNNEL_FREQUENCY
from ...laws.tunnelling import TunnelLaw
from ...laws.weighting import weighting

if TYPE_CHECKING:
    from ...predict.schedule import Drive
    from ...predict.tunnelling import Tunnelling

LARGE_TBM = 6.2  # m of radius: the machine of Speakman and Lyons
TBM_FREQUENCY = 50.0  # Hz; an example of how much lower a TBM's may be


def _gain_from_radius(law: TunnelLaw, metric: str, distance: float) -> float:
    """The dB that a large TBM's radius would add, at a distance in m from the axis."""
    return float(replace(law, radius=LARGE_TBM).level(distance, metric) - law.level(distance, metric))


def _of_drive(model: Tunnelling, number: int, drive: Drive, assumed: Sequence[str]) -> Iterator[Assumption]:
    """What one drive's default radius and frequency assume, where they matter."""
    legs = [leg for leg in model.schedule.legs if leg.drive == number]
    law, metric = legs[0].law, model.metric
    tbm = "TBM" in drive.machine
    depth = max(float(min(-leg.line.offset.max() for leg in legs)), LARGE_TBM + 1)

    def at(distance: float, least: float = 1.0) -> str:
        """The note on the radius for a receiver at this distance; empty if it matters by under `least` dB."""
        size = _gain_from_radius(law, metric, distance)
        text = f"with no radius, distances run from the axis: a {2 * LARGE_TBM:g} m machine gives {size:.1f} dB more"
        return f"{text} at {distance:.0f} m" if size >= least else ""

    if "radius" in assumed and (tbm or _gain_from_radius(law, metric, depth) >= SEVERAL):
        yield Assumption(at(depth, 0), "Give the tunnel's radius.", at=at)
    if "frequency" in assumed and tbm and law.k is not None and law.bands is None and metric == "dBA":
        less = law.a_weighting - float(weighting(TBM_FREQUENCY, "A"))
        text = f"{TUNNEL_FREQUENCY:g} Hz is a roadheader's frequency, and a TBM's is lower"
        text += f": {TBM_FREQUENCY:g} Hz gives {less:.0f} dB(A) less"
        yield Assumption(text, "Give the machine's frequency or its spectrum.")


def tunnel_assumptions(
    model: Tunnelling, drives: Sequence[Drive], assumed: Sequence[Sequence[str]]
) -> list[Assumption]:
    """What the drives' defaults assume, with the size of each.

    `assumed` names, for each drive, the constants that are only our defaults.
    """
    return by_source(_of_drive(model, number, *pair) for number, pair in enumerate(zip(drives, assumed)))
