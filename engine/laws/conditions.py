"""What the records of a fitted law had in common, and where a blast falls outside that. Ours."""

from __future__ import annotations

from dataclasses import dataclass

from ..constants import MAX_COVER, SLACK, TOLERANCE

CHARGE_MARGIN = 2.0  # times by which a charge may lie outside those fitted, since the law scales by it
FEW_PLACES = 3  # with fewer monitors, the scatter says little of how places differ


@dataclass(frozen=True)
class Conditions:
    """What a law's records had in common.

    `groups` and `monitors` are those that the records named, and `charges` their least and greatest, in kg. `backfill`
    and `cover_db` are the least that any record had. `frequency` is that at which shielding was added back.

    Each method lists its doubts, if any, as the rest of a sentence that begins "the law was fitted".
    """

    groups: tuple[str, ...] = ()
    monitors: tuple[str, ...] = ()
    charges: tuple[float, float] | None = None
    backfill: float = 0.0
    cover_db: float = 0.0
    frequency: float | None = None

    def of_group(self, group: str | None) -> list[str]:
        """A doubt if the law was fitted to several groups together, or to another group than this."""
        if not group or not self.groups:
            return []
        if len(self.groups) > 1:
            return [f"to the groups {', '.join(self.groups)} together, so it may be low for the loudest of them"]
        if self.groups[0].casefold() == group.casefold():
            return []
        return [f"to the group '{self.groups[0]}' alone, and this blast is of another"]

    def of_charge(self, charge: float | None) -> list[str]:
        """A doubt if a charge per delay (kg) is more than `CHARGE_MARGIN` times outside those fitted."""
        if charge is None or self.charges is None:
            return []
        least, most = self.charges
        if least / CHARGE_MARGIN <= charge <= most * CHARGE_MARGIN:
            return []
        side = "larger" if charge > most else "smaller"
        return [f"to charges of {least:.4g} to {most:.4g} kg, and this one is over {CHARGE_MARGIN:g} times {side}"]

    def of_cover(self, backfill: float, cover_db: float) -> list[str]:
        """A doubt for each of the backfill (m) and the cover that is less than every record had."""
        found = []
        if backfill < self.backfill - TOLERANCE:
            found.append(f"to blasts under at least {self.backfill:.3g} m of backfill")
        if cover_db < self.cover_db - TOLERANCE:
            found.append(f"to blasts under cover that was taken to be worth at least {self.cover_db:.3g} dB")
        return [f"{text}, and this one has less, so it may be up to {MAX_COVER:g} dB louder" for text in found]

    def of_monitors(self) -> list[str]:
        """A doubt if the records named fewer than `FEW_PLACES` monitors, but did name some."""
        if not 0 < len(self.monitors) < FEW_PLACES:
            return []
        return [f"only at {' and '.join(self.monitors)}, so other places may differ by more than its scatter"]

    def of_frequency(self, frequency: float) -> list[str]:
        """A doubt if the fit's shielding was for another frequency (Hz) than the prediction's."""
        if self.frequency is None or abs(self.frequency - frequency) < SLACK:
            return []
        return [f"with shielding added back for {self.frequency:g} Hz, but here it is taken off for {frequency:g} Hz"]
