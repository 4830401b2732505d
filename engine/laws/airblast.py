"""Air overpressure from a blast: GEO Report 232, "Prediction and Control of Air Overpressure from Blasting"."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import reduce
from statistics import NormalDist

import numpy as np

from .. import constants as c
from ..arrays import Array, Numbers
from ..errors import InputError
from .conditions import Conditions
from .sectors import in_sector

KPA_DBL = 20 * math.log10(1000 / c.REFERENCE_PRESSURE)  # the dBL of 1 kPa
CONFINEMENT_POWER = 2.5  # of equations 3 and 4
CONFINEMENTS = ("stemming", "burden")
LEAST_STEMMING = 0.8  # of the burden (3.5)
OVERLONG = {"stemming": 50.0, "burden": 60.0}  # diameters; ours: a usual length in feet, read as metres, is more
UNSTEMMED = ("paper", "none")  # ours, after Example 5
INVERSION_RANGE = (500.0, 1000.0)  # m over which an inversion's gain grows from none to all


def log10(value: Numbers) -> Array:
    """log10 by way of ln, which numpy vectorises for float32 on every CPU."""
    return np.log(value) * (1 / math.log(10))


def cube_root(distance: Numbers, charge: Numbers, k: float = c.AIR_K, a: float = c.AIR_A) -> Array:
    """dBL from P (kPa) = K (D / W^1/3)^A, with D in m and W in kg per delay (equation 1). A may have either sign."""
    return KPA_DBL + 20 * math.log10(k) - 20 * abs(a) * log10(distance / charge ** (1 / 3))


def d120(charge: Numbers, diameter: Numbers, confinement: Numbers, k: Numbers) -> Array:
    """Metres to 120 dBL: (k d / L)^2.5 W^1/3 (equations 3 and 4), for d in mm and stemming or burden L in m."""
    return (k * diameter / (1000 * confinement)) ** CONFINEMENT_POWER * charge ** (1 / 3)


def confinement_constant(
    dbl: Numbers,
    distance: Numbers,
    charge: Numbers,
    diameter: Numbers,
    confinement: Numbers,
    doubling: float = c.DOUBLING_DB,
) -> Array:
    """The ks or kb that gives a measured level: equations 3 and 4 worked backwards."""
    reach = distance * 2 ** ((dbl - 120) / doubling)
    return (reach / charge ** (1 / 3)) ** (1 / CONFINEMENT_POWER) * 1000 * confinement / diameter


def too_short(length: Numbers, diameter: Numbers, diameters: float) -> Array:
    """Whether a stemming or burden (m) vents, being at most `diameters` times the hole's `diameter` (mm).

    It is False where either is NaN, so a length that is not too short is not thereby known to confine.
    """
    return length * 1000 <= diameters * diameter * (1 + c.TOLERANCE)


def backfill_credit(stemming: Numbers, backfill: Numbers, cover: Numbers, fall: float) -> Array:
    """The dB that backfill takes off the stemming model: it counts as more stemming, within cover's 10 dB. Ours."""
    longer = CONFINEMENT_POWER * fall * np.log2(1 + c.BACKFILL_WORTH * backfill / stemming)
    return np.minimum(longer, np.maximum(c.MAX_COVER - cover, 0))


def ellipse(cos_angle: Numbers, front_back: float, doubling: float = c.DOUBLING_DB) -> Array:
    """A contour's radius as a share of its radius in front, with the blast at a focus. Ours."""
    q = 2 ** (front_back / doubling)
    e = (q - 1) / (q + 1)
    return (1 - e) / (1 - e * cos_angle)


@dataclass(frozen=True)
class ModelLaw:
    """One model as it holds at a site: K in kPa, ks or kb, and the dB that it falls per doubling of distance.

    It holds for the blasts of `group` (all, if None), from azimuth `sector[0]` clockwise to `sector[1]` (all round, if
    None). `fitted` is its range of scaled distance, and `confinement` that of the stemming or burden in diameters.
    A `shielded` law was fitted to readings that had their shielding in them.
    """

    model: str
    k: float
    fall: float
    sigma: float | None = None
    front_back: float = c.FRONT_BACK
    name: str = ""
    group: str | None = None
    sector: tuple[float, float] | None = None
    fitted: tuple[float, float] | None = None
    confinement: tuple[float, float] | None = None
    shielded: bool = False
    dba_offset: float | None = None
    dba_sigma: float | None = None
    conditions: Conditions = Conditions()

    def covers(self, azimuth: Array) -> Array:
        """Whether the law holds toward each azimuth."""
        return in_sector(self.sector, azimuth)

    def level(self, span: Numbers, diameter: Numbers = 1.0, length: Numbers = 1.0) -> Array:
        """dBL from 1 kg per delay, `span` m in front of the face."""
        decade = self.fall / math.log10(2)
        if self.model in CONFINEMENTS:
            return 120 - decade * log10(span / d120(1.0, diameter, length, self.k))
        return cube_root(span, 1.0, self.k, decade / 20)


