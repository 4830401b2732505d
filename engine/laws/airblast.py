"""Air overpressure from a blast: GEO Report 232, "Prediction and Control of Air Overpressure from Blasting"."""

from __future__ import annotations

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

from .. import constants as c
from ..errors import InputError

KPA_DBL = 20 * math.log10(1000 / 20e-6)
CONFINEMENT_POWER = 2.5
INVERSION_RANGE = (500.0, 1000.0)


def log10(value: Any) -> Any:
    """log10 by way of ln, which numpy vectorises for float32 on every CPU."""
    return np.log(value) * (1 / math.log(10))


def cube_root(distance: Any, charge: Any, k: float = c.AIR_K, a: float = c.AIR_A) -> Any:
    """dBL from P (kPa) = K (D / W^1/3)^A, with D in m and W in kg per delay (equation 1). A may have either sign."""
    return KPA_DBL + 20 * math.log10(k) - 20 * abs(a) * log10(distance / charge ** (1 / 3))


def d120(charge: Any, diameter: Any, confinement: Any, k: Any) -> Any:
    """Metres to 120 dBL: (k d / L)^2.5 W^1/3 (equations 3 and 4), for d in mm and stemming or burden L in m."""
    return (k * diameter / (1000 * confinement)) ** CONFINEMENT_POWER * charge ** (1 / 3)


def confinement_constant(
    dbl: Any, distance: Any, charge: Any, diameter: Any, confinement: Any, doubling: float = c.DOUBLING_DB
) -> Any:
    """The ks or kb that gives a measured level: equations 3 and 4 worked backwards."""
    reach = distance * 2 ** ((dbl - 120) / doubling)
    return (reach / charge ** (1 / 3)) ** (1 / CONFINEMENT_POWER) * 1000 * confinement / diameter


def ellipse(cos_angle: Any, front_back: float, doubling: float = c.DOUBLING_DB) -> Any:
    """A contour's radius as a share of its radius in front, with the blast at a focus. Ours."""
    q = 2 ** (front_back / doubling)
    e = (q - 1) / (q + 1)
    return (1 - e) / (1 - e * cos_angle)


@dataclass(frozen=True)
class Design:
    """One blast. Metres and kg, but `diameter` in mm; `azimuth` is the way the face or portal looks."""

    charge: float
    diameter: float | None = None
    stemming: float | None = None
    burden: float | None = None
    azimuth: float | None = None
    cover_db: float = 0.0
    model: str = "auto"
    k: float = c.AIR_K
    a: float = c.AIR_A
    ks: float = c.KS
    kb: float = c.KB

    def __post_init__(self) -> None:
        if self.model not in c.AIR_MODELS:
            raise InputError(f"The model '{self.model}' is unknown. Use one of: {', '.join(c.AIR_MODELS)}.")
        if self.model == "confinement" and not self.confined:
            raise InputError("The confinement model needs a diameter, and a stemming or a burden. Give them.")
        if not self.a:
            raise InputError("The exponent `AIR_A` is zero, so the level would never fall. Give the site's exponent.")

    @property
    def confined(self) -> bool:
        """Whether the stemming and burden models apply."""
        known = self.diameter is not None and (self.stemming is not None or self.burden is not None)
        return known and self.model in ("auto", "confinement")


@dataclass(frozen=True)
class Branch:
    """One model's level for 1 kg per delay, and the decibels that it gains for ten times the charge."""

    name: str
    level: Any
    slope: float

    def at(self, charge: Any) -> Any:
        return self.level + self.slope * (math.log10(charge) if np.ndim(charge) == 0 else log10(charge))

    def charge(self, level: Any) -> Any:
        return 10 ** ((level - self.level) / self.slope)


