"""How a setting or an output is declared, and how a setting's value is checked."""

from __future__ import annotations

import keyword
import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from ..errors import InputError
from ..tables.fields import Meaning
from ..tables.values import parse_date, parse_days
from ..tables.vocabulary import column_of

if TYPE_CHECKING:
    from ..formats.features import Features

LARGE = 1e9
REPLACEABLE = ("CHARGE", "DIAMETER", "STEMMING", "BURDEN", "AZIMUTH")  # the columns that OVERRIDE can replace
GIVEN_AS_DATA = ("layer", "layers", "raster", "extent", "crs")
VALUE_KINDS = ("number", "flag", "text")  # of outputs that are neither layers nor files


def keyword_of(name: str) -> str:
    """A setting's name in Python: in lower case, with an underscore after a word that Python reserves, such as from."""
    return name.lower() + "_" if keyword.iskeyword(name.lower()) else name.lower()


def _name_of(attribute: str) -> str:
    """A setting's Processing name from its name in Python, which undoes `keyword_of`."""
    return attribute.rstrip("_").upper()


class Extent(NamedTuple):
    """An area to map, as (left, bottom, right, top) in `crs`, or with none in the sources' own."""

    box: tuple[float, float, float, float]
    crs: str = ""

    def __str__(self) -> str:
        return "{0:.10g},{2:.10g},{1:.10g},{3:.10g}".format(*self.box)


class Crs(NamedTuple):
    """A coordinate reference system, with the name that messages give it."""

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
    """How one setting is shown and checked: its kind, label, tip, default and bounds.

    `per` names the layer whose features can each override a number. `recorded` is off if no result depends on it. A
    setting that is `added` after the first release is optional in Processing, so that older models stay valid.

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
        """The value in its own type, or the default if there is none. Raises InputError if it is bad or missing."""
        if value is None or (isinstance(value, str) and not value.strip()):
            if self.required:
                raise InputError(f"`{name}` is empty. {self.tip}", "setting")
            value = self.default
        try:
            return self._convert(value)
        except ValueError as error:
            raise InputError(f"`{name}` cannot be '{value}'. {error} {self.tip}", "setting") from None

    def _convert(self, value: Any) -> Any:
        """The value in the type of this kind. Raises ValueError, with a sentence for the user, if it cannot be."""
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
    """The absolute path of a "file" or a "folder". Raises ValueError unless it is there, and of that kind."""
    if not isinstance(value, (str, os.PathLike)):
        raise ValueError(f"Give the path of a {kind}.")
    path = os.path.abspath(os.path.expanduser(value))
    if os.path.isdir(path):
        found = "folder"
    elif os.path.isfile(path):
        found = "file"
    else:
        raise ValueError(f"There is no such {kind}.")
    if found != kind:
        raise ValueError(f"It is a {found}, and a {kind} is needed.")
    return Path(path)


def _flag(value: Any) -> bool:
    """True, unless the value is one of the usual ways to write no."""
    return str(value).lower() not in ("false", "0", "0.0", "no", "none", "off")


def _moment(value: Any) -> datetime:
    try:
        return parse_date(value)[0]
    except ValueError as error:
        raise ValueError(f"It {error}") from None


def _days(value: Any) -> tuple[Any, ...]:
    """Dates, from a text of dates and ranges or from a list of them."""
    text = value if isinstance(value, str) else ", ".join(str(day)[:10] for day in value or ())
    return tuple(parse_days(text))


def setting(kind: str, label: str, tip: str, default: float | str | bool | None = None, **details: Any) -> Any:
    """A dataclass field that carries its `Spec`."""
    return field(default=default, metadata={"spec": Spec(kind, label, tip, default, **details)})


def number(label: str, tip: str, default: float | None = None, low: float = 0, high: float = LARGE, **more: Any) -> Any:
    """A setting for a number from `low` to `high`. `more` are `whole=True`, or other fields of its `Spec`."""
    return setting("whole" if more.pop("whole", False) else "number", label, tip, default, low=low, high=high, **more)


def choice(label: str, tip: str, options: Iterable[str], added: bool = False) -> Any:
    """One of some words; the first is the default."""
    words = tuple(options)
    return setting("choice", label, tip, words[0], options=words, added=added)


def layer(label: str, tip: str, *geometries: str, required: bool = False) -> Any:
    """A setting for a layer or a table, which a dialog offers only in these `geometries` if any are named."""
    return setting("layer", label, tip, options=geometries, required=required)


class Output(NamedTuple):
    """One output of a study. `kind` is table, geometry, point, line, polygon, raster, report, number, flag or text.

    A `usual` one is made unasked. `fields` are those that are this output's own, and not in `tables/fields.py`.
    """

    name: str
    label: str
    tip: str = ""
    kind: str = "number"
    usual: bool = False
    fields: Mapping[str, Meaning] = {}


@dataclass(frozen=True)
class Settings:
    """The base of every study's settings, each of which is checked and converted when they are made.

    `KEY` is the study's name in Processing and in the notebook, and `OUTPUTS` are what it can make. `FIRST` names the
    settings that a dialog shows, in order. The rest go under Advanced.
    """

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

    def replaces_column(self, name: str) -> bool:
        """Whether `OVERRIDE` puts this setting's typed value in place of the features' own."""
        return name in REPLACEABLE and bool(self.value("OVERRIDE")) and self.changed(name)

    def per_feature(self, layer: Features, name: str, required: bool = False) -> list[Any]:
        """A setting's value for each feature: its data-defined override, else its column, else the typed value."""
        column = column_of(name)
        default = self.value(name)
        typed = name in self.specs() and self.changed(name)
        if typed and self.replaces_column(name):
            return layer.replaced(name, default)
        if typed and layer.has(column) and None not in layer.raw(column):
            remedy = "Set `OVERRIDE` to use it." if name in REPLACEABLE else "Clear the column to use it."
            text = f"`{name}` is {default:g}, but is not used, as every feature has its own {column}. {remedy}"
            layer.caution("no effect", text)
        found: list[Any]
        if isinstance(default, int):
            found = layer.whole_numbers(column, default)
        else:
            found = layer.numbers(column, default, name if required else False)
        if typed:
            layer.used = {**layer.used, column: found}
        return found
