"""The column names, units and words that tables may use.

To declare a column, add it to `QUANTITIES` with `_column`, or with `_length_column` if it is a length. `Quantity` says
what each argument means. A column that holds one of a few words also needs those `Words`, at the end of this file.
"""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Union

from ..constants import FOOT, REFERENCE_PRESSURE
from .display_units import INCH, POUND

Factor = Union[float, Callable[[float], float]]  # a unit's size in ours, or a function that converts a value to ours
Words = Mapping[str, Sequence[str]]  # each standard word, with its other spellings
_LONGEST_MATCHED = 1000  # characters; normalising a long run of accents takes quadratic time
AXES = {"l": "longitudinal", "t": "transverse", "v": "vertical"}
PSI = 6894.757  # Pa
# The octave bands of plant noise: each one's centre in Hz, by the way that a column's name spells it.
OCTAVE_BANDS = {"16": "16", "31": "31.5", "63": "63", "125": "125", "250": "250", "500": "500"}


@lru_cache(maxsize=4096)
def squash(text: str) -> str:
    """Text without case, spaces or punctuation, for matching."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text[:_LONGEST_MATCHED]).casefold())


def match_word(text: str, words: Words) -> str | None:
    """The standard word that `text` spells, in the singular or plural."""
    key = squash(text)
    for spelt in (key, key[:-1] if key.endswith("s") else key):
        for word, aliases in words.items():
            if spelt in map(squash, (word, *aliases)):
                return word
    return None


def _unit_table(*groups: tuple[str, Factor]) -> dict[str, Factor]:
    """The units that a column may be in. Each group is one unit's spellings, separated by spaces, and its factor.

    Spell them as `squash` leaves them, so that mm/s is mms.
    """
    return {name: factor for names, factor in groups for name in names.split()}


def _pressure_to_dbl(size: float) -> Factor:
    """What converts a pressure, in a unit of `size` pascals, to dB re 20 µPa. Zero or less gives −inf."""
    return lambda pressure: 20 * math.log10(pressure * size / REFERENCE_PRESSURE) if pressure > 0 else -math.inf


_LENGTHS = (
    ("m metre metres meter meters 米 mpd mahd maod", 1.0),
    ("mm 毫米 millimetres millimeters", 0.001),
    ("cm", 0.01),
    ("km", 1000.0),
    ("ft feet foot", FOOT),
    ("in inch inches", INCH / 1000),
    ("yd yards", 0.9144),
)
LENGTH = _unit_table(*_LENGTHS)
MILLIMETRES = _unit_table(*((names, size * 1000) for names, size in _LENGTHS))
MASS = _unit_table(
    ("kg kgs kilograms kgdelay kgperdelay 千克 公斤", 1.0),
    ("g", 0.001),
    ("t tonne tonnes", 1000.0),
    ("lb lbs pound pounds lbdelay lbsdelay lbperdelay lbsperdelay", POUND),
)
VELOCITY = _unit_table(
    ("mms mmsec mms1 mmps millimetrespersecond millimeterspersecond", 1.0),
    ("cms cmsec", 10.0),
    ("ms", 1000.0),
    ("ins ips insec inchs inchsec inchessec inchess inchespersecond inpersec", INCH),
    ("μms ums μmsec umsec", 0.001),
)
DECIBELS = _unit_table(("db", 1.0))
PEAK = _unit_table(
    ("db dbl dblin dblinear l lin linear peak dbz dblpeak dbpeak dblinpeak", 1.0),
    ("pa pal", _pressure_to_dbl(1.0)),
    ("kpa", _pressure_to_dbl(1000.0)),
    ("mb mbar", _pressure_to_dbl(100.0)),
    ("psi psil", _pressure_to_dbl(PSI)),
)
A_WEIGHTED = _unit_table(("db dba a", 1.0))
LIMIT = {**VELOCITY, **_unit_table(("db dbl dba dbc dbz", 1.0))}
DEGREES = _unit_table(("deg degree degrees", 1.0))
HERTZ = _unit_table(("hz", 1.0), ("khz", 1000.0))
MILLISECONDS = _unit_table(
    ("ms msec milliseconds", 1.0), ("s sec seconds", 1000.0), ("μs μsec usec microseconds", 0.001)
)
RATE = _unit_table(("md mday mperday", 1.0), ("ftd ftday ftperday", FOOT))


@dataclass(frozen=True)
class Quantity:
    """A column that tables may have: its names, its units, and the values that make sense.

    `aliases` are its other headers. A name in `with_unit` counts only beside one of its units. One in `doubtful` could
    mean something else, so it is the last choice, and brings a warning.

    `unit` is ours, as messages write it, and `units` are all that a header or a cell may state. In our unit, a value
    must lie from `low` to `high`, and above zero if `positive`. `hint` is the advice for one out of that range.

    Forms and fields call the column `label`, and show it to `decimals`.

    `louder` makes it a number of a blast's design for airblast, of which an empty cell means none. It is `min` or
    `max`, whichever picks the louder of two values. See `DESIGN_NUMBERS`.
    """

    aliases: tuple[str, ...] = ()
    unit: str = ""
    units: Mapping[str, Factor] = field(default_factory=dict)
    low: float = -math.inf
    high: float = math.inf
    positive: bool = False
    hint: str = ""
    with_unit: tuple[str, ...] = ()
    doubtful: tuple[str, ...] = ()
    label: str = ""
    decimals: int = 2
    louder: Callable[..., float] | None = None

    @property
    def heading(self) -> str:
        """Its label with its unit, as in "Stemming (m)"."""
        return f"{self.label} ({self.unit})" if self.unit else self.label


def column_of(setting: str) -> str:
    """The column in which a feature gives its own value of a setting. Most have the setting's name."""
    renamed = {"RECEIVER_HEIGHT": "rec_height", "TUN_K": "k", "TUN_ALPHA": "alpha"}
    return renamed.get(setting, setting.lower())