@dataclass(frozen=True)
class Design:
    """One blast. Metres and kg, but `diameter` in mm; `azimuth` is the way the face or portal looks.

    Any `laws` replace the constants of their models. The first that holds in a direction counts. For the models in
    `own`, the blast's constants count too, where they are louder. `exposed` is the mass per delay that lies uncovered.
    """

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
    laws: tuple[ModelLaw, ...] = ()
    backfill: float = 0.0
    stem_type: str | None = None
    exposed: float = 0.0
    own: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.model not in c.AIR_MODELS:
            raise InputError(f"The model '{self.model}' is unknown. Use one of: {', '.join(c.AIR_MODELS)}.")
        if self.model == "confinement" and not self.confined:
            raise InputError("The confinement model needs a diameter, and a stemming or a burden. Give them.")
        if not self.a:
            raise InputError("The exponent `AIR_A` is zero, so the level would never fall. Give the site's exponent.")

    @property
    def confined(self) -> bool:
        """Whether the stemming and burden models apply. A site's cube root law comes before their general constants."""
        if self.diameter is None or not self.lengths or self.model not in ("auto", "confinement"):
            return False
        fitted = {law.model for law in self.laws}
        return self.model == "confinement" or "cube root" not in fitted or not fitted.isdisjoint(self.lengths)

    @property
    def lengths(self) -> list[str]:
        """Which of the stemming and the burden are given."""
        return [name for name in CONFINEMENTS if getattr(self, name) is not None]

    @property
    def heeds_lengths(self) -> bool:
        """Whether a stemming and a burden would set the level, and not just whether the holes vent."""
        return replace(self, stemming=1.0, burden=1.0).confined

    @property
    def stemmed(self) -> Design:
        """The same design, with aggregate in place of paper or of no stemming."""
        return replace(self, stem_type="aggregate") if self.stem_type in UNSTEMMED else self

    @property
    def uncovered(self) -> Design:
        """The same design, less whatever quietens its holes but not its exposed explosive."""
        return replace(self, cover_db=0.0)

    @property
    def models(self) -> list[str]:
        """The models that apply, unless the hole vents."""
        if self.confined:
            return self.lengths
        return ["portal" if self.model == "portal" else "cube root"]


@dataclass(frozen=True)
class Branch:
    """One model's level for 1 kg per delay, and the decibels that it gains for ten times the charge.

    `backfill` is what has been taken off for that.
    """

    name: str
    level: Array
    slope: float
    law: ModelLaw | None = None
    backfill: float = 0.0

    def at(self, charge: Numbers) -> Array:
        """The dBL from `charge` kg per delay."""
        return self.level + self.slope * (math.log10(charge) if np.ndim(charge) == 0 else log10(charge))

    def charge(self, level: Array) -> Array:
        """The kg per delay that gives `level` dBL."""
        return 10 ** ((level - self.level) / self.slope)


