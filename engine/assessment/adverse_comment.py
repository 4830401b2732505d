"""The chance of adverse comment on a blast's vibration: BS 6472-2, Table 1."""

from __future__ import annotations

from ..arrays import Array
from ..laws.vibration import comment_grade
from .criteria import Rule, built_in
from .limits import Verdicts

STANDARD = "BS 6472-2"


def grades(ppv: Array, verdicts: Verdicts) -> list[str | None]:
    """Each receiver's chance of adverse comment, from the verdicts on the PPV alone.

    It is None where the limit is not about comment, or a pass is in doubt. Ours: a user's own limit is taken to be
    about comment unless it is above all of Table 1's, as one for damage is.
    """
    highest = max(rule.limit for rule in built_in() if rule.criterion.startswith(STANDARD))

    def about_comment(rule: Rule) -> bool:
        return rule.criterion.startswith(STANDARD) if rule in built_in() else rule.limit <= highest

    graded = {rule for rule in set(verdicts.rule) if rule and about_comment(rule)}
    cases = zip(ppv, verdicts.limit, verdicts.rule, verdicts.exceed)
    return [comment_grade(v, limit) if rule in graded and flag is not None else None for v, limit, rule, flag in cases]