def _column(aliases: str = "", unit: str = "", units: Mapping[str, Factor] | None = None, **details: Any) -> Quantity:
    """Any column, with its `aliases` separated by commas. Text, dates and plain numbers have no `unit` or `units`.

    `details` are the other fields of `Quantity`, as in `_column("shield", "dB", DECIBELS, low=0, high=60)`.
    """
    return Quantity(tuple(name.strip() for name in aliases.split(",") if name), unit, units or {}, **details)


def _length_column(aliases: str = "", **details: Any) -> Quantity:
    """A length, which may be given in any unit and is read in metres."""
    return _column(aliases, "m", LENGTH, **details)


def _ppv_column(aliases: str = "", **details: Any) -> Quantity:
    """A velocity of vibration, which is read in mm/s and must be greater than zero."""
    return _column(aliases, "mm/s", VELOCITY, positive=True, **details)


def _component_column(axes: tuple[str, ...], letters: tuple[str, ...]) -> Quantity:
    """The PPV along one axis, in mm/s, which may have a sign. A header may name it by one of `axes` or `letters`."""
    forms = ("{}", "ppv {}", "{} ppv", "{} peak", "peak {}", "{} velocity")
    names = [form.format(axis) for axis in axes for form in forms] + [f"ppv_{letter}" for letter in letters[1:]]
    return Quantity((*names, *(f"{letter} ppv" for letter in letters)), "mm/s", VELOCITY, with_unit=letters)


def _component_frequency_column(axes: tuple[str, ...]) -> Quantity:
    """The frequency of the peak along one axis, in Hz. `axes` are that axis's names."""
    forms = ("{} freq", "{} frequency", "{} zc freq", "freq {}", "frequency {}")
    names = tuple(form.format(axis) for axis in axes for form in forms)
    return Quantity(names, "Hz", HERTZ, positive=True, with_unit=axes)


