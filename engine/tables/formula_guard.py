"""The apostrophe that stops a spreadsheet from running a CSV file's text as a formula."""

from __future__ import annotations

import re

_FORMULA = re.compile(r"'*(?:\s*[=@]|\s*[+-](?![\d.,\s]*(?:[eE][+-]?\d+)?$)|[\t\r])")


def guard(text: str) -> str:
    """Text as it is written. Text that only looks guarded is guarded too, so that `unguard` restores it."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguard(text: str) -> str:
    """Text without the apostrophe that `guard` gave it. Any other apostrophe stays."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text, 1) else text