@dataclass(frozen=True)
class AirLaw:
    """The constants that a run's blasts share. Directions are unit vectors (east, north) from the blast.

    `sigma` serves the models that have no scatter of their own. `offset_sigma` adds to each in quadrature.
    """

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
    offset_sigma: float = 0.0

    def __post_init__(self) -> None:
        if self.confidence != 50 and self.sigma is None:
            raise InputError(
                f"A `CONFIDENCE` of {self.confidence:g}% needs the scatter, `AIR_SIGMA`. "
                "Fit it from the site's records, or set `CONFIDENCE` to 50."
            )

    def scatter(self, law: ModelLaw | None = None) -> float:
        """A model's standard deviation in dB; NaN if it is not known."""
        own = self.sigma if law is None or law.sigma is None else law.sigma
        return math.nan if own is None else math.hypot(own, self.offset_sigma)

    def allowance_of(self, law: ModelLaw | None) -> float:
        """Decibels from a model's median to the chosen confidence."""
        return 0.0 if self.confidence == 50 else NormalDist().inv_cdf(self.confidence / 100) * self.scatter(law)

    @property
    def allowance(self) -> float:
        """Decibels from the median to the chosen confidence, for a model with no scatter of its own."""
        return self.allowance_of(None)

    @property
    def downwind_db(self) -> float:
        """The most decibels that the wind adds in any direction; 0 if no wind is given."""
        return 0.0 if self.wind_from is None else self.wind_db

    def chance_over(self, margin: float, scatter: float | None = None) -> float | None:
        """The probability that one firing exceeds a limit, from its margin at the chosen confidence."""
        scatter = self.scatter() if scatter is None else scatter
        normal = NormalDist()
        return normal.cdf(-margin / scatter - normal.inv_cdf(self.confidence / 100)) if scatter > 0 else None

    def vents(self, design: Design) -> bool:
        """Whether the stemming (4.4) or the burden (4.5) is too short to confine the charge, or is paper (7.5)."""
        if design.stem_type in UNSTEMMED or design.stemming == 0:
            return True
        if design.diameter is None:
            return False
        burden = None if design.model == "portal" else design.burden  # a heading's face is not open to the air
        pairs = ((design.stemming, self.stemming_diameters), (burden, self.burden_diameters))
        return any(length is not None and too_short(length, design.diameter, n) for length, n in pairs)

    def unconfined(self, distance: Numbers) -> Branch:
        """A charge fired in the open, at `distance` m. No other model may exceed it."""
        level = cube_root(distance, 1.0, self.unconfined_k, self.unconfined_a)
        return Branch("unconfined", level, 20 * abs(self.unconfined_a) / 3)

    def shape(self, design: Design, east: Array, north: Array, law: ModelLaw | None = None) -> Numbers:
        """The ellipse's radius ratio in each direction; 1 all round with no azimuth."""
        if design.azimuth is None:
            return 1.0
        facing = math.radians(design.azimuth)
        cosine = np.where((east == 0) & (north == 0), 1, east * math.sin(facing) + north * math.cos(facing))
        doubling = law.fall if law and law.model == "burden" else self.doubling
        return ellipse(cosine, law.front_back if law else self.front_back, doubling)

    def stated(self, design: Design, model: str) -> ModelLaw:
        """A model with the design's own constants."""
        if model in CONFINEMENTS:
            return ModelLaw(
                model, design.ks if model == "stemming" else design.kb, self.doubling, None, self.front_back
            )
        return ModelLaw(model, design.k, 20 * abs(design.a) * math.log10(2), None, self.front_back)

    def _of_model(
        self, design: Design, model: str, length: float | None, distance: Array, east: Array, north: Array
    ) -> list[Branch]:
        """A branch for each of a model's laws, at −∞ where another holds. With no direction, all of them hold."""
        laws = [law for law in design.laws if law.model == model] or [self.stated(design, model)]
        found = []
        azimuth = np.degrees(np.arctan2(east, north)) if len(laws) > 1 else None
        free = np.True_
        for law in laws:
            span = distance / self.shape(design, east, north, law) if model in ("burden", "portal") else distance
            level = law.level(span, design.diameter, length)
            if azimuth is not None:
                holds = free & law.covers(azimuth)
                level = np.where(holds | ((east == 0) & (north == 0)), level, -np.inf)
                free = free & ~holds
            found.append(Branch(model, level, law.fall / math.log10(2) / 3, law))
        if model in design.own and any(law.model == model for law in design.laws):
            found += self._of_model(replace(design, laws=()), model, length, distance, east, north)
        return found

    def _backfilled(self, design: Design, branch: Branch) -> Branch:
        """A stemming model's branch less the backfill's credit. Any other branch is left as it is."""
        if not (design.backfill and branch.name == "stemming" and branch.law):
            return branch
        credit = float(backfill_credit(design.stemming, design.backfill, design.cover_db, branch.law.fall))
        return replace(branch, level=branch.level - credit, backfill=credit)

    def branches(self, design: Design, distance: Array, east: Array, north: Array) -> list[Branch]:
        """The models that apply to a blast. The loudest counts, up to the unconfined level."""
        if self.vents(design):
            span = distance / self.shape(design, east, north) if design.model == "portal" else distance
            return [self.unconfined(span)]
        return [
            self._backfilled(design, branch)
            for model in design.models
            for branch in self._of_model(design, model, getattr(design, model, None), distance, east, north)
        ]

    def corrections(self, design: Design, distance: Numbers, east: Array, north: Array) -> dict[str, Numbers]:
        """Decibels added to the model's level: cover (6), wind and inversion (3.9, 4.7; shapes ours), confidence."""
        wind: Numbers = 0.0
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

    def _added(self, design: Design, distance: Array, east: Array, north: Array) -> Numbers:
        """The corrections but for the confidence, which is each model's own."""
        return sum(db for name, db in self.corrections(design, distance, east, north).items() if name != "confidence")

    def level(self, design: Design, distance: Array, east: Array, north: Array, charge: Array = None) -> Array:
        """Unshielded dBL at a slant distance. `charge` replaces the design's, and may vary with direction."""
        charge = design.charge if charge is None else charge
        cap = self.unconfined(distance).at(charge)
        branches = self.branches(design, distance, east, north)
        levels = (np.minimum(branch.at(charge), cap) + self.allowance_of(branch.law) for branch in branches)
        holes = reduce(np.maximum, levels) + self._added(design, distance, east, north)
        return np.maximum(holes, self.exposed_level(design, distance, east, north)) if design.exposed else holes

    def exposed_level(self, design: Design, distance: Array, east: Array, north: Array) -> Array:
        """Unshielded dBL from the explosive that lies uncovered, as an unconfined charge (6). Ours."""
        added = self._added(design.uncovered, distance, east, north)
        return self.unconfined(distance).at(design.exposed) + self.allowance + added

    def allowable_charge(self, design: Design, distance: Array, east: Array, north: Array, dbl: Numbers) -> Array:
        """The charge per delay at which `level` equals `dbl`; zero where the exposed explosive alone is over it."""
        target = dbl - self._added(design, distance, east, north)
        cap = self.unconfined(distance)
        medians = (
            (each, target - self.allowance_of(each.law)) for each in self.branches(design, distance, east, north)
        )
        charge = reduce(np.minimum, (np.maximum(each.charge(level), cap.charge(level)) for each, level in medians))
        if design.exposed:
            return np.where(self.exposed_level(design, distance, east, north) > dbl + c.TOLERANCE, 0.0, charge)
        return charge

    def confining(self, design: Design, model: str) -> float:
        """The least stemming or burden (m) that does not vent, to the millimetre; NaN with no diameter."""
        diameters = self.stemming_diameters if model == "stemming" else self.burden_diameters
        return diameters * (design.diameter or math.nan) / 1000 + 0.001

    def least_confinement(
        self, design: Design, distance: Array, east: Array, north: Array, dbl: Numbers, charge: Array = None
    ) -> tuple[Array, Array]:
        """The least stemming and burden, in m, that hold the holes to `dbl`; zero if unconfined complies."""
        if design.diameter is None:
            raise InputError("The least stemming and burden need a hole diameter.")
        charge = design.charge if charge is None else charge
        target = dbl - self._added(design, distance, east, north)
        cap = self.unconfined(distance).at(charge)

        def least(model: str) -> Array:
            length = np.where(cap + self.allowance > target, self.confining(design, model), 0.0)
            for branch in self._of_model(design, model, 1.0, distance, east, north):
                median = target - self.allowance_of(branch.law)
                per_decade = 3 * CONFINEMENT_POWER * branch.slope
                enough = 10 ** ((branch.at(charge) - median) / per_decade)
                if model == "stemming" and design.backfill:
                    most = max(c.MAX_COVER - design.cover_db, 0)
                    enough = np.maximum(enough - c.BACKFILL_WORTH * design.backfill, enough / 10 ** (most / per_decade))
                length = np.where(cap > median, np.maximum(length, enough), length)
            return length

        return least("stemming"), least("burden")

    def cautions(self, design: Design) -> list[str]:
        """What a reader should know about a blast's design."""
        notes = []
        given = design.lengths
        if design.confined and len(given) == 1:
            other = "burden" if given == ["stemming"] else "stemming"
            notes.append(f"only {given[0]} is given: the {other} may be 20 dB louder")
        if given and design.diameter is None and design.model == "auto" and not self.vents(design):
            notes.append(f"no diameter, so the {' and '.join(given)} cannot be used: cube root law")
        if not given and design.diameter is not None and design.model == "auto":
            notes.append("a diameter but no stemming or burden: cube root law")
        if (
            design.stemming is not None
            and design.burden is not None
            and design.stemming < LEAST_STEMMING * design.burden - c.TOLERANCE
        ):
            notes.append(f"stemming is under {LEAST_STEMMING:g} of the burden (GEO Report 232, 3.5)")
        for name in given:
            if design.diameter is not None and 1000 * getattr(design, name) > OVERLONG[name] * design.diameter:
                notes.append(f"the {name} is over {OVERLONG[name]:g} hole diameters: check that it is not in feet")
        return notes + self._stemming_cautions(design)

    def _stemming_cautions(self, design: Design) -> list[str]:
        """What a reader should know of venting, the stemming's material, backfill and cover."""
        notes = []
        backfill_counts = design.confined and design.stemming is not None and not self.vents(design)
        if design.stem_type in UNSTEMMED:
            notes.append(f"stemming of {design.stem_type.replace('none', 'nothing')} acts as unconfined")
        elif self.vents(design):
            notes.append("the stemming or burden is too short to confine: acts as unconfined")
        elif design.stem_type == "cuttings":
            notes.append("cuttings are louder than aggregate by an amount that is not published: fit a law for them")
        if design.backfill and not backfill_counts:
            notes.append("backfill counts only in the stemming model, for holes that do not vent: it takes off nothing")
        credit = 0.0
        if backfill_counts:
            credit = backfill_credit(design.stemming, design.backfill, -math.inf, self.doubling)
        if design.cover_db + credit > c.MAX_COVER:
            notes.append(f"{'cover with backfill' if credit else 'cover'} is limited to {c.MAX_COVER:g} dB")
        return notes
