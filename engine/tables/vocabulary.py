"""The column names, units and words that tables may use."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Union

from ..constants import FOOT

Factor = Union[float, Callable[[float], float]]
Words = Mapping[str, Sequence[str]]
_MATCHED = 1000  # characters; normalising a long run of accents takes quadratic time


@lru_cache(maxsize=4096)
def squash(text: str) -> str:
    """Text without case, spaces or punctuation, for matching."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text[:_MATCHED]).casefold())


def match_word(text: str, words: Words) -> str | None:
    """The standard word that `text` spells, in the singular or plural."""
    key = squash(text)
    for spelt in (key, key[:-1] if key.endswith("s") else key):
        for word, aliases in words.items():
            if spelt in map(squash, (word, *aliases)):
                return word
    return None


def _units(*groups: tuple[str, Factor]) -> dict[str, Factor]:
    return {name: factor for names, factor in groups for name in names.split()}


def _from_pascals(size: float) -> Factor:
    return lambda pressure: 20 * math.log10(pressure * size / 20e-6) if pressure > 0 else -math.inf


_LENGTHS = (
    ("m metre metres meter meters 米 mpd mahd maod", 1.0),
    ("mm 毫米 millimetres millimeters", 0.001),
    ("cm", 0.01),
    ("km", 1000.0),
    ("ft feet foot", FOOT),
    ("in inch inches", 0.0254),
    ("yd yards", 0.9144),
)
LENGTH = _units(*_LENGTHS)
MILLIMETRES = _units(*((names, size * 1000) for names, size in _LENGTHS))
MASS = _units(
    ("kg kgs kilograms kgdelay kgperdelay 千克 公斤", 1.0),
    ("g", 0.001),
    ("t tonne tonnes", 1000.0),
    ("lb lbs pound pounds lbdelay lbsdelay lbperdelay lbsperdelay", 0.45359237),
)
VELOCITY = _units(
    ("mms mmsec mms1 mmps millimetrespersecond millimeterspersecond", 1.0),
    ("cms cmsec", 10.0),
    ("ms", 1000.0),
    ("ins ips insec inchs inchsec inchessec inchess inchespersecond inpersec", 25.4),
    ("μms ums μmsec umsec", 0.001),
)
DECIBELS = _units(("db", 1.0))
PEAK = _units(
    ("db dbl dblin dblinear l lin linear peak dbz dblpeak dbpeak dblinpeak", 1.0),
    ("pa pal", _from_pascals(1.0)),
    ("kpa", _from_pascals(1000.0)),
    ("mb mbar", _from_pascals(100.0)),
    ("psi psil", _from_pascals(6894.757)),
)
A_WEIGHTED = _units(("db dba a", 1.0))
LIMIT = {**VELOCITY, **_units(("db dbl dba dbc dbz", 1.0))}
DEGREES = _units(("deg degree degrees", 1.0))
HERTZ = _units(("hz", 1.0), ("khz", 1000.0))
MILLISECONDS = _units(("ms msec milliseconds", 1.0), ("s sec seconds", 1000.0), ("μs μsec usec microseconds", 0.001))
RATE = _units(("md mday mperday", 1.0), ("ftd ftday ftperday", FOOT))


