"""Every output field: its type, the alias that users see, and the decimals that tables show."""

from __future__ import annotations

from typing import NamedTuple

from ..constants import AIR_METRICS
from .vocabulary import OCTAVE_BANDS

TEXT, WHOLE, MOMENT = "QString", "Int", "QDateTime"
PREFIXES = ("air", "ppv", "gbn", "tun")  # of each prediction's result fields
RESULT_PREFIXES = tuple(f"{prefix}_" for prefix in (*PREFIXES, "any"))
DOUBTFUL = "doubtful"  # the field by which compliance and the fits know that an event's peaks may be too low


class Meaning(NamedTuple):
    """An output field's alias and type."""

    alias: str
    kind: str | int = 1  # a Qt type's name, or the decimals shown of a real number


class AirCorrection(NamedTuple):
    """One of `AirLaw.corrections`, by its `name` there, as a `field` of PATHS and a term of the report's working.

    `sign` is 1 for one that adds to the level, and -1 for one that takes off. The field holds its size either way.
    """

    name: str
    field: str
    sign: int = 1

    @property
    def alias(self) -> str:
        return f"{'Plus' if self.sign > 0 else 'Less'} {self.name} (dB)"

    @property
    def term(self) -> str:
        return f"{'+' if self.sign > 0 else '−'} {self.name.capitalize()}"


# Cover and the confidence are not here, as they depend on which of a blast's models is the loudest.
AIR_CORRECTIONS = (AirCorrection("wind", "wind_db"), AirCorrection("inversion", "invers_db"))


# The result fields that every prediction has, by their endings. None stands for the decimals of its own level.
_SHARED_FIELDS: dict[str, tuple[str, str | int | None]] = {
    "source": ("Governing source", TEXT),
    "dist": ("Slant distance (m)", 1),
    "limit": ("Limit ({unit})", None),
    "margin": ("Limit minus level ({unit})", None),
    "exceed": ("Over the limit (1 or 0)", WHOLE),
    "rule": ("Source of the limit", TEXT),
    "note": ("Notes", TEXT),
    "limits": ("Each metric's limit and verdict", TEXT),
    "law": ("Law of the run", TEXT),
    "conf": ("Confidence of the run (%)", 1),
    "crit": ("Criterion of the run", TEXT),
    "basis": ("Other settings of the run", TEXT),
}
# The endings whose aliases do not say which prediction they are of. All but plant noise have a `prob` too.
SHARED_ENDINGS = (*_SHARED_FIELDS, "prob")


def _shared_fields(prefix: str, unit: str, decimals: int) -> dict[str, tuple[str, str | int]]:
    """Those fields for one prediction, whose limit and margin are in `unit` and shown to `decimals`."""
    return {
        f"{prefix}_{ending}": (alias.format(unit=unit), decimals if kind is None else kind)
        for ending, (alias, kind) in _SHARED_FIELDS.items()
    }


