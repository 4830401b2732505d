"""Whole air overpressure laws from records: each model with its own constant, fall, scatter and range."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .. import constants as c
from ..arrays import Array
from ..errors import InputError
from ..laws.airblast import CONFINEMENT_POWER, CONFINEMENTS, AirLaw, ModelLaw, d120, ellipse, too_short
from .fits import FEW_RECORDS, LEAST_RECORDS, NARROW_RANGE, Line, fit_cube_root

OCTAVE = math.log10(2)  # a doubling of distance, in decades
UNCONFINED_SLACK = 0.01  # dB by which a fitted law may pass the unconfined level with no caution
DOUBTFUL_FALL = 1.0  # dB per doubling; ours: with a larger standard error, the published fall is kept
CLEARLY = 2.0  # ours: the natural logarithm of a ratio of likelihoods that settles a choice
VENTING = {"stemming": c.STEMMING_DIAMETERS, "burden": c.BURDEN_DIAMETERS}
WHOLE_CUBE_ROOT = f"cube root, {c.ALL_RECORDS}"  # the law that AIR_K and AIR_A give too


def cube_root_spans(data: Mapping[str, Array], front_back: float, doubling: float) -> tuple[Array, list[str]]:
    """The distances to fit a cube root law to, and any caution. Ours.

    A record from off the face's axis is brought to the front, unless it is no portal's and the records show that
    direction does not matter. The law then holds in front, where a prediction must not be low.
    """
    share = ellipse(np.cos(np.radians(np.nan_to_num(data["off_face"]))), front_back, doubling)
    in_front = data["distance"] / share
    as_measured = data["distance"] / np.where(data["portal"] > 0, share, 1)
    if np.allclose(in_front, as_measured):
        return in_front, []
    turned, plain = (
        Line.fit(np.log10(span / np.cbrt(data["charge"])), data["open"], "scaled distance").sigma
        for span in (in_front, as_measured)
    )
    if turned > plain * math.exp(CLEARLY / len(share)) + c.SLACK:
        return as_measured, []
    most = doubling * math.log2(np.max(in_front / as_measured))
    text = f"Records from beside or behind the face are raised by up to {most:.1f} dB, to the level in front"
    return in_front, [f"{text}, which the cube root law then gives all round. Set `FRONT_BACK` to 0 to leave them."]


class FittedAirLaw(NamedTuple):
    """A law, the line through the records that it governs, and what a user should know of it.

    `records` are the numbers of all those that it rests on.
    """

    law: ModelLaw
    line: Line
    cautions: list[str]
    records: Array


@dataclass(frozen=True)
class AirRecords:
    """Measured airblast, a record a row, to which whole laws are fitted.

    `data` has open (dBL with shielding and cover added back), distance, charge, diameter, stemming, burden, off_face
    and shielding, with NaN for gaps, and as 1 or 0 portal, and unseen for shielding that may be more. Each record also
    has its number.
    """

    data: Mapping[str, Array]
    doubling: float = c.DOUBLING_DB
    front_back: float = c.FRONT_BACK

    def subset(self, rows: Array) -> AirRecords:
        """The records in `rows` alone."""
        return replace(self, data={name: values[rows] for name, values in self.data.items()})

    def laws(self) -> list[FittedAirLaw]:
        """Every law that these records allow."""
        data = self.data
        whole = ~np.isnan(data["open"] + data["distance"] + data["charge"])
        portal = data["portal"] > 0
        vents = np.any([too_short(data[name], data["diameter"], n) for name, n in VENTING.items()], axis=0)
        known = ~np.isnan(data["diameter"]) & ~np.isnan([data[name] for name in CONFINEMENTS]).all(axis=0)
        return [
            *self.subset(whole & ~portal)._cube_root("cube root"),
            *self.subset(whole & portal)._cube_root("portal"),
            *self.subset(whole & ~portal & known & ~vents)._confinement(),
        ]

    def _span(self, model: str, doubling: float) -> Array:
        """The distance in front of the face that would give each record's level."""
        if model != "burden":
            return self.data["distance"]
        cosine = np.cos(np.radians(np.nan_to_num(self.data["off_face"])))
        return self.data["distance"] / ellipse(cosine, self.front_back, doubling)

    def _fitted(self, model: str, k: float, line: Line, sigma: float, cautions: list[str]) -> FittedAirLaw:
        """A model's law from its constant and line, with the ranges of the records that it rests on.

        Adds to `cautions` if direction matters to the model and some record has none.
        """
        data = self.data
        aimed = ~np.isnan(self.data["off_face"])
        rows = ~np.isnan(data[model]) if model in CONFINEMENTS else np.ones(len(aimed), bool)
        scaled = (data["distance"] / np.cbrt(data["charge"]))[rows]
        ratios = (1000 * data[model] / data["diameter"])[rows] if model in CONFINEMENTS else None
        if model in ("burden", "portal") and not aimed[rows].all():
            cautions.append(
                f"{(~aimed[rows]).sum()} record(s) have no known direction from the face, and are taken to be in front."
                f" If they were behind it, the law is up to {self.front_back:g} dB low in front. Give an 'off_face'"
                " column, or `SOURCES` with an azimuth."
            )
        law = ModelLaw(
            model,
            k,
            -line.slope * OCTAVE,
            sigma,
            self.front_back if aimed[rows].all() else 0.0,
            fitted=(float(scaled.min()), float(scaled.max())),
            confinement=None if ratios is None else (float(ratios.min()), float(ratios.max())),
            shielded=bool((np.isnan(data["shielding"]) | data["unseen"])[rows].any()),
        )
        return FittedAirLaw(law, line, cautions, data["number"][rows])

    def _cube_root(self, model: str) -> list[FittedAirLaw]:
        """The cube root law of these records, as `model`'s; none if they give no line that falls."""
        try:
            span, cautions = cube_root_spans(self.data, self.front_back, self.doubling)
            k, _, line = fit_cube_root(span, self.data["charge"], self.data["open"])
        except InputError:
            return []
        cautions += line.cautions(10 ** np.ptp(line.x), "scaled distance")
        if np.any(line.y - line.residuals > AirLaw().unconfined(10**line.x).level + UNCONFINED_SLACK):
            cautions.append("It exceeds the unconfined level, to which predictions are held. Raise `UNCONFINED_K`.")
        return [self._fitted(model, k, line, line.sigma, cautions)]

    def _reduced(self, model: str, fall: float) -> Array:
        """log10 of distance over D120 for a constant of 1; +∞ where a record does not give this model's length."""
        reach = d120(self.data["charge"], self.data["diameter"], self.data[model], 1.0)
        return np.nan_to_num(np.log10(self._span(model, fall) / reach), nan=np.inf)

    def _line(self, x: Array, y: Array, fall: float) -> Line:
        """The least-squares line, or one that falls by `fall` where the records cannot tell its slope."""
        if len(x) >= 5 and 10 ** np.ptp(x) >= NARROW_RANGE:
            line = Line.fit(x, y, "distance")
            if line.slope < 0 and line.sigma * math.sqrt(len(x) / (len(x) - 2) / line.squares) * OCTAVE < DOUBTFUL_FALL:
                return line
        return Line(x, y, -fall / OCTAVE, float(np.mean(y + fall / OCTAVE * x)))

    def _shared(self, fall: float) -> tuple[Line, dict[str, Array], float]:
        """One line for both models, on which the louder counts, and how far the burden's is shifted along it.

        Where one model never governs, it is placed as loud as the records allow.
        """
        x = {model: self._reduced(model, fall) for model in CONFINEMENTS}
        both = np.isfinite(x["stemming"] + x["burden"])
        shifts = [0.0]
        if both.any():
            gaps = x["burden"][both] - x["stemming"][both]
            shifts = np.unique(np.r_[gaps.min(), np.linspace(gaps.min(), gaps.max(), 201)]).tolist()
        if not both.all() and all(np.isfinite(each).any() for each in x.values()):
            shifts += np.linspace(-1.5, 2.5, 801).tolist()
        lines = [
            self._line(np.minimum(x["stemming"], x["burden"] - s), self.data["open"], self.doubling) for s in shifts
        ]
        best = int(np.argmin([line.sigma for line in lines]))
        return lines[best], {"stemming": x["stemming"], "burden": x["burden"] - shifts[best]}, shifts[best]

    def _confinement(self) -> list[FittedAirLaw]:
        """The stemming and burden laws, for each length that some record gives; none if records are too few.

        One that governs `FEW_RECORDS` or more gets a line of its own. Any other keeps the line that both share.
        """
        y = self.data["open"]
        fall = self.doubling
        if len(y) < LEAST_RECORDS:
            return []
        for _ in range(4):  # the ellipse depends on the fall
            shared, x, shift = self._shared(fall)
            fall = -shared.slope * OCTAVE
        found = []
        for model in CONFINEMENTS:
            if not np.isfinite(x[model]).any():
                continue
            rows = x[model] <= shared.x + c.TOLERANCE
            moved = shift if model == "burden" else 0.0
            line = Line(x[model][rows] + moved, y[rows], shared.slope, shared.intercept - shared.slope * moved)
            sigma = shared.sigma
            cautions = []
            if rows.sum() >= FEW_RECORDS:
                for _ in range(4):
                    line = self._line(self._reduced(model, -line.slope * OCTAVE)[rows], y[rows], fall)
                sigma = line.sigma
            else:
                text = f"It governs only {rows.sum()} record(s)"
                if not rows.all():
                    text += ", so its constant is as loud as the others allow, and its scatter is theirs"
                cautions.append(f"{text}.")
            if math.isclose(-line.slope * OCTAVE, self.doubling, abs_tol=1e-12):
                cautions.append(f"The records cannot tell its fall with distance, so {self.doubling:g} dB is kept.")
            k = 10 ** ((120 - line.intercept) / line.slope / CONFINEMENT_POWER)
            found.append(self._fitted(model, k, line, sigma, cautions))
        return found