@dataclass(frozen=True)
class AirLaw:
    """The constants that a run's blasts share. Directions are unit vectors (east, north) from the blast."""

    front_back: float = c.FRONT_BACK
    wind_from: float | None = None
    inversion: float = 0.0
    sigma: float | None = None
    confidence: float = 50.0
    wind_db: float = c.WIND_DB
    doubling: float = c.DOUBLING_DB
    unconfined_k: float = c.UNCONFINED_K
    unconfined_a: float = c.UNCONFINED_A
    stemming_diameters: float = c.STEMMING_DIAMETERS
    burden_diameters: float = c.BURDEN_DIAMETERS

    def __post_init__(self) -> None:
        if self.confidence != 50 and self.sigma is None:
            raise InputError(
                f"A `CONFIDENCE` of {self.confidence:g}% needs the scatter, `AIR_SIGMA`. "
                "Fit it from the site's records, or set `CONFIDENCE` to 50."
            )

    @property
    def allowance(self) -> float:
        """Decibels from the median to the chosen confidence."""
        return NormalDist().inv_cdf(self.confidence / 100) * (self.sigma or 0.0)

    def chance_over(self, margin: float) -> float | None:
        """The probability that one firing exceeds a limit, from its margin at the chosen confidence."""
        return NormalDist().cdf(-(margin + self.allowance) / self.sigma) if self.sigma else None

    def vents(self, design: Design) -> bool:
        """Whether the stemming (4.4) or the burden (4.5) is too short to confine the charge."""
        if design.diameter is None:
            return False
        burden = None if design.model == "portal" else design.burden  # a heading's face is not open to the air
        pairs = ((design.stemming, self.stemming_diameters), (burden, self.burden_diameters))
        return any(length is not None and length * 1000 <= n * design.diameter * (1 + 1e-9) for length, n in pairs)

    def unconfined(self, distance: Any) -> Branch:
        level = cube_root(distance, 1.0, self.unconfined_k, self.unconfined_a)
        return Branch("unconfined", level, 20 * abs(self.unconfined_a) / 3)

    def shape(self, design: Design, east: Any, north: Any) -> Any:
        """The ellipse's radius ratio in each direction; 1 all round with no azimuth."""
        if design.azimuth is None:
            return 1.0
        facing = math.radians(design.azimuth)
        cosine = np.where((east == 0) & (north == 0), 1, east * math.sin(facing) + north * math.cos(facing))
        return ellipse(cosine, self.front_back, self.doubling)

    def branches(self, design: Design, distance: Any, east: Any, north: Any) -> list[Branch]:
        """The models that apply to a blast. The loudest counts, up to the unconfined level."""
        portal = design.model == "portal"
        span = distance / self.shape(design, east, north) if portal else distance
        if self.vents(design):
            return [self.unconfined(span)]
        if not design.confined:
            level = cube_root(span, 1.0, design.k, design.a)
            return [Branch("portal" if portal else "cube root", level, 20 * abs(design.a) / 3)]
        decade = self.doubling / math.log10(2)
        reaches = {}
        if design.stemming is not None:
            reaches["stemming"] = d120(1.0, design.diameter, design.stemming, design.ks)
        if design.burden is not None:
            reaches["burden"] = d120(1.0, design.diameter, design.burden, design.kb) * self.shape(design, east, north)
        return [Branch(name, 120 - decade * log10(distance / reach), decade / 3) for name, reach in reaches.items()]

    def corrections(self, design: Design, distance: Any, east: Any, north: Any) -> dict[str, Any]:
        """Decibels added to the model's level: cover (6), wind and inversion (3.9, 4.7; shapes ours), confidence."""
        wind: Any = 0.0
        if self.wind_from is not None:
            origin = math.radians(self.wind_from)
            wind = self.wind_db * np.maximum(-east * math.sin(origin) - north * math.cos(origin), 0)
        near, far = INVERSION_RANGE
        return {
            "cover": -min(design.cover_db, c.MAX_COVER),
            "wind": wind,
            "inversion": self.inversion * np.clip((distance - near) / (far - near), 0, 1) if self.inversion else 0.0,
            "confidence": self.allowance,
        }

    def level(self, design: Design, distance: Any, east: Any, north: Any, charge: Any = None) -> Any:
        """Unshielded dBL at a slant distance. `charge` replaces the design's, and may vary with direction."""
        charge = design.charge if charge is None else charge
        levels = [branch.at(charge) for branch in self.branches(design, distance, east, north)]
        loudest = levels[0] if len(levels) == 1 else np.maximum(*levels)
        capped = np.minimum(loudest, self.unconfined(distance).at(charge))
        return capped + sum(self.corrections(design, distance, east, north).values())

    def allowable_charge(self, design: Design, distance: Any, east: Any, north: Any, dbl: Any) -> Any:
        """The charge per delay at which `level` equals `dbl`."""
        target = dbl - sum(self.corrections(design, distance, east, north).values())
        charges = [branch.charge(target) for branch in self.branches(design, distance, east, north)]
        return np.maximum(np.minimum.reduce(charges), self.unconfined(distance).charge(target))

    def least_confinement(self, design: Design, distance: Any, east: Any, north: Any, dbl: Any) -> tuple[Any, Any]:
        """The least stemming and burden, in m, that hold the design's charge to `dbl`; zero if unconfined complies."""
        if design.diameter is None:
            raise InputError("The least stemming and burden need a hole diameter.")
        target = dbl - sum(self.corrections(design, distance, east, north).values())
        needed = self.unconfined(distance).at(design.charge) > target
        lengths = []
        for k, span, diameters in (
            (design.ks, distance, self.stemming_diameters),
            (design.kb, distance / self.shape(design, east, north), self.burden_diameters),
        ):
            length = k / confinement_constant(target, span, design.charge, design.diameter, 1.0, self.doubling)
            confining = diameters * design.diameter / 1000 + 0.001  # at the threshold itself the hole still vents
            lengths.append(np.where(needed, np.maximum(length, confining), 0.0))
        return lengths[0], lengths[1]

    def cautions(self, design: Design) -> list[str]:
        """What a reader should know about a blast's design."""
        notes = []
        given = [name for name in ("stemming", "burden") if getattr(design, name) is not None]
        if design.confined and len(given) == 1:
            other = "burden" if given == ["stemming"] else "stemming"
            notes.append(f"only {given[0]} is given: the {other} may be 20 dB louder")
        if given and design.diameter is None and design.model == "auto":
            notes.append(f"no diameter, so the {' and '.join(given)} cannot be used: cube root law")
        if not given and design.diameter is not None and design.model == "auto":
            notes.append("a diameter but no stemming or burden: cube root law")
        if design.stemming is not None and design.burden is not None and design.stemming < 0.8 * design.burden - 1e-9:
            notes.append("stemming is under 0.8 of the burden (GEO Report 232, 3.5)")
        if self.vents(design):
            notes.append("the stemming or burden is too short to confine: acts as unconfined")
        if design.cover_db > c.MAX_COVER:
            notes.append(f"cover is limited to {c.MAX_COVER:g} dB")
        return notes
