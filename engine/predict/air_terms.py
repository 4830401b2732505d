"""The working of air overpressure along paths, term by term, and what a reader should know about it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Array, Numbers
from ..constants import AIR_METRICS, TOLERANCE
from ..geometry.points import Path
from ..geometry.sections import Crests
from ..laws.airblast import CONFINEMENTS, AirLaw, Design
from ..laws.weighting import Spectrum
from ..tables.fields import AIR_CORRECTIONS
from .outcome import Outcome, Paths, outside_range
from .weather import Weather

EXPOSED = "exposed"  # the model of a path on which the uncovered explosive is louder than the holes


def air_terms(
    laws: tuple[AirLaw, AirLaw],
    design: Design,
    spectrum: Spectrum,
    path: Path,
    charge: Numbers,
    crests: Crests,
    weather: Weather | None,
) -> dict[str, Array]:
    """Every term of one blast's airblast along some paths, by field name.

    `laws` have the scatter of dBL, and of the weightings.
    """
    law = laws[0]
    toward = path.slant, *path.direction()
    source = _of_holes(laws, design, path, charge)
    added = law.corrections(design, *toward)
    if design.exposed:
        louder = law.exposed_level(design, *toward) > law.level(replace(design, exposed=0.0), *toward, charge)
        bare = _of_holes(laws, Design(design.exposed, stem_type="none"), path, design.exposed) | {"model": EXPOSED}
        source = {name: np.where(louder, bare[name], values) for name, values in source.items()}
        in_the_open = law.corrections(design.uncovered, *toward)
        added = {name: np.where(louder, in_the_open[name], values) for name, values in added.items()}
    gain = weather.gain(path) if weather else 0.0
    dbl, for_weightings = (each.level(design, *toward, charge) + gain - crests.shielding for each in laws)
    return {
        **source,
        **{correction.field: correction.sign * added[correction.name] for correction in AIR_CORRECTIONS},
        "met_db": gain,
        "ascent": weather.worst_ascent(path) if weather else None,
        "barrier": crests.barrier,
        "barrier_d": crests.distance,
        "barrier_h": crests.height,
        "inc_angle": crests.angle,
        "shield_db": crests.shielding,
        "dbl": dbl,
        "conf_dba": for_weightings - dbl,
        **{metric.lower(): for_weightings + spectrum.offset(metric) for metric in AIR_METRICS[1:]},
    }


def _of_holes(laws: tuple[AirLaw, AirLaw], design: Design, path: Path, charge: Numbers) -> dict[str, Array]:
    """The terms that depend on which model is the loudest."""
    law, weighted = laws
    toward = path.slant, *path.direction()
    branches = law.branches(design, *toward)
    cap = law.unconfined(path.slant).at(charge)
    medians = np.array([branch.at(charge) for branch in branches])
    allowances = np.array([law.allowance_of(branch.law) for branch in branches])
    which = (np.minimum(medians, cap) + allowances[:, None] + 1e-12 * medians).argmax(axis=0)

    def by_branch(values: Sequence[object], kind: type = float) -> Array:
        """For each path, the one of the branches' `values` that belongs to its loudest branch."""
        return np.array(values, kind)[which]

    filled = medians[which, np.arange(len(which))]
    median = filled + by_branch([branch.backfill for branch in branches])
    reach = path.slant * 10 ** ((median - 120) / by_branch([3 * branch.slope for branch in branches]))
    return {
        "model": np.where(cap < median - TOLERANCE, "unconfined", by_branch([each.name for each in branches], object)),
        "law": by_branch([each.law.name if each.law and each.law.name else None for each in branches], object),
        "fitted": by_branch([each.law for each in branches], object),
        "charge": charge,
        "scaled": path.slant / charge ** (1 / 3),
        "d120": reach if design.confined and not law.vents(design) else np.nan,
        "model_db": median,
        "unconf_db": cap,
        "base_db": np.minimum(median, cap),
        "fill_db": np.minimum(median, cap) - np.minimum(filled, cap),
        "cover_db": -law.corrections(design, *toward)["cover"],
        "sigma_db": by_branch([law.scatter(branch.law) for branch in branches]),
        "conf_db": allowances[which],
        "sigma_dba": by_branch([weighted.scatter(branch.law) for branch in branches]),
    }


def note_paths(
    outcome: Outcome, law: AirLaw, designs: Sequence[Design], loudest: Paths, fitted: tuple[float, float] | None
) -> None:
    """Add to each receiver's notes what a reader should know of its governing path.

    `fitted` is the range of the constants that came from no table.
    """
    best, terms = outcome.governing, outcome.governing.terms
    for blast in np.unique(best.source):
        for caution in law.cautions(designs[blast]):
            outcome.note(best.source == blast, caution)
    outcome.note(terms["model"] == EXPOSED, "the exposed explosive is the loudest, and no stemming quietens it")
    outcome.note(terms["model_db"] > terms["unconf_db"] + TOLERANCE, "held to the unconfined level")
    outcome.note(
        terms["model_db"] >= terms["unconf_db"] - TOLERANCE,
        "the dBA offset is for confined blasts, so dBA, dBC and dBZ may be higher",
    )
    for notes, blast, used, scaled in zip(outcome.notes, best.source, terms["fitted"], terms["scaled"]):
        notes += outside_range(scaled, used.fitted if used and used.name else fitted, "scaled distance", "m/∛kg")
        notes += beyond_confinement(designs[blast])
    for index in np.flatnonzero(loudest.terms["dbl"] > outcome.levels["dBL"] + TOLERANCE):
        text = f"another path gives {loudest.terms['dbl'][index]:.1f} dBL, but against a higher limit or none"
        outcome.notes[index].append(text)


def beyond_confinement(design: Design) -> list[str]:
    """Notes of a stemming or burden that the design's laws were not fitted to."""
    laws = [law for law in design.laws if law.model in CONFINEMENTS and law.model in design.models]
    ratios = ((law, 1000 * getattr(design, law.model) / (design.diameter or 1)) for law in laws)
    notes = (outside_range(ratio, law.confinement, f"{law.model} in diameters") for law, ratio in ratios)
    return list(dict.fromkeys(note for some in notes for note in some))
