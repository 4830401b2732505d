"""Where a run's layers go in the layer tree: in a group with a name of its own, under the sources."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count

from qgis.core import QgsLayerTreeGroup

from .resources import RUN

REPEAT = "blastimpact/repeat"  # what a group's name ends with, and so its layers' names, where it is not the first


def _groups(parent: QgsLayerTreeGroup) -> Iterator[QgsLayerTreeGroup]:
    for group in parent.findGroups():
        yield group
        yield from _groups(group)


def run_groups(root: QgsLayerTreeGroup) -> list[QgsLayerTreeGroup]:
    """The groups of earlier runs, from the top down, which is from the newest."""
    return [group for group in _groups(root) if group.customProperty(RUN)]


def group_for(root: QgsLayerTreeGroup, run_id: str, name: str, on_top: Sequence[str]) -> QgsLayerTreeGroup:
    """A run's group. A new one goes at the top of the group that shows its sources, which then move above it."""
    groups = list(_groups(root))
    for group in groups:
        if group.customProperty(RUN) == run_id:
            return group
    taken = {group.name() for group in groups}
    repeat = ""
    if name in taken:
        repeat = next(f" ({number})" for number in count(2) if f"{name} ({number})" not in taken)
    nodes = [node for node in map(root.findLayer, on_top) if node is not None and node.isVisible()]
    parent = nodes[0].parent() if nodes else root
    group = parent.insertGroup(0, name + repeat)
    group.setCustomProperty(RUN, run_id)
    group.setCustomProperty(REPEAT, repeat)
    for node in reversed(nodes):
        if node.parent() is parent:
            parent.insertChildNode(0, node.clone())
            parent.removeChildNode(node)
    return group
