"""How a setting or an output is declared, and how a setting's value is checked."""

from __future__ import annotations

import keyword
import math
import os
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from datetime import datetime
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

from ..errors import InputError
from ..tables.values import parse_date, parse_days

LARGE = 1e9
GIVEN_AS_DATA = ("layer", "layers", "raster", "extent", "crs")
VALUE_KINDS = ("number", "flag", "text")  # of outputs that are neither layers nor files


def keyword_of(name: str) -> str:
    """A setting's name in Python: in lower case, with an underscore after a word that Python reserves, such as from."""
    return name.lower() + "_" if keyword.iskeyword(name.lower()) else name.lower()


def _name_of(attribute: str) -> str:
    return attribute.rstrip("_").upper()


class Extent(NamedTuple):
    """(left, bottom, right, top) in `crs`, or with none in the sources' own."""

    box: tuple[float, float, float, float]
    crs: str = ""

    def __str__(self) -> str:
        return "{0:.10g},{2:.10g},{1:.10g},{3:.10g}".format(*self.box)


class Crs(NamedTuple):
    wkt: str
    name: str

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class RasterBand:
    """One band of a DEM file. `crs` replaces the file's own, and values in the `hidden` ranges are unknown ground."""

    path: str
    name: str
    crs: str | None = None
    band: int = 1
    hidden: tuple[tuple[float, float], ...] = ()

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class Spec:
    """`per` names the layer whose features can each override a number. `recorded` is off if no result depends on it.

    A setting that is `added` after the first release is optional in Processing, so that older models stay valid.
    A "file" or a "folder" is a `Path` that exists, a "crs" is a `Crs`, and "layers" are a tuple of `Features`.
    """

    kind: str
    label: str
    tip: str
    default: float | str | bool | None = None
    low: float = 0.0
    high: float = LARGE
    positive: bool = False
    per: str = ""
    options: tuple[str, ...] = ()  # a choice's words, a layer's geometries, or a file's usual suffixes
    required: bool = False
    recorded: bool = True
    added: bool = False

    def check(self, name: str, value: Any) -> Any:
        """The value in its own type, or the default if there is none."""
        if value is None or (isinstance(value, str) and not value.strip()):
            if self.required:
                raise InputError(f"`{name}` is empty. {self.tip}", "setting")
            value = self.default
        try:
            return self._convert(value)
        except ValueError as error:
            raise InputError(f"`{name}` cannot be '{value}'. {error} {self.tip}", "setting") from None

    def _convert(self, value: Any) -> Any:
        if self.kind in ("text", "column"):
            return str(value or "").strip()
        if self.kind == "days":
            return _days(value)
        if value is None or self.kind in GIVEN_AS_DATA:
            return value
        if self.kind in ("file", "folder"):
            return _existing(value, self.kind)
        if self.kind == "flag":
            return _flag(value)
        if self.kind == "moment":
            return _moment(value)
        if self.kind == "choice":
            if value not in self.options:
                raise ValueError(f"Use one of: {', '.join(self.options)}.")
            return value
        return self._number(value)

    def _number(self, value: Any) -> float:
        try:
            number = float(value)
        except (TypeError, ValueError):
            raise ValueError("It is not a number. Write it with a decimal point, and with no unit.") from None
        if self.positive and not number > 0:
            raise ValueError("It must be greater than zero.")
        if not (self.low <= number <= self.high and math.isfinite(number)):
            raise ValueError(f"It must be a number from {self.low:g} to {self.high:g}.")
        return int(number) if self.kind == "whole" else number


def _existing(value: object, kind: str) -> Path:
    if not isinstance(value, (str, os.PathLike)):
        raise ValueError(f"Give the path of a {kind}.")
    path = os.path.abspath(os.path.expanduser(value))
    found = "folder" if os.path.isdir(path) else "file" if os.path.isfile(path) else ""
    if found != kind:
        raise ValueError(f"It is a {found}, and a {kind} is needed." if found else f"There is no such {kind}.")
    return Path(path)


def _flag(value: Any) -> bool:
    return str(value).lower() not in ("false", "0", "0.0", "no", "none", "off")


def _moment(value: Any) -> datetime:
    try:
        return parse_date(value)[0]
    except ValueError as error:
        raise ValueError(f"It {error}") from None


def _days(value: Any) -> tuple[Any, ...]:
    text = value if isinstance(value, str) else ", ".join(str(day)[:10] for day in value or ())
    return tuple(parse_days(text))


def setting(kind: str, label: str, tip: str, default: float | str | bool | None = None, **details: Any) -> Any:
    """A dataclass field that carries its `Spec`."""
    return field(default=default, metadata={"spec": Spec(kind, label, tip, default, **details)})


def number(label: str, tip: str, default: float | None = None, low: float = 0, high: float = LARGE, **more: Any) -> Any:
    return setting("whole" if more.pop("whole", False) else "number", label, tip, default, low=low, high=high, **more)


def choice(label: str, tip: str, options: Iterable[str], added: bool = False) -> Any:
    """One of some words; the first is the default."""
    words = tuple(options)
    return setting("choice", label, tip, words[0], options=words, added=added)


def layer(label: str, tip: str, *geometries: str, required: bool = False) -> Any:
    return setting("layer", label, tip, options=geometries, required=required)


class Output(NamedTuple):
    """`kind` is table, geometry, point, line, polygon, raster, report, number, flag or text.

    A `usual` one is made unasked.
    """

    name: str
    label: str
    tip: str = ""
    kind: str = "number"
    usual: bool = False


@dataclass(frozen=True)
class Settings:
    """`FIRST` names the settings that a dialog shows, in order. The rest go under Advanced."""

    KEY: ClassVar[str]
    FIRST: ClassVar[tuple[str, ...]] = ()
    OUTPUTS: ClassVar[tuple[Output, ...]] = ()

    def __post_init__(self) -> None:
        for name, spec in self.specs().items():
            object.__setattr__(self, keyword_of(name), spec.check(name, self.value(name)))

    @classmethod
    def specs(cls) -> dict[str, Spec]:
        """Every setting, by its Processing name, in a dialog's order."""
        found = {_name_of(each.name): each.metadata["spec"] for each in fields(cls)}
        own_first = [_name_of(name) for kind in cls.__mro__ for name in vars(kind).get("__annotations__", ())]
        return {name: found[name] for name in (*cls.FIRST, *own_first) if name in found}

    @classmethod
    def label(cls, name: str) -> str:
        """A setting or an output as a dialog shows it."""
        labels = {each.name: each.label for each in cls.OUTPUTS} | {n: spec.label for n, spec in cls.specs().items()}
        return f"“{labels[name]}”" if name in labels else name

    def value(self, name: str) -> Any:
        """A setting by its Processing name; None if this study has no such setting."""
        return getattr(self, keyword_of(name), None)

    def layers(self) -> list[tuple[str, Any]]:
        """Every layer that was given, with its setting's name."""
        given = [(name, spec.kind, self.value(name)) for name, spec in self.specs().items()]
        single = [(name, value) for name, kind, value in given if kind == "layer" and value is not None]
        return single + [(name, each) for name, kind, value in given if kind == "layers" for each in value or ()]

    def changed(self, name: str) -> bool:
        """Whether a setting differs from its default."""
        return self.value(name) != self.specs()[name].default
