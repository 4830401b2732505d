"""Whether a header that names no quantity looks as if it was meant to."""

from __future__ import annotations

import re
from functools import lru_cache

from .headers import SHAPEFILE_NAME, UNITS, quantities_named
from .size_limits import LONGEST_VALUE
from .vocabulary import QUANTITIES, squash


def _word_set(words: str) -> frozenset[str]:
    return frozenset(words.split())


TEXT_QUANTITIES = _word_set(
    "use model stem_type group floor_type equipment activity building floor machine after blast monitor period metric "
    "criterion interval group_by shielded events date start time"
)
_IGNORED = _word_set("id name x y z wkt longitude latitude source basis n")
# Words that are seldom about anything else, so that they count beside any others.
_TELLING = _word_set(
    "stemming stem burden diameter diam dia charge mic azimuth ppv pvs dbl dba overpressure airblast aop pspl "
    "frequency freq foundation distance dist duration shielding podium alpha sigma ks kb tran vert "
    "transverse longitudinal"
)
# Words that leave any quantity what it is.
_NEUTRAL = _word_set(
    "design designed plan planned actual as built measured recorded observed avg average mean typical nominal est "
    "estimated max maximum min minimum peak new old final proposed revised value val site in of the join joined data "
    "table sheet left right blast shot tunnel rock receiver"
)
# Words that make it another.
_CHANGING = _word_set(
    "id no num number code ref type kind class material note notes comment comments source unit units status flag "
    "error err ratio factor pct percent cost price fee service total sum scaled limit lim allowed allowable trigger "
    "pred predicted over under acc accel acceleration disp displacement count qty density volume date time by name "
    "wind sun pipe tree trunk sample sampling tax"
)
_OTHER_THINGS = _word_set("hole holes bench roof water created updated edited last")
_REAL_WORDS = _word_set(
    "change charger charged border garden county flood event month passed dept instance dialect burned "
    "stepping steaming"
)
_RESULTS = re.compile(
    r"(?:^|_)(?:(?:air|gbn|tun|chg|fit|cmp|eff)_[a-z]+|min_(?:stem|burden|fill)|max_(?:charge|expose)"
    r"|dist_(?:h|v|wall|\d+)|k_upper"
    r"|(?:ppv|dbl|dba)_(?:pred|median|scaled|indoor|prob|factor|source|dist|limit|lim|margin|exceed|over|rule|note"
    r"|site|grade|dba|hydr|hand|rig|other|\d\d+)|(?:shield|fill|model|unconf|base|wind|invers|conf|gain|met)_db"
    r"|level_m(?:in|ax)|barrier_[dh]|fired_ms|receivers?)(?:_\d)?$"
)


@lru_cache(maxsize=8192)
def _words(header: str) -> tuple[str, ...]:
    """A header's words and numbers in lower case, split at punctuation and at the capitals of camel case."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", header)
    return tuple(re.findall(r"[^\W\d_]+|\d+", spaced.casefold()))


def is_spoken_for(header: str, name: str) -> bool:
    """Whether a header is one of our result fields, or some other quantity's name."""
    others = set(quantities_named(header)) - {name}
    if name == "frequency":
        others -= {"freq_l", "freq_t", "freq_v"}
    return bool(others or _RESULTS.search(header.lower()))


def joined_prefixes(headers: list[str]) -> set[tuple[str, ...]]:
    """The prefixes that stand before several of our names, as a joined table's name does."""
    named: dict[tuple[str, ...], set[str]] = {}
    for header in headers:
        words = _words(header[:LONGEST_VALUE])
        for cut in range(1, min(len(words), 6)):
            named.setdefault(words[:cut], set()).update(set(quantities_named(" ".join(words[cut:]))) - _IGNORED)
    return {prefix for prefix, names in named.items() if len(names) > 1 and not _OTHER_THINGS.intersection(prefix)}


def resembles(header: str, name: str, prefixes: set[tuple[str, ...]]) -> bool:
    """Whether a header that is not spoken for holds a quantity's name, perhaps misspelt or among other words.

    `prefixes` are the table's `joined_prefixes`.
    """
    if name in _IGNORED or len(header) > LONGEST_VALUE:
        return False
    words = _words(header)[:12]
    if name.startswith("lim_") and {name[4:]} < set(words) and {"lim", "limit"} & set(words):
        return not is_spoken_for(header, name)
    spans = [(start, end) for start in range(len(words)) for end in range(start + 1, min(start + 4, len(words)) + 1)]
    cut = len(header) == SHAPEFILE_NAME
    for start, end in spans:
        spelling = _spelling("".join(words[start:end]), name, cut and start > 0 and end == len(words))
        if spelling and _fits(spelling, words[:start], words[end:], prefixes):
            return not is_spoken_for(header, name)
    return False


def _fits(spelling: str, before: tuple[str, ...], after: tuple[str, ...], prefixes: set[tuple[str, ...]]) -> bool:
    """Whether the words around a quantity's name leave it that quantity."""
    if "".join(after) in UNITS:
        after = ()
    rest = {word for word in (*before, *after) if not word.isdigit() and word not in UNITS}
    if before in prefixes and not after and not _CHANGING.intersection(before[-1:]):
        return True
    telling = spelling in _TELLING or len(spelling) > 9
    return not rest & _CHANGING if telling else rest <= _NEUTRAL


@lru_cache(maxsize=256)
def _spellings(name: str) -> dict[str, list[str]]:
    """A quantity's names, by their first letter."""
    found: dict[str, list[str]] = {}
    for spelling in map(squash, (name, *QUANTITIES[name].aliases)):
        found.setdefault(spelling[0], []).append(spelling)
    return found


@lru_cache(maxsize=65536)
def _spelling(text: str, name: str, cut: bool) -> str:
    """The name of a quantity that some text spells, misspells or, if it was `cut`, begins."""
    for spelling in _spellings(name).get(text[0], ()):
        begun = cut and len(text) > 2 and spelling in _TELLING and spelling.startswith(text)
        if text == spelling or begun or _is_slip(text, spelling):
            return spelling
    stem = re.sub("^(?:design|planned|actual|avg|max)|(?:design|planned|actual|avg|max)$", "", text)
    return stem if len(stem) > 3 and stem in _spellings(name).get(stem[0], ()) else ""


def _is_slip(text: str, spelling: str) -> bool:
    """Whether text is a long name with one letter wrong, missing, added or out of order; in a longer name, two."""
    if len(spelling) < 5 or len(text) < 4 or text in _REAL_WORDS or text[-1].isdigit():
        return False
    return _within_slips(text, spelling, 2 if len(spelling) > 7 and spelling in _TELLING else 1)


def _within_slips(a: str, b: str, slips: int) -> bool:
    """Whether at most `slips` wrong, missing, added or swapped letters make one text the other."""
    if abs(len(a) - len(b)) > slips:
        return False
    same = next((i for i, (x, y) in enumerate(zip(a, b)) if x != y), min(len(a), len(b)))
    a, b = a[same:], b[same:]
    if not slips or not a or not b:
        return max(len(a), len(b)) <= slips
    rests = [(a[1:], b[1:]), (a[1:], b), (a, b[1:])]  # a letter is wrong, added or missing
    if a[:2] == b[1::-1]:  # two are swapped
        rests.append((a[2:], b[2:]))
    return any(_within_slips(x, y, slips - 1) for x, y in rests)
