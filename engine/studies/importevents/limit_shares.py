"""How near each event comes to its limits. The verdict on a whole log is the business of `compliance`."""

from __future__ import annotations

import math
from typing import NamedTuple

from ...assessment.compliance import is_over
from ...assessment.limit_curves import LimitCurves
from .events import Event


class EventShare(NamedTuple):
    """An event, with the greatest `share` of a limit that any of its peaks reaches; None if no limit applies.

    `nearer` are its half cycles, as (mm/s, Hz), that come nearer a limit than their component's peak does.
    """

    event: Event
    share: float | None
    nearer: list[tuple[float, float]]

    @property
    def over(self) -> bool:
        return self.share is not None and is_over(self.share)


def share_of_limits(event: Event, curves: LimitCurves) -> EventShare:
    """Hold an event that was read against the limits of its period."""
    share = max(curves.shares(event.figures, event.cycles, event.stamp.moment), default=None)
    return EventShare(event, share, _nearer_than_peak(event, curves))


def _nearer_than_peak(event: Event, curves: LimitCurves) -> list[tuple[float, float]]:
    """Of each component, the half cycle that comes nearest its limit, unless that is its peak."""
    period = curves.period(event.stamp.moment)

    def share(pair: tuple[float, float]) -> float:
        limit = curves.limit("PPV", period, pair[1])
        return 0.0 if math.isnan(limit) else pair[0] / limit

    lists = [cycles.listed for cycles in event.cycles.values() if cycles.listed]
    return [nearest for listed in lists if (nearest := max(listed, key=share)) != listed[0]]
