"""Every air overpressure constant that a set of records allows."""

from __future__ import annotations

from collections.abc import Mapping
from statistics import NormalDist

import numpy as np

from .. import constants as c
from ..arrays import Array
from ..errors import InputError, Notice
from ..laws.airblast import (
    CONFINEMENT_POWER,
    AirLaw,
    backfill_credit,
    confinement_constant,
    cube_root,
    d120,
    ellipse,
    too_short,
)
from .air_laws import UNCONFINED_SLACK, cube_root_spans
from .fits import FEW_RECORDS, Line, fit_cube_root

ADDED_BACK = ("shielding", "cover_db", "off_face", "backfill")


def _under_backfill(data: Mapping[str, Array], backfill: Array, cover: Array, doubling: float) -> Array:
    """The stemming that is worth a record's own and its backfill, so that a prediction does not credit that twice."""
    stemming = data["stemming"]
    confines = ~np.isnan(stemming + data["diameter"]) & ~too_short(stemming, data["diameter"], c.STEMMING_DIAMETERS)
    credit = backfill_credit(np.where(confines, stemming, np.inf), backfill, cover, doubling)
    return stemming * 2 ** (credit / (CONFINEMENT_POWER * doubling))


class AirFit:
    """The airblast constants fitted to some records. Raises InputError if they allow none.

    `data` holds dbl and any of distance, charge, diameter, stemming, burden and dba, with NaN for gaps.

    It may also hold what a prediction takes off, which is added back: shielding, cover_db, backfill (m), and off_face,
    the degrees between the face and the monitor. portal is 1 for a portal's records.

    `values` are named as the predictions' parameters are, and `columns` hold each record's working.
    """

    def __init__(
        self,
        data: Mapping[str, Array],
        confidence: float = 90,
        ks: float = c.KS,
        kb: float = c.KB,
        doubling: float = c.DOUBLING_DB,
        front_back: float = c.FRONT_BACK,
    ) -> None:
        blank = np.full(len(data["dbl"]), np.nan)
        self.data = {
            name: data.get(name, blank)
            for name in ("dbl", "distance", "charge", "diameter", "stemming", "burden", "dba")
        }
        self.confidence = confidence
        self.doubling = doubling
        self.z = NormalDist().inv_cdf(confidence / 100)
        self.values: dict[str, float] = {}
        self.lines: dict[str, Line] = {}
        self.cautions: list[Notice] = []
        self.used, self.outliers = np.zeros(len(blank), bool), np.zeros(len(blank), bool)
        added = self._add_back(data, front_back)
        self.columns = self._worked_back(added, ks, kb)
        refusal = self._cube_root() if "distance" in data and "charge" in data else None
        self._confinement("KS", "stemming", c.STEMMING_DIAMETERS)
        self._confinement("KB", "burden", c.BURDEN_DIAMETERS)
        self._offset()
        self.used |= ~np.isnan(self.columns["eff_stem"])
        if not self.used.any() or (
            refusal and refusal.kind == "grows" and not {"KS", "KB", "DBA_OFFSET"} & set(self.values)
        ):
            raise refusal or InputError("Too few records: none has both a dbl and a dba. Add records.")
        if refusal:
            self._caution(f"K and A are not fitted. {refusal.template}")
        self.values.setdefault("N", int(self.used.sum()))
        self.columns["fit_pred"] -= added
        self.columns["fit_resid"] = self.data["dbl"] - self.columns["fit_pred"]

    def _add_back(self, data: Mapping[str, Array], front_back: float) -> Array:
        """Put the records as they would be in the open and in front of the face. Returns the decibels added."""
        records = self.data
        blank = np.full(len(records["dbl"]), np.nan)
        shielding, cover, off_face, fill = (np.nan_to_num(data.get(name, blank)) for name in ADDED_BACK)
        records["stemming"] = _under_backfill(records, fill, cover, self.doubling)
        self._front_back = front_back
        self._aim = {"off_face": off_face, "portal": data.get("portal", blank)}
        added = shielding + np.minimum(cover, c.MAX_COVER)
        records["open"] = records["dbl"] + added
        self.spans = {
            "stemming": records["distance"],
            "burden": records["distance"] / ellipse(np.cos(np.radians(off_face)), front_back, self.doubling),
        }
        return added

    def _worked_back(self, added: Array, ks: float, kb: float) -> dict[str, Array]:
        """Each record's own ks and kb, and its effective stemming and burden under the given ones, by field."""
        records = self.data
        per_metre, in_front = (
            confinement_constant(records["open"], span, records["charge"], records["diameter"], 1.0, self.doubling)
            for span in self.spans.values()
        )
        return {
            "fit_dist": records["distance"],
            "fit_scaled": records["distance"] / np.cbrt(records["charge"]),
            "fit_obs": records["dbl"],
            "fit_added": added,
            "fit_pred": np.full(len(added), np.nan),
            "fit_resid": np.full(len(added), np.nan),
            "fit_ks": per_metre * records["stemming"],
            "fit_kb": in_front * records["burden"],
            "eff_stem": ks / per_metre,
            "eff_burden": kb / in_front,
            "fit_offset": records["dbl"] - records["dba"],
        }

    def _caution(self, template: str) -> None:
        self.cautions.append(Notice("fit", template))

    def _cube_root(self) -> InputError | None:
        """Fit K and A into `values`. If they cannot be fitted, return the reason and do not raise it."""
        rows = ~np.isnan(self.columns["fit_scaled"] + self.data["dbl"])
        distance, charge, dbl = (self.data[name][rows] for name in ("distance", "charge", "open"))
        try:
            records = {name: values[rows] for name, values in {**self.data, **self._aim}.items()}
            span, cautions = cube_root_spans(records, self._front_back, self.doubling)
            k, a, line = fit_cube_root(span, charge, dbl)
        except InputError as error:
            return error
        self.lines["cube root"] = line
        scaled = self.columns["fit_scaled"][rows]
        cautions += line.cautions(10 ** np.ptp(line.x), "scaled distance")
        self.values.update(
            AIR_K=k, AIR_A=a, AIR_SIGMA=line.sigma, K_UPPER=k * 10 ** (self.z * line.sigma / 20), N=line.n, R=line.r
        )
        self.values.update(FIT_MIN=float(scaled.min()), FIT_MAX=float(scaled.max()))
        self.columns["fit_pred"][rows] = cube_root(span, charge, k, a)
        self.used |= rows
        self.outliers[rows] |= line.outliers()
        self.cautions += [Notice("fit", text) for text in cautions]
        if np.any(self.columns["fit_pred"][rows] > AirLaw().unconfined(distance).at(charge) + UNCONFINED_SLACK):
            self._caution(
                "The fitted law exceeds the unconfined level, to which predictions are held. Raise `UNCONFINED_K` to"
                " use it."
            )
        return None

    def _confinement(self, output: str, length: str, diameters: float) -> None:
        """Fit the `output` KS or KB, as the median of the records whose `length` is over so many `diameters`."""
        each = self.columns[f"fit_{output.lower()}"]
        d = self.data
        known = ~np.isnan(each)
        rows = known & ~too_short(d[length], d["diameter"], diameters)
        if (known & ~rows).any():
            self._caution(
                f"{(known & ~rows).sum()} record(s) have a {length} of {diameters:g} diameters or less. They act as"
                f" unconfined, so {output} leaves them out."
            )
        if not rows.any():
            return
        self.values[output] = float(np.median(each[rows]))
        reach = d120(d["charge"][rows], d["diameter"][rows], d[length][rows], self.values[output])
        fitted = 120 - self.doubling * np.log2(self.spans[length][rows] / reach)
        line = self.lines[length] = Line(
            np.log10(self.spans[length][rows] / reach), d["open"][rows], -self.doubling / np.log10(2), 120.0
        )
        if rows.sum() > 2 and np.ptp(line.x):
            self.values.setdefault("AIR_SIGMA", line.sigma)
            self.values.setdefault("R", line.r)
            self.outliers[rows] |= line.outliers()
        if "cube root" not in self.lines:
            self.columns["fit_pred"][rows] = np.fmax(self.columns["fit_pred"][rows], fitted)
        if rows.sum() < FEW_RECORDS:
            self._caution(f"{output} rests on only {rows.sum()} record(s).")

    def _offset(self) -> None:
        """Fit dBL less dBA from the records that have both. Raises InputError if it is negative on average."""
        rows = ~np.isnan(self.columns["fit_offset"])
        if not rows.any():
            return
        offsets = self.columns["fit_offset"][rows]
        self.values["DBA_OFFSET"] = float(offsets.mean())
        self.used |= rows
        if offsets.mean() < 0:
            raise InputError(
                "dba is higher than dbl on average, which no blast gives. Check whether the columns are swapped."
            )
        if len(offsets) < FEW_RECORDS:
            self._caution(f"DBA_OFFSET rests on only {len(offsets)} record(s).")
        if len(offsets) > 2 and np.ptp(self.data["dbl"][rows]):
            line = self.lines["offset"] = Line.fit(self.data["dbl"][rows], self.data["dba"][rows], "dBL")
            self.values.update(DBA_SIGMA=float(offsets.std(ddof=1)), DBA_SLOPE=line.slope, DBA_INTERCEPT=line.intercept)
            self.values.setdefault("R", line.r)
            self.outliers[rows] |= line.outliers()
