"""Working whose terms, as printed, give its result as printed."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

SIGNS = {"+": 1, "−": -1}
MOST_EXTRA = 6  # decimals


class Term(NamedTuple):
    """One value in a row of working. A label that begins with +, −, × or = makes it a step of a sum or a product."""

    label: str
    value: object
    decimals: int | None = None

    @property
    def operator(self) -> str:
        """The label's leading +, −, × or =; empty if it has none."""
        return self.label[0] if self.label[:2] in ("+ ", "− ", "× ", "= ") else ""

    @property
    def printed(self) -> float:
        """The value, rounded as it is printed."""
        return float(f"{self.value:.{self.decimals}f}")


def rounding(terms: Sequence[float], total: float, decimals: int) -> float:
    """What the printed terms lack of the printed total."""
    return round(float(f"{total:.{decimals}f}") - sum(float(f"{term:.{decimals}f}") for term in terms), decimals)


def _as_sum(steps: Sequence[Term], result: Term) -> list[Term]:
    """The steps of a sum, with a term for any rounding that they need to give its printed result."""
    signed = [SIGNS.get(step.operator, 1) * step.printed for step in steps]
    short = rounding(signed, result.printed, result.decimals or 0)
    if short and math.isfinite(short):
        return [*steps, Term("+ Rounding", short, result.decimals)]
    return list(steps)


def _as_product(steps: Sequence[Term], result: Term) -> list[Term]:
    """The factors, with as many more decimals as it takes."""
    for extra in range(MOST_EXTRA + 1):
        finer = [step._replace(decimals=(step.decimals or 0) + extra) for step in steps]
        if result._replace(value=math.prod(step.printed for step in finer)).printed == result.printed:
            break
    return finer


def balanced(terms: Sequence[Term]) -> list[Term]:
    """The terms, with each chain that ends in "=" made to agree with it."""
    found: list[Term] = []
    start = 0
    for term in terms:
        if term.operator == "=" and len(found) - start > 1:
            steps = found[start:]
            if all(step.operator in SIGNS for step in steps[1:]):
                found[start:] = _as_sum(steps, term)
            elif all(step.operator == "×" for step in steps[1:]):
                found[start:] = _as_product(steps, term)
        if term.operator in ("", "="):
            start = len(found)
        found.append(term)
    return found
