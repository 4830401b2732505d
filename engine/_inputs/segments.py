"""One drive that was drawn as many lines, end to end."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.spatial import cKDTree

from ..errors import listing
from ..geometry import _wkb
from .coordinates import metres_per_unit
from .features import Features

TOUCHING = 0.5  # m between the ends of two segments
SHARED = ("machine", "k", "alpha", "sigma", "frequency", "radius", "rate", "start", "after", "lag", "passes", "depth")
Chain = list[tuple[int, bool]]  # rows in order, each with whether it was drawn backwards


def _chains(layer: Features, drawings: Sequence[list[_wkb.Part]]) -> Iterator[Chain]:
    """Runs of lines that start together and meet with no branch, in the direction in which most were drawn.

    Two runs that are drawn away from one shaft, or toward one breakthrough, are two machines.
    """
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
        turns = [n for n in range(1, len(chain)) if chain[n][1] != chain[n - 1][1]]
        for part in (chain[: turns[0]], chain[turns[0] :]) if len(turns) == 1 else [chain] * bool(chain):
            backwards = sum(turned for _, turned in part) > len(part) / 2
            yield [(row, not turned) for row, turned in part[::-1]] if backwards else part


def _constants(layer: Features) -> list[tuple[object, ...]]:
    overridden = [cells for _, cells in layer.overrides.values()]
    return list(zip(*(layer.raw(name) for name in (*SHARED, "elevation")), *overridden))


def joined(layer: Features, join: bool, at_once: bool) -> Features:
    """With `join`, each chain of segments as one drive. Otherwise warn if its segments would work `at_once`."""
    drawings = [_wkb.decode(data or b"") for data in layer.geometries]
    if any(part.kind != _wkb.LINE for parts in drawings for part in parts):
        return layer
    chains = sorted(_chains(layer, drawings))
    long = [chain for chain in chains if len(chain) > 1]
    if not join:
        for chain in long if at_once else ():
            text = f"{len(chain)} alignments meet end to end, and are taken as {len(chain)} machines at once"
            names = listing([layer.labels[row] for row, _ in chain], 3)
            layer.caution("segments", f"{text}: {names}. If they are one drive, set `JOIN`.")
        return layer
    whole, constants = layer.some([chain[0][0] for chain in chains]), _constants(layer)
    for number, chain in enumerate(chains):
        for row in (row for row, _ in chain if constants[row] != constants[chain[0][0]]):
            text = f"`JOIN` would make it one drive with {layer.labels[chain[0][0]]}, but their columns differ."
            raise layer.error(
                row, None, f"{text} Give changes of ground as `ZONES`, and of depth as Z; or use 'after'."
            )
        lines = [
            _wkb.Part(_wkb.LINE, [part.rings[0][::-1] if turned else part.rings[0]])
            for row, turned in chain
            for part in (drawings[row][::-1] if turned else drawings[row])
        ]
        whole.geometries[number] = _wkb.encode(lines, with_z=not np.isnan(_wkb.vertices(lines)[:, 2]).all())
    layer.say(f"{layer.title}: its {len(layer)} lines are joined into {len(whole)} drive(s).")
    return whole
