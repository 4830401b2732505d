"""Every output field: its type, the alias that users see, and the decimals that tables show."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from qgis.core import Qgis, QgsField, QgsFields
from qgis.PyQt.QtCore import QMetaType, QVariant

from .resources import tr

TEXT, WHOLE, MOMENT = "QString", "Int", "QDateTime"


class Meaning(NamedTuple):
    alias: str
    kind: str | int = 1  # a Qt type's name, or the decimals shown of a real number


def _verdict(prefix: str, unit: str, decimals: int) -> dict[str, tuple[str, str | int]]:
    return {
        f"{prefix}_source": ("Governing source", TEXT),
        f"{prefix}_dist": ("Slant distance (m)", 1),
        f"{prefix}_limit": (f"Limit ({unit})", decimals),
        f"{prefix}_margin": (f"Limit minus level ({unit})", decimals),
        f"{prefix}_exceed": ("Over the limit (1 or 0)", WHOLE),
        f"{prefix}_rule": ("Source of the limit", TEXT),
        f"{prefix}_note": ("Notes", TEXT),
    }


_WEIGHTINGS = {name.lower(): name for name in ("dBL", "dBA", "dBC", "dBZ")}
_BANDS = {"16": "16", "31": "31.5", "63": "63", "125": "125", "250": "250", "500": "500"}
_WORKSHEET: dict[str, tuple[str, str | int]] = {
    "mms": ("Source velocity (mm/s)", 5),
    "ins": ("Source velocity (in/s)", 6),
    "lv": ("Velocity level (dB re 1 µin/s)", 1),
    "equip": ("Equipment correction (dB)", 1),
    "dist": ("Distance attenuation (dB)", 1),
    "soil": ("Soil damping (dB)", 1),
    "coupl": ("Coupling loss (dB)", 1),
    "build": ("Building response (dB)", 1),
    "conv": ("Conversion to noise (dB)", 1),
    "multi": ("Multiple sources (dB)", 1),
    "dba": ("Predicted (dB(A))", 1),
}
_PLANT = {"hydr": "Hydraulic breakers", "hand": "Handheld breakers", "rig": "Drilling rigs", "other": "Other plant"}
_FIELDS: dict[str, tuple[str, str | int]] = {
    "level": ("Level", 2),
    "level_min": ("From level", 2),
    "level_max": ("To level", 2),
    "metric": ("Metric", TEXT),
    "unit": ("Unit", TEXT),
    "is_limit": ("Is a limit (1 or 0)", WHOLE),
    "basis": ("What the level assumes", TEXT),
    "start": ("From", MOMENT),
    "end": ("To", MOMENT),
    **_verdict("air", "dB", 1),
    **_verdict("ppv", "mm/s", 2),
    **_verdict("gbn", "dB(A)", 1),
    **_verdict("tun", "dB(A) or mm/s", 2),
    **{f"air_{key}": (f"Airblast ({name})", 1) for key, name in _WEIGHTINGS.items()},
    **{key: (f"Level ({name})", 1) for key, name in _WEIGHTINGS.items()},
    "air_shield": ("Shielding (dB)", 1),
    "air_metric": ("Metric of the limit", TEXT),
    "air_prob": ("Chance of exceeding (0 to 1)", 3),
    "ppv_pred": ("PPV at the confidence (mm/s)", 2),
    "ppv_median": ("Median PPV (mm/s)", 2),
    "ppv_scaled": ("Scaled distance (m/√kg)", 1),
    "ppv_indoor": ("Indoor PPV (mm/s)", 2),
    "ppv_prob": ("Chance of exceeding (0 to 1)", 3),
    "ppv_factor": ("Factor F on the limit", 2),
    "gbn_dba": ("Ground-borne noise (dB(A))", 1),
    "gbn_activ": ("Loudest activity", TEXT),
    "tun_dba": ("Tunnelling noise (dB(A))", 1),
    "tun_ppv": ("Tunnelling PPV (mm/s)", 3),
    "tun_when": ("Time of the maximum", MOMENT),
    "tun_days": ("Time over the limit (days)", 1),
    "tun_dates": ("Dates with an exceedance", WHOLE),
    "tun_first": ("First over the limit", MOMENT),
    "tun_last": ("Last over the limit", MOMENT),
    "tun_cost": ("Cost of those dates", 0),
    "source_id": ("Source", TEXT),
    "receiver": ("Receiver", TEXT),
    "dist_h": ("Horizontal distance (m)", 1),
    "dist_v": ("Vertical distance (m)", 1),
    "dist_slant": ("Slant distance (m)", 1),
    "azimuth": ("Azimuth (°)", 1),
    "source_z": ("Source level (m)", 1),
    "receiver_z": ("Receiver level (m)", 1),
    "note": ("Notes", TEXT),
    "model": ("Model", TEXT),
    "charge": ("Charge per delay (kg)", 2),
    "scaled": ("Scaled distance", 1),
    "d120": ("Distance to 120 dBL (m)", 1),
    "model_db": ("Model's level (dBL)", 1),
    "unconf_db": ("Unconfined level (dBL)", 1),
    "base_db": ("Lower of those two (dBL)", 1),
    "cover_db": ("Less cover (dB)", 1),
    "wind_db": ("Plus wind (dB)", 1),
    "invers_db": ("Plus inversion (dB)", 1),
    "conf_db": ("Plus confidence (dB)", 1),
    "barrier": ("Shielded by", TEXT),
    "barrier_d": ("Distance to the crest (m)", 1),
    "barrier_h": ("Effective barrier height (m)", 1),
    "inc_angle": ("Incident angle (°)", 1),
    "shield_db": ("Less shielding (dB)", 1),
    "frequency": ("Frequency (Hz)", 1),
    "law": ("Law", TEXT),
    "k": ("K", 2),
    "b": ("Exponent B", 3),
    "sigma": ("Scatter of log10 PPV", 4),
    "confidence": ("Confidence (%)", 1),
    "factor": ("Factor on the median", 3),
    "equipment": ("Equipment", TEXT),
    "count": ("Number of machines", WHOLE),
    "activity": ("Activity", TEXT),
    "building": ("Building type", WHOLE),
    "storeys": ("Floor plus podium levels", WHOLE),
    **{
        f"{term}_{key}": (f"{alias}, {band} Hz", kind)
        for term, (alias, kind) in _WORKSHEET.items()
        for key, band in _BANDS.items()
    },
    **{f"n_{key}": (name, WHOLE) for key, name in _PLANT.items()},
    **{f"dba_{key}": (f"{name} (dB(A))", 1) for key, name in _PLANT.items()},
    "limit": ("Limit", 2),
    "exceed": ("Over the limit (1 or 0)", WHOLE),
    "dist_wall": ("Distance from the wall (m)", 1),
    "alpha": ("α (1/m)", 4),
    "a_weight": ("A-weighting (dB)", 1),
    "crest": ("Crest factor", 2),
    "ppv": ("PPV (mm/s)", 3),
    "time": ("Time", MOMENT),
    "date": ("Date", MOMENT),
    "receivers": ("Receivers over their limit", WHOLE),
    "cost": ("Cost", 0),
    "name": ("Name", TEXT),
    "group": ("Group", TEXT),
    "group_by": ("Blasts' column that holds the group", TEXT),
    "machine": ("Machine", TEXT),
    "az_from": ("From azimuth (°)", 1),
    "az_to": ("To azimuth (°)", 1),
    "n": ("Records", WHOLE),
    "r": ("Correlation", 3),
    "k_upper": ("K at the confidence", 2),
    "fit_min": ("Least distance or scaled distance fitted", 1),
    "fit_max": ("Greatest distance or scaled distance fitted", 1),
    "interval": ("Interval", TEXT),
    "log_mean": ("Mean of log10 scaled distance", 4),
    "log_ss": ("Its sum of squares", 4),
    "fit_dist": ("Slant distance (m)", 1),
    "fit_scaled": ("Scaled distance", 1),
    "fit_obs": ("Measured (mm/s or dB)", 2),
    "fit_pred": ("Fitted (mm/s or dB)", 2),
    "fit_added": ("Shielding and cover added back (dB)", 1),
    "fit_resid": ("Residual (log10, or dB)", 3),
    "fit_law": ("Law", TEXT),
    "fit_used": ("Used (1 or 0)", WHOLE),
    "outlier": ("Outlier (1 or 0)", WHOLE),
    "fit_note": ("Notes", TEXT),
    "fit_ks": ("ks worked back", 0),
    "fit_kb": ("kb worked back", 0),
    "fit_offset": ("dBL minus dBA (dB)", 1),
    "eff_burden": ("Effective burden (m)", 2),
    "eff_stem": ("Effective stemming (m)", 2),
    "cmp_period": ("Period", TEXT),
    "cmp_factor": ("Factor F on the limit", 2),
    "cmp_broke": ("Broke a rule (1 or 0)", WHOLE),
    "cmp_note": ("Rule broken, and notes", TEXT),
    **{
        f"{key}_lim": (f"Limit ({name})", 2)
        for key, name in {**_WEIGHTINGS, "ppv": "mm/s"}.items()
        if key in ("ppv", "dbl", "dba")
    },
    **{
        f"{key}_over": (f"Over the {name} limit (1 or 0)", WHOLE)
        for key, name in (("ppv", "PPV"), ("dbl", "dBL"), ("dba", "dBA"))
    },
    "monitor": ("Monitor", TEXT),
    "blasts": ("Blasts judged", WHOLE),
    "over": ("Over the limit", WHOLE),
    "over_ceil": ("Over the ceiling", WHOLE),
    "worst_pct": ("Worst running share over (%)", 1),
    "allow_pct": ("Share allowed (%)", 1),
    "highest": ("Highest reading", 2),
    "complies": ("Complies (1 or 0)", WHOLE),
    "max_charge": ("Largest charge per delay (kg)", 2),
    "governs": ("Governing effect", TEXT),
    "min_stem": ("Least stemming (m)", 2),
    "min_burden": ("Least burden (m)", 2),
    "chg_ppv": ("Charge allowed by vibration (kg)", 2),
    "chg_air": ("Charge allowed by airblast (kg)", 2),
    "chg_dist": ("Slant distance (m)", 1),
    "chg_limit": ("Governing limit (mm/s or dBL)", 2),
    "chg_exceed": ("Planned charge is too large (1 or 0)", WHOLE),
    "chg_note": ("Notes", TEXT),
    "holes": ("Holes within the window", WHOLE),
    "gain_db": ("Over the charge per delay (dB)", 1),
    "hole": ("Hole", TEXT),
    "fired_ms": ("Firing time (ms)", 1),
    "radius": ("Radius (m)", 1),
}
FIELDS = {name: Meaning(*meaning) for name, meaning in _FIELDS.items()}


def make_field(name: str, kind: str | int | None = None) -> QgsField:
    """One of our fields, or a field of a given kind."""
    kind = FIELDS[name].kind if kind is None else kind
    qt_name = "Double" if isinstance(kind, int) else kind
    if Qgis.QGIS_VERSION_INT >= 33800:
        return QgsField(name, getattr(QMetaType.Type, qt_name))
    return QgsField(name, getattr(QVariant, re.sub("^Q", "", qt_name)))


def make_schema(fields: Iterable[QgsField]) -> QgsFields:
    schema = QgsFields()
    for field in fields:
        schema.append(field)
    return schema


def alias(name: str) -> str:
    """A field's alias. Results that can share one layer say which prediction they belong to."""
    owner = {"air": "Airblast", "ppv": "Vibration", "gbn": "Plant", "tun": "Tunnelling"}.get(name.split("_")[0])
    shared = owner and name.split("_")[-1] in ("source", "dist", "limit", "margin", "exceed", "rule", "note", "prob")
    return f"{tr(owner or '')}: {tr(FIELDS[name].alias)}" if shared else tr(FIELDS[name].alias)
