"""What a run tells its user, as data: warnings, and the ways in which it stops early.

A message names a setting in backticks, as in "Set `CONFIDENCE` to 50". Whoever shows it spells the setting as its user
knows it: by a dialog's label, a Processing name or a notebook's keyword.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

Speller = Callable[[str], str]


def spell(template: str, speller: Speller = str) -> str:
    """A message with its settings spelt out; by default, by their Processing names."""
    return re.sub(r"`([A-Z][A-Z_]+)`", lambda match: speller(match[1]), template)


def listing(names: Sequence[str], most: int = 8) -> str:
    """Names for a message, as in "A, B, C and 12 more"."""
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


@dataclass(frozen=True, eq=False, repr=False)
class Notice(str):
    """A warning, which also serves as its own text. `subject` is the layer, feature or setting that it concerns."""

    kind: str
    template: str
    subject: str = ""

    def __new__(cls, kind: str, template: str, subject: str = "") -> Notice:
        return super().__new__(cls, spell(template))

    def __reduce__(self) -> tuple[type, tuple[str, str, str]]:
        return Notice, (self.kind, self.template, self.subject)

    @property
    def text(self) -> str:
        return str(self)

    def spelt(self, speller: Speller) -> Notice:
        """The same warning, with its settings named as the `speller` names them."""
        return Notice(self.kind, spell(self.template, speller), spell(self.subject, speller))

    def within(self, place: str) -> Notice:
        """The same warning, about one place."""
        return Notice(self.kind, f"{place}: {self.template}", place)


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy, and `kind` tells causes apart."""

    def __init__(self, message: str = "", kind: str = "input") -> None:
        super().__init__(spell(message))
        self.template, self.kind = message, kind

    def within(self, place: str) -> InputError:
        """The same error, said of one place."""
        return InputError(f"{place}: {self.template}", self.kind)


class Cancelled(Exception):
    """The user stopped the run."""