_AXIS_NAMES = {"l": ("longitudinal", "radial", "long"), "t": ("transverse", "tran", "trans"), "v": ("vertical", "vert")}
# Hints, for a value that is out of range.
_IN_MM = "It may be in mm: give metres, or put (mm) in the header."
_DOWN = "It is measured downward from the ground, so give a positive number."
QUANTITIES = {
    "id": _column(),
    "x": _length_column("easting, east"),
    "y": _length_column("northing, north"),
    "z": _column(),
    "longitude": _column("lon, lng, long", "degrees", DEGREES, low=-180, high=360),
    "latitude": _column("lat", "degrees", DEGREES, low=-90, high=90),
    "wkt": _column("geometry"),
    "elevation": _length_column("elev, ground level, ground elevation, rl, 高程", low=-12_000, high=20_000),
    "charge": _column(
        "mic, charge per delay, charge weight, charge mass, charge weight per delay, max charge per delay, "
        "maximum instantaneous charge, max instantaneous charge, kg per delay, weight per delay, "
        "药量, 藥量, 单段药量",
        "kg",
        MASS,
        positive=True,
        high=1e7,
        doubtful=("weight", "mass", "explosive", "explosives", "explosive weight", "explosive mass"),
    ),
    "diameter": _column(
        "hole diameter, diam, dia, hole dia, blasthole diameter, 孔径, 孔徑",
        "mm",
        MILLIMETRES,
        low=15,
        high=1000,
        hint="It may be in metres or inches: give mm, or put (m) or (in) in the header.",
    ),
    "stemming": _length_column(
        "stemming height, stemming depth, stemming length, stem, 堵塞长度",
        low=0,
        high=30,
        hint=_IN_MM,
        label="Stemming",
    ),
    "burden": _length_column(
        "front row burden, face burden, 抵抗线", positive=True, high=30, hint=_IN_MM, label="Burden"
    ),
    "azimuth": _column(
        "face azimuth, face direction, azim, 方位角", "degrees", DEGREES, low=-360, high=360, doubtful=("bearing",)
    ),
    "bearing": _column(unit="degrees", units=DEGREES, low=-360, high=360, doubtful=("azimuth",)),
    "off_face": _column("angle off face, face angle", "degrees", DEGREES, low=-360, high=360),
    "cover_db": _column(unit="dB", units=DECIBELS, low=0, label="Cover", decimals=1, louder=min),
    "backfill": _length_column(
        "backfill depth, backfill thickness, back fill cover",
        low=0,
        high=30,
        hint=_IN_MM,
        label="Backfill over the holes",
        louder=min,
    ),
    "stem_type": _column("stemming type, stemming material, stem material", label="Stemming material"),
    "exposed": _column(
        "exposed charge, exposed mass, exposed explosive, exposed cord",
        "kg",
        MASS,
        low=0,
        high=1e5,
        label="Exposed explosive per delay",
        decimals=3,
        louder=max,
    ),
    "model": _column(),
    "air_k": _column(positive=True),
    "air_a": _column(low=-5, high=5),
    "ks": _column(positive=True),
    "kb": _column(positive=True),
    "depth": _length_column(
        "blast depth, charge depth, tunnel depth, axis depth, 深度, 埋深", low=0, high=5000, hint=_DOWN
    ),
    "group": _column(),
    "rec_height": _length_column("receiver height", low=0, high=1000),
    "foundation": _length_column("foundation depth, pile depth, pile length", low=0, high=200, hint=_DOWN),
    "use": _column("usage, land use, building use, 用途"),
    "frequency": _column(
        "freq, dominant frequency, dominant freq, zc freq, zc frequency, 频率, 頻率", "Hz", HERTZ, positive=True
    ),
    "events": _column("events per day", low=0),
    "duration": _column(unit="s", units=_unit_table(("s sec", 1.0), ("ms", 0.001)), positive=True),
    "floor_type": _column(),
    "lim_dbl": _column(unit="dBL", units=PEAK, positive=True),
    **{
        f"lim_db{curve}": _column(unit="dB", units=_unit_table((f"db db{curve}", 1.0)), positive=True)
        for curve in "acz"
    },
    "lim_ppv": _ppv_column(),
    "lim_gbn": _column(unit="dB(A)", units=A_WEIGHTED, positive=True),
    "height": _length_column("barrier height, building height, wall height, 高度", low=0, high=1000, hint=_IN_MM),
    "top": _length_column("top elevation, top level, crest level", low=-12_000, high=20_000),
    "angle": _column("incident angle, inc_angle", "degrees", DEGREES, low=0, high=180),
    "shielding": _column("shield", "dB", DECIBELS, low=0, high=60),
    "level": _column("spl, lz", "dB", _unit_table(("db dbz z", 1.0))),
    "equipment": _column("plant, pme"),
    "count": _column("quantity, qty, number of machines", low=1, high=10_000),
    "activity": _column(),
    "building": _column("building type, bldg type"),
    "floor": _column("楼层, 樓層"),
    "podium": _column("podium levels", low=0, high=100),
    "soil_path": _length_column(low=0),
    "ref_dist": _length_column("reference distance", positive=True),
    **{f"v{band}": _ppv_column(f"{name}, {name} Hz, v{name}") for band, name in OCTAVE_BANDS.items()},
    "machine": _column("machine type"),
    "radius": _length_column("tunnel radius", low=0, high=30, hint=_IN_MM),
    "k": _column(positive=True),
    "alpha": _column("α", "1/m", _unit_table(("1m m1 perm", 1.0)), low=0, high=2),
    "noise_db": _column("noise offset", "dB", A_WEIGHTED, low=-60, high=60),
    "noise_sd": _column("noise sigma", "dB", A_WEIGHTED, low=0, high=80),
    "noise_gain": _column(unit="dB", units=A_WEIGHTED),
    "start": _column("start date, start time"),
    "rate": _column("advance rate", "m per day", RATE, positive=True, with_unit=("advance",), doubtful=("advance",)),
    "after": _column("follows"),
    "lag": _column(unit="days", units=_unit_table(("d day days", 1.0)), low=0, high=10_000),
    "cost_per_day": _column(low=0),
    "passes": _column("cuts", low=1, high=100),
    "distance": _length_column("dist, slant distance, slant, dist_slant, 距离, 距離", positive=True),
    "ppv": _ppv_column(
        "peak particle velocity, max ppv, ppv max, peak ppv, ppv peak, measured ppv, ppv measured, "
        "peak component particle velocity, pcpv, 振速",
        with_unit=("velocity", "peak velocity", "particle velocity", "vibration", "ground vibration"),
    ),
    "ppv_l": _component_column(_AXIS_NAMES["l"], ("l", "r", "x")),
    "ppv_t": _component_column(_AXIS_NAMES["t"], ("t", "y")),
    "ppv_v": _component_column(_AXIS_NAMES["v"], ("v", "z")),
    "pvs": _ppv_column(
        "peak vector sum, vector sum, vector sum ppv, ppv vector sum, ppv pvs, pvs peak, resultant ppv, ppv resultant, "
        "ppv vector, vector ppv, peak resultant, resultant, vsum, vppv, 合速度",
        with_unit=("vs", "vector", "sum", "ppv sum"),
    ),
    **{f"freq_{letter}": _component_frequency_column(axes) for letter, axes in _AXIS_NAMES.items()},
    "dbl": _column(
        "db lin, db linear, overpressure, air overpressure, peak overpressure, airblast, airblast peak, peak airblast, "
        "aop, pspl, mic pspl, micl pspl, micl, mic peak, micl peak, microphone, microphone peak",
        "dBL",
        PEAK,
        positive=True,
        high=200,
        with_unit=("mic", "air", "air peak", "air pressure", "acoustic"),
    ),
    "dba": _column(unit="dBA", units=A_WEIGHTED, positive=True, high=200),
    "date": _column(
        "datetime, date time, blast date, event date, date and time, event date time, timestamp, date utc, "
        "datetime utc, timestamp utc, 日期"
    ),
    "time": _column(
        "firing time, time of day, event time, blast time, time utc, 时间, 時間",
        "ms",
        MILLISECONDS,
        doubtful=("delay",),
    ),
    "blast": _column("blast id, shot, source id"),
    "monitor": _column(
        "monitor id, monitor name, station, seismograph, monitoring point, monitoring location", doubtful=("location",)
    ),
    "name": _column(),
    "b": _column(low=-10, high=10),
    "sigma": _column(low=0),
    "az_from": _column(unit="degrees", units=DEGREES, low=-360, high=360),
    "az_to": _column(unit="degrees", units=DEGREES, low=-360, high=360),
    **{name: _column(low=0) for name in ("fit_min", "fit_max", "n", "log_ss")},
    "log_mean": _column(),
    "factor": _column("monitor factor", low=0.001, high=1000, hint="It multiplies the PPV, so 1 is no change."),
    "interval": _column(),
    "fall": _column(unit="dB", units=DECIBELS, positive=True, high=100),
    "shielded": _column(),
    **{name: _column(unit="dB", units=DECIBELS, low=0, high=80) for name in ("front_back", "dba_offset", "dba_sigma")},
    **{name: _column(low=0) for name in ("conf_min", "conf_max")},
    "group_by": _column(),
    **{name: _column() for name in ("fit_groups", "fit_at")},
    **{name: _column(low=0) for name in ("kg_min", "kg_max", "fill_min", "cover_min", "fit_hz")},
    **{name: _column() for name in ("criterion", "metric", "period", "source", "basis")},
    **{name: _column(unit="mm/s or dB", units=LIMIT, positive=True) for name in ("limit", "limit_end", "ceiling")},
    **{name: _column(unit="Hz", units=HERTZ, low=0) for name in ("freq_min", "freq_max")},
    **{name: _length_column(low=0) for name in ("dist_min", "dist_max")},
    "percent": _column(unit="%", units=_unit_table(("% percent", 1.0)), low=0, high=50),
    "months": _column(low=1, high=1200),
}
# Each of these is read from blasts, holes and drill plans, asked for in the blasts' form, and given to the field of
# its name in `laws.airblast.Design`. A blast takes the loudest of its holes' values.
DESIGN_NUMBERS = {name: quantity.louder for name, quantity in QUANTITIES.items() if quantity.louder}

