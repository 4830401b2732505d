"""One drive that was drawn as many lines, end to end."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np
from scipy.spatial import cKDTree

from ...errors import listing
from ...formats.features import Features
from ...geometry import wkb_arrays
from ...site.coordinates import metres_per_unit
from .drive_laws import CONSTANTS

TOUCHING = 0.5  # m between the ends of two segments
OWN_COLUMNS = (*CONSTANTS, "passes", "depth", "elevation")  # which may change along a drive
Chain = list[tuple[int, bool]]  # rows in order, each with whether it was drawn backwards


def _chains(layer: Features, drawings: Sequence[list[wkb_arrays.Part]]) -> Iterator[Chain]:
    """Runs of lines that start together and meet with no branch, in the direction in which most were drawn.

    Two runs that are drawn away from one shaft, or toward one breakthrough, are two machines.
    """
    # Row r begins at end 2r and finishes at end 2r + 1, so `end // 2` is an end's row, and `end ^ 1` its other end.
    ends = np.array([end[:2] for parts in drawings for end in (parts[0].rings[0][0], parts[-1].rings[0][-1])])
    size = metres_per_unit(layer.crs)
    timing = list(zip(layer.raw("start"), layer.raw("after"), layer.raw("machine")))
    met: dict[int, list[int]] = defaultdict(list)
    for a, b in cKDTree(ends).query_pairs(TOUCHING / size):
        if a // 2 != b // 2 and timing[a // 2] == timing[b // 2]:
            met[a].append(b)
            met[b].append(a)
    onward = {end: others[0] for end, others in met.items() if len(others) == 1 and len(met[others[0]]) == 1}
    done: set[int] = set()
    for end in sorted(range(len(ends)), key=lambda end: end in onward):
        chain: Chain = []
        while end // 2 not in done:
            done.add(end // 2)
            chain.append((end // 2, bool(end % 2)))
            end = onward.get(end ^ 1, end)
        if not chain:
            continue
        turns = [n for n in range(1, len(chain)) if chain[n][1] != chain[n - 1][1]]
        parts = [chain[: turns[0]], chain[turns[0] :]] if len(turns) == 1 else [chain]
        for part in parts:
            backwards = sum(turned for _, turned in part) > len(part) / 2
            yield [(row, not turned) for row, turned in part[::-1]] if backwards else part


def _values(layer: Features, drawings: Sequence[list[wkb_arrays.Part]]) -> list[tuple[object, ...]]:
    """All that is read of each segment, and whether it has a Z that counts."""
    overridden = [cells for _, cells in layer.overrides.values()]
    raised = [bool(np.nan_to_num(wkb_arrays.vertices(parts)[:, 2]).any()) for parts in drawings]
    return list(zip(*map(layer.raw, OWN_COLUMNS), *overridden, raised, layer.altitude_modes()))


def _lines(layer: Features) -> list[list[wkb_arrays.Part]]:
    """The layer's drawings, unless any is not a line."""
    drawings = [wkb_arrays.decode(data or b"") for data in layer.geometries]
    return drawings if all(part.kind == wkb_arrays.LINE for parts in drawings for part in parts) else []


def _as_one_line(chain: Chain, drawings: Sequence[list[wkb_arrays.Part]]) -> bytes:
    """A chain's segments as one WKB drawing, each turned to run in the chain's direction."""
    lines = [
        wkb_arrays.Part(wkb_arrays.LINE, [part.rings[0][::-1] if turned else part.rings[0]])
        for row, turned in chain
        for part in (drawings[row][::-1] if turned else drawings[row])
    ]
    return wkb_arrays.encode(lines, with_z=not np.isnan(wkb_arrays.vertices(lines)[:, 2]).all())


def _check_lags(layer: Features, chain: Chain, lags: Sequence[float | None]) -> None:
    """Refuse a chain in which a later segment has a lag that the first does not share."""
    first = chain[0][0]
    for row, _ in chain:
        if lags[row] and lags[row] != lags[first]:
            text = f"`JOIN` makes it one drive with {layer.labels[first]}, which has one lag, before it begins."
            raise layer.error(row, "lag", f"{text} For a pause on the way, give this segment an 'after'.")


class Joiner:
    """Prepares a layer of alignments. With `join` it makes each chain of segments one drive.

    Otherwise it warns if they would work `at_once`. Segments with the same values become one row. Where the values
    change, a new row goes on from the one before, and `continuing` has its number.
    """

    def __init__(self, join: bool, at_once: bool) -> None:
        self.join, self.at_once = join, at_once
        self.continuing: set[int] = set()

    def __call__(self, layer: Features) -> Features:
        drawings = _lines(layer)
        chains = sorted(_chains(layer, drawings)) if drawings else []
        if self.join and chains:
            return self._joined(layer, drawings, chains)
        for chain in chains:
            if self.at_once and len(chain) > 1:
                text = f"{len(chain)} alignments meet end to end, and are taken as {len(chain)} machines at once"
                names = listing([layer.labels[row] for row, _ in chain], 3)
                layer.caution("segments", f"{text}: {names}. If they are one drive, set `JOIN`.")
        return layer

    def _joined(self, layer: Features, drawings: Sequence[list[wkb_arrays.Part]], chains: Sequence[Chain]) -> Features:
        """The layer with a row for each stretch of a chain that has the same values."""
        values = _values(layer, drawings)
        lags = layer.numbers("lag")
        stretches: list[Chain] = []
        for chain in chains:
            _check_lags(layer, chain, lags)
            of_chain = [list(alike) for _, alike in groupby(chain, key=lambda link: values[link[0]])]
            self.continuing.update(range(len(stretches) + 1, len(stretches) + len(of_chain)))
            stretches += of_chain
        whole = layer.subset([stretch[0][0] for stretch in stretches])
        whole.geometries = [_as_one_line(stretch, drawings) for stretch in stretches]
        text = f"{layer.title}: its {len(layer)} lines are joined into {len(chains)} drive(s)"
        layer.say(f"{text}, in {len(stretches)} stretches with their own values." if self.continuing else f"{text}.")
        return whole