@dataclass(frozen=True)
class Quantity:
    """A column: its other names, its units (the first being ours), and the values that make sense.

    A name in `with_unit` counts only beside one of its units. One in `doubtful` could mean something else, so it is the
    last choice, and brings a warning.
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


def _q(aliases: str = "", unit: str = "", units: Mapping[str, Factor] | None = None, **bounds: object) -> Quantity:
    return Quantity(tuple(name.strip() for name in aliases.split(",") if name), unit, units or {}, **bounds)  # type: ignore[arg-type]


def _length(aliases: str = "", **bounds: object) -> Quantity:
    return _q(aliases, "m", LENGTH, **bounds)


def _ppv(aliases: str = "", **bounds: object) -> Quantity:
    return _q(aliases, "mm/s", VELOCITY, positive=True, **bounds)


def _component(axes: tuple[str, ...], letters: tuple[str, ...]) -> Quantity:
    forms = ("{}", "ppv {}", "{} ppv", "{} peak", "peak {}", "{} velocity")
    names = [form.format(axis) for axis in axes for form in forms] + [f"ppv_{letter}" for letter in letters[1:]]
    return Quantity((*names, *(f"{letter} ppv" for letter in letters)), "mm/s", VELOCITY, with_unit=letters)


def _component_frequency(axes: tuple[str, ...]) -> Quantity:
    forms = ("{} freq", "{} frequency", "{} zc freq", "freq {}", "frequency {}")
    names = tuple(form.format(axis) for axis in axes for form in forms)
    return Quantity(names, "Hz", HERTZ, positive=True, with_unit=axes)


_AXES = {"l": ("longitudinal", "radial", "long"), "t": ("transverse", "tran", "trans"), "v": ("vertical", "vert")}
_IN_MM = "It may be in mm: give metres, or put (mm) in the header."
_DOWN = "It is measured downward from the ground, so give a positive number."
QUANTITIES = {
    "id": _q(),
    "x": _length("easting, east"),
    "y": _length("northing, north"),
    "z": _q(),
    "longitude": _q("lon, lng, long", "degrees", DEGREES, low=-180, high=360),
    "latitude": _q("lat", "degrees", DEGREES, low=-90, high=90),
    "wkt": _q("geometry"),
    "elevation": _length("elev, ground level, ground elevation, rl, 高程", low=-12_000, high=20_000),
    "charge": _q(
        "mic, charge per delay, charge weight, charge mass, charge weight per delay, max charge per delay, "
        "maximum instantaneous charge, max instantaneous charge, kg per delay, weight per delay, "
        "药量, 藥量, 单段药量",
        "kg",
        MASS,
        positive=True,
        high=1e7,
        doubtful=("weight", "mass", "explosive", "explosives", "explosive weight", "explosive mass"),
    ),
    "diameter": _q(
        "hole diameter, diam, dia, hole dia, blasthole diameter, 孔径, 孔徑",
        "mm",
        MILLIMETRES,
        low=15,
        high=1000,
        hint="It may be in metres or inches: give mm, or put (m) or (in) in the header.",
    ),
    "stemming": _length(
        "stemming height, stemming depth, stemming length, stem, 堵塞长度", low=0, high=30, hint=_IN_MM
    ),
    "burden": _length("front row burden, face burden, 抵抗线", positive=True, high=30, hint=_IN_MM),
    "azimuth": _q(
        "face azimuth, face direction, azim, 方位角", "degrees", DEGREES, low=-360, high=360, doubtful=("bearing",)
    ),
    "bearing": _q("", "degrees", DEGREES, low=-360, high=360, doubtful=("azimuth",)),
    "off_face": _q("angle off face, face angle", "degrees", DEGREES, low=-360, high=360),
    "cover_db": _q("", "dB", DECIBELS, low=0),
    "backfill": _length("backfill depth, backfill thickness, back fill cover", low=0, high=30, hint=_IN_MM),
    "stem_type": _q("stemming type, stemming material, stem material"),
    "exposed": _q("exposed charge, exposed mass, exposed explosive, exposed cord", "kg", MASS, low=0, high=1e5),
    "model": _q(),
    "air_k": _q(positive=True),
    "air_a": _q(low=-5, high=5),
    "ks": _q(positive=True),
    "kb": _q(positive=True),
    "depth": _length("blast depth, charge depth, tunnel depth, axis depth, 深度, 埋深", low=0, high=5000, hint=_DOWN),
    "group": _q(),
    "rec_height": _length("receiver height", low=0, high=1000),
    "foundation": _length("foundation depth, pile depth, pile length", low=0, high=200, hint=_DOWN),
    "use": _q("usage, land use, building use, 用途"),
    "frequency": _q(
        "freq, dominant frequency, dominant freq, zc freq, zc frequency, 频率, 頻率", "Hz", HERTZ, positive=True
    ),
    "events": _q("events per day", low=0),
    "duration": _q("", "s", _units(("s sec", 1.0), ("ms", 0.001)), positive=True),
    "floor_type": _q(),
    "lim_dbl": _q("", "dBL", PEAK, positive=True),
    **{f"lim_db{curve}": _q("", "dB", _units((f"db db{curve}", 1.0)), positive=True) for curve in "acz"},
    "lim_ppv": _ppv(),
    "lim_gbn": _q("", "dB(A)", A_WEIGHTED, positive=True),
    "height": _length("barrier height, building height, wall height, 高度", low=0, high=1000, hint=_IN_MM),
    "top": _length("top elevation, top level, crest level", low=-12_000, high=20_000),
    "angle": _q("incident angle, inc_angle", "degrees", DEGREES, low=0, high=180),
    "shielding": _q("shield", "dB", DECIBELS, low=0, high=60),
    "level": _q("spl, lz", "dB", _units(("db dbz z", 1.0))),
    "equipment": _q("plant, pme"),
    "count": _q("quantity, qty, number of machines", low=1, high=10_000),
    "activity": _q(),
    "building": _q("building type, bldg type"),
    "floor": _q("楼层, 樓層"),
    "podium": _q("podium levels", low=0, high=100),
    "soil_path": _length(low=0),
    "ref_dist": _length("reference distance", positive=True),
    **{
        f"v{band}": _ppv(f"{name}, {name} Hz, v{name}")
        for band, name in zip((16, 31, 63, 125, 250, 500), (16, 31.5, 63, 125, 250, 500))
    },
    "machine": _q("machine type"),
    "radius": _length("tunnel radius", low=0, high=30, hint=_IN_MM),
    "k": _q(positive=True),
    "alpha": _q("α", "1/m", _units(("1m m1 perm", 1.0)), low=0, high=2),
    "noise_db": _q("noise offset", "dB", A_WEIGHTED, low=-60, high=60),
    "noise_sd": _q("noise sigma", "dB", A_WEIGHTED, low=0, high=80),
    "noise_gain": _q("", "dB", A_WEIGHTED),
    "start": _q("start date, start time"),
    "rate": _q("advance rate", "m per day", RATE, positive=True, with_unit=("advance",), doubtful=("advance",)),
    "after": _q("follows"),
    "lag": _q("", "days", _units(("d day days", 1.0)), low=0, high=10_000),
    "cost_per_day": _q(low=0),
    "passes": _q("cuts", low=1, high=100),
    "distance": _length("dist, slant distance, slant, dist_slant, 距离, 距離", positive=True),
    "ppv": _ppv(
        "peak particle velocity, max ppv, ppv max, peak ppv, ppv peak, measured ppv, ppv measured, "
        "peak component particle velocity, pcpv, 振速",
        with_unit=("velocity", "peak velocity", "particle velocity", "vibration", "ground vibration"),
    ),
    "ppv_l": _component(_AXES["l"], ("l", "r", "x")),
    "ppv_t": _component(_AXES["t"], ("t", "y")),
    "ppv_v": _component(_AXES["v"], ("v", "z")),
    "pvs": _ppv(
        "peak vector sum, vector sum, vector sum ppv, ppv vector sum, ppv pvs, pvs peak, resultant ppv, ppv resultant, "
        "ppv vector, vector ppv, peak resultant, resultant, vsum, vppv, 合速度",
        with_unit=("vs", "vector", "sum", "ppv sum"),
    ),
    **{f"freq_{letter}": _component_frequency(axes) for letter, axes in _AXES.items()},
    "dbl": _q(
        "db lin, db linear, overpressure, air overpressure, peak overpressure, airblast, airblast peak, peak airblast, "
        "aop, pspl, mic pspl, micl pspl, micl, mic peak, micl peak, microphone, microphone peak",
        "dBL",
        PEAK,
        positive=True,
        high=200,
        with_unit=("mic", "air", "air peak", "air pressure", "acoustic"),
    ),
    "dba": _q("", "dBA", A_WEIGHTED, positive=True, high=200),
    "date": _q(
        "datetime, date time, blast date, event date, date and time, event date time, timestamp, date utc, "
        "datetime utc, timestamp utc, 日期"
    ),
    "time": _q(
        "firing time, time of day, event time, blast time, time utc, 时间, 時間",
        "ms",
        MILLISECONDS,
        doubtful=("delay",),
    ),
    "blast": _q("blast id, shot, source id"),
    "monitor": _q(
        "monitor id, monitor name, station, seismograph, monitoring point, monitoring location", doubtful=("location",)
    ),
    "name": _q(),
    "b": _q(low=-10, high=10),
    "sigma": _q(low=0),
    "az_from": _q("", "degrees", DEGREES, low=-360, high=360),
    "az_to": _q("", "degrees", DEGREES, low=-360, high=360),
    **{name: _q(low=0) for name in ("fit_min", "fit_max", "n", "log_ss")},
    "log_mean": _q(),
    "factor": _q("monitor factor", low=0.001, high=1000, hint="It multiplies the PPV, so 1 is no change."),
    "interval": _q(),
    "fall": _q("", "dB", DECIBELS, positive=True, high=100),
    "shielded": _q(),
    **{name: _q("", "dB", DECIBELS, low=0, high=80) for name in ("front_back", "dba_offset", "dba_sigma")},
    **{name: _q(low=0) for name in ("conf_min", "conf_max")},
    "group_by": _q(),
    **{name: _q() for name in ("fit_groups", "fit_at")},
    **{name: _q(low=0) for name in ("kg_min", "kg_max", "fill_min", "cover_min", "fit_hz")},
    **{name: _q() for name in ("criterion", "metric", "period", "source", "basis")},
    **{name: _q("", "mm/s or dB", LIMIT, positive=True) for name in ("limit", "limit_end", "ceiling")},
    **{name: _q("", "Hz", HERTZ, low=0) for name in ("freq_min", "freq_max")},
    **{name: _length(low=0) for name in ("dist_min", "dist_max")},
    "percent": _q("", "%", _units(("% percent", 1.0)), low=0, high=50),
    "months": _q(low=1, high=1200),
}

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