USES: Words = {
    "home": ("house", "residential", "residence", "dwelling", "apartment", "flat", "domestic", "住宅"),
    "school": ("college", "education", "educational", "university", "学校", "學校"),
    "hospital": ("clinic", "care home", "医院", "醫院"),
    "hotel": ("hostel", "酒店"),
    "nursery": ("nurseries", "day nursery", "kindergarten"),
    "office": (),
    "workshop": (),
    "commercial": ("shop", "retail"),
    "industrial": ("factory", "factories", "industry", "warehouse"),
    "framed": ("framed building", "reinforced"),
    "heritage": ("sensitive structure", "historic", "monument", "listed"),
    "bird": (),
    "mammal": (),
}
WILDLIFE = ("bird", "mammal")
METRICS: Words = {"dBL": ("dB lin",), "dBA": (), "dBC": (), "dBZ": (), "PPV": (), "GBN": ("ground-borne",)}
PERIODS: Words = {"day": ("daytime",), "night": ("night-time",), "other": ("other times",)}
FLOOR_TYPES: Words = {"concrete": (), "wooden": ("wood", "timber")}
YES_NO: Words = {"yes": ("y", "true", "1"), "no": ("n", "false", "0")}
MODELS: Words = {"auto": (), "cube root": (), "confinement": (), "portal": ("tunnel portal",)}
STEM_TYPES: Words = {  # from the quietest to the loudest
    "aggregate": ("crushed aggregate", "crushed rock", "crushed stone", "gravel", "chippings"),
    "cuttings": ("cutting", "drill cuttings", "drillings"),
    "paper": ("cardboard",),
    "none": ("no", "nil", "nothing", "unstemmed", "no stemming"),
}
EQUIPMENT: Words = {
    "hydraulic breaker": (),
    "handheld breaker": ("hand breaker",),
    "drilling rig": ("drill rig",),
}
BUILDINGS: Words = {str(number): (f"type {number}",) for number in (1, 2, 3, 4)}
MACHINES: Words = {"TBM": ("tunnel boring machine",), "roadheader": ()}