_WEIGHTINGS = {name.lower(): name for name in AIR_METRICS}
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
    **_shared_fields("air", "dB", 1),
    **_shared_fields("ppv", "mm/s, or dB(A) for noise", 2),
    **_shared_fields("gbn", "dB(A)", 1),
    **_shared_fields("tun", "dB(A) or mm/s", 2),
    **{f"air_{key}": (f"Airblast ({name})", 1) for key, name in _WEIGHTINGS.items()},
    **{key: (f"Level ({name})", 1) for key, name in _WEIGHTINGS.items()},
    "any_exceed": ("Over any limit in this row (1 or 0)", WHOLE),
    "drawn_as": ("Shape as it was drawn, in WKT", TEXT),
    "any_over": ("What it is over for", TEXT),
    "air_shield": ("Shielding (dB)", 1),
    "air_met": ("Weather gain (dB)", 1),
    "air_metric": ("Metric of the limit", TEXT),
    "air_prob": ("Chance of exceeding (0 to 1)", 3),
    "ppv_pred": ("PPV at the confidence (mm/s)", 2),
    "ppv_median": ("Median PPV (mm/s)", 2),
    "ppv_scaled": ("Scaled distance (m/√kg)", 1),
    "ppv_indoor": ("Indoor PPV (mm/s)", 2),
    "ppv_prob": ("Chance of exceeding (0 to 1)", 3),
    "ppv_factor": ("Factor F on the limit", 2),
    "ppv_site": ("The monitor's factor", 3),
    "ppv_grade": ("Adverse comment", TEXT),
    "ppv_dba": ("Ground-borne noise, by our method (dB(A))", 1),
    "ppv_metric": ("Metric of the limit", TEXT),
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
    "fill_db": ("Less backfill (dB)", 1),
    "cover_db": ("Less cover (dB)", 1),
    **{correction.field: (correction.alias, 1) for correction in AIR_CORRECTIONS},
    "met_db": ("Plus weather gain (dB)", 1),
    "ascent": ("Ascent of the sounding", TEXT),
    "margin": ("Least margin (dB)", 1),
    "unjudged": ("Not judged", WHOLE),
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
    "sigma": ("Scatter (log10 PPV, or dB for airblast)", 4),
    "fall": ("Fall per doubling of distance (dB)", 2),
    "conf_min": ("Least stemming or burden fitted (diameters)", 1),
    "conf_max": ("Greatest stemming or burden fitted (diameters)", 1),
    "shielded": ("Shielding is in it (1 or 0)", WHOLE),
    "front_back": ("Front to back (dB)", 1),
    "dba_offset": ("dBL minus dBA (dB)", 1),
    "dba_sigma": ("Scatter of that offset (dB)", 1),
    "sigma_db": ("Scatter of dBL (dB)", 1),
    "sigma_dba": ("Scatter of dBA, dBC and dBZ (dB)", 1),
    "conf_dba": ("Plus the offset's scatter, in dBA, dBC and dBZ (dB)", 1),
    "min_cover": ("Least cover (dB)", 1),
    "min_fill": ("Least backfill (m)", 2),
    "max_expose": ("Most exposed explosive per delay (kg)", 3),
    "decks": ("Decks that give the allowable charge", WHOLE),
    "tun_metric": ("Metric of the limit", TEXT),
    "tun_prob": ("Chance of exceeding (0 to 1)", 3),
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
        for key, band in OCTAVE_BANDS.items()
    },
    **{f"n_{key}": (name, WHOLE) for key, name in _PLANT.items()},
    **{f"dba_{key}": (f"{name} (dB(A))", 1) for key, name in _PLANT.items()},
    "limit": ("Limit", 2),
    "exceed": ("Over the limit (1 or 0)", WHOLE),
    "dist_wall": ("Distance from the wall (m)", 1),
    "alpha": ("α (1/m)", 4),
    "a_weight": ("A-weighting (dB)", 1),
    "crest": ("Crest factor", 2),
    "noise_db": ("Noise offset (dB)", 1),
    "noise_sd": ("Scatter of the noise offset (dB)", 1),
    "noise_n": ("Noise readings", WHOLE),
    "noise_gain": ("dB(A) at 1 mm/s that the offset was fitted against", 1),
    "fit_dba": ("Noise by the formula, with no offset (dB(A))", 1),
    "fit_noise": ("Measured less that noise (dB)", 1),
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
    "fit_groups": ("Groups of the records", TEXT),
    "fit_at": ("Monitors of the records", TEXT),
    "kg_min": ("Least charge per delay fitted (kg)", 2),
    "kg_max": ("Greatest charge per delay fitted (kg)", 2),
    "fill_min": ("Least backfill of any record (m)", 2),
    "cover_min": ("Least cover of any record (dB)", 1),
    "fit_hz": ("Frequency at which shielding was added back (Hz)", 1),
    "interval": ("Interval", TEXT),
    "log_mean": ("Mean of log10 scaled distance", 4),
    "log_ss": ("Its sum of squares", 4),
    "sd_within": ("Scatter within a monitor (log10 PPV)", 4),
    "sd_between": ("Scatter between monitors (log10 PPV)", 4),
    "fit_blind": ("Predicted from earlier blasts (mm/s)", 2),
    "fit_over": ("Over that prediction's confidence line (1 or 0)", WHOLE),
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
    "read_as": ("Units of the copied columns that state none", TEXT),
    "cmp_period": ("Period", TEXT),
    "cmp_factor": ("Factor F on the limit", 2),
    "cmp_broke": ("Broke a rule (1 or 0)", WHOLE),
    "cmp_note": ("Rule broken, and notes", TEXT),
    **{f"{key}_lim": (f"Limit ({unit})", 2) for key, unit in (("dbl", "dBL"), ("dba", "dBA"), ("ppv", "mm/s"))},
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
    "complies": ("No breach was found (1 or 0)", WHOLE),
    "verdict": ("Verdict", TEXT),
    "max_charge": ("Allowable charge (kg)", 2),
    "governs": ("Governing effect", TEXT),
    "min_stem": ("Least stemming (m)", 2),
    "min_burden": ("Least burden (m)", 2),
    "chg_ppv": ("Allowable charge by vibration (kg)", 2),
    "chg_air": ("Allowable charge by airblast (kg)", 2),
    "chg_gbn": ("Allowable charge by ground-borne noise (kg)", 2),
    "chg_x": ("Worst position: x", 6),
    "chg_y": ("Worst position: y", 6),
    "chg_dist": ("Slant distance (m)", 1),
    "chg_limit": ("Governing limit (mm/s, dBL or dB(A))", 2),
    "chg_exceed": ("Planned charge per delay is too large (1 or 0)", WHOLE),
    "chg_note": ("Notes", TEXT),
    "before": ("Level before", 2),
    "after": ("Level after", 2),
    "change": ("After minus before", 2),
    "status": ("Status", TEXT),
    "holes": ("Holes within the window", WHOLE),
    "gain_db": ("Over the charge per delay (dB)", 1),
    "hole": ("Hole", TEXT),
    "fired_ms": ("Firing time (ms)", 1),
    "radius": ("Radius (m)", 1),
}
FIELDS = {name: Meaning(*meaning) for name, meaning in _FIELDS.items()}
