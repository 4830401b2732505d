"""Bytes as text, whatever their encoding."""

from __future__ import annotations

import codecs
import re
from collections.abc import Callable

from ...errors import InputError, Notice

UTF16_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)


def decode(data: bytes, title: str, encoding: str, warn: Callable[[Notice], None]) -> str:
    """Text by its byte-order mark, else as UTF-8, else by `encoding`, else by a code page that it clearly fits."""
    marks = ((codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"))
    marked = next((name for mark, name in marks if data.startswith(mark)), "")
    if not marked and data[:2000].count(0) > len(data[:2000]) / 8:
        marked = "utf-16-le" if data[1:2000:2].count(0) > data[:2000:2].count(0) else "utf-16-be"
    for name in filter(None, [marked] if marked else ["utf-8-sig", encoding]):
        try:
            return data.decode(name)
        except UnicodeError:
            continue
        except (LookupError, ValueError):
            text = f"The `ENCODING` '{name}' is unknown. Use a name such as cp1252, gbk or big5."
            raise InputError(text, "encoding") from None
    fits = [] if marked or encoding else _code_pages(data)
    if len(fits) != 1:
        raise InputError(
            f"{title} is not UTF-8, and its encoding cannot be told. "
            "Save it as UTF-8, or set `ENCODING` (such as cp1251, gbk or big5).",
            "encoding",
        )
    text = f"{title} is not UTF-8, and was read as {fits[0]}. If its names look wrong, set `ENCODING`."
    warn(Notice("table", text, title))
    return data.decode(fits[0])


def _code_pages(data: bytes) -> list[str]:
    """Western text has a few accents within Latin words; Chinese text is mostly its code page's common characters."""
    pairs = re.findall(rb"[\x81-\xfe][\x40-\xfe]", data)
    accents = data.translate(None, bytes(range(128))).decode("cp1252", "replace")
    in_words = not re.search(rb"[\x80-\xff]{4}|(?<![A-Za-z\x80-\xff])[\x80-\xff]{2,3}(?![A-Za-z\x80-\xff])", data)
    lone = in_words and all(
        character.isalpha() or character in "°²³¹–—‘’“”€£§×±·½…«»¿¡©®\xa0" for character in set(accents)
    )
    likely = {
        "cp1252": lone,
        "gbk": not lone and sum(0xA1 <= a <= 0xD7 and b >= 0xA1 for a, b in pairs) >= 0.9 * len(pairs),
        "big5": not lone and sum(0xA1 <= a <= 0xC6 for a, _ in pairs) >= 0.9 * len(pairs),
    }
    fits = []
    for name, plausible in likely.items():
        if not plausible:
            continue
        try:
            data.decode(name)
            fits.append(name)
        except UnicodeDecodeError:
            continue
    # Two in five Big5 characters end in a low byte, so text that fits both and has none of those is GBK.
    return ["gbk"] if fits == ["gbk", "big5"] and all(b >= 0xA1 for _, b in pairs) else fits
