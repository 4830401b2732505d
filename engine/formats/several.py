"""The layers of a setting that takes several."""

from __future__ import annotations

from collections.abc import Sequence

from .features import Features


def named_apart(layers: Sequence[Features]) -> tuple[Features, ...] | None:
    """The layers, each with a title of its own, since a site tells them apart by it. None if there are none."""
    taken: set[str] = set()
    for layer in layers:
        names = (layer.called, *(f"{layer.called} ({number})" for number in range(2, len(layers) + 2)))
        layer.called = next(name for name in names if name not in taken)
        layer.title = f"`{layer.name}` '{layer.called}'"
        taken.add(layer.called)
    return tuple(layers) or None
