"""WKB as arrays and back, so that a whole layer's coordinates can be moved in one call."""

from __future__ import annotations

import math
import struct
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array

POINT, LINE, POLYGON = 1, 2, 3
TRIANGLE, COLLECTIONS = 17, (4, 5, 6, 7, 15, 16)
_MULTI, _MIXED = 3, 7  # what a multiple geometry adds to its parts' kind, and the kind of a mixed collection
Z_FLAG, _M_FLAG, _SRID_FLAG = 0x80000000, 0x40000000, 0x20000000  # of extended WKB
Mover = Callable[[Array, Array], tuple[Array, Array]]


class Part(NamedTuple):
    """A point, a line, or a polygon's rings, each as rows of (x, y, z) with NaN for no Z."""

    kind: int
    rings: list[Array]


def decode(data: bytes) -> list[Part]:
    """The single parts of ISO or extended WKB, meshes included. Measures and empty parts are dropped."""
    parts, at = [], 0
    while at < len(data):
        order = "<" if data[at] else ">"
        (code,) = struct.unpack_from(order + "I", data, at + 1)
        dimensions, kind = divmod(code & 0xFFFF, 1000)
        has_z, has_m = bool(code & Z_FLAG or dimensions & 1), bool(code & _M_FLAG or dimensions & 2)
        at += 9 if code & _SRID_FLAG else 5
        if kind in COLLECTIONS:  # its members follow, with headers of their own
            at += 4
            continue
        if kind == TRIANGLE:
            kind = POLYGON
        axes = 3 if has_z else 2
        width = axes + 1 if has_m else axes
        count = 1
        if kind == POLYGON:
            (count,) = struct.unpack_from(order + "I", data, at)
            at += 4
        rings = []
        for _ in range(count):
            size = 1
            if kind != POINT:
                (size,) = struct.unpack_from(order + "I", data, at)
                at += 4
            ring = np.full((size, 3), np.nan)
            ring[:, :axes] = np.frombuffer(data, order + "f8", size * width, at).reshape(size, width)[:, :axes]
            at += 8 * size * width
            if size and not math.isnan(ring[0, 0]):  # an empty point is written as NaN
                rings.append(ring)
        if rings:
            parts.append(Part(kind, rings))
    return parts


def encode(parts: Sequence[Part], with_z: bool = False, multiple: bool = False) -> bytes:
    """One geometry of the parts, which is a multiple one if asked or if there are several."""
    flag = Z_FLAG if with_z else 0
    axes = 3 if with_z else 2
    body = []
    for kind, rings in parts:
        body.append(struct.pack("<BI", 1, kind | flag))
        if kind == POLYGON:
            body.append(struct.pack("<I", len(rings)))
        for ring in rings:
            if kind != POINT:
                body.append(struct.pack("<I", len(ring)))
            body.append(ring[:, :axes].astype("<f8").tobytes())
    if len(parts) == 1 and not multiple:
        return b"".join(body)
    kinds = {part.kind for part in parts}
    collection = kinds.pop() + _MULTI if len(kinds) == 1 else _MIXED
    return struct.pack("<BII", 1, collection | flag, len(parts)) + b"".join(body)


def move(drawings: Sequence[Sequence[Part]], mover: Mover | None) -> None:
    """Move every vertex in plan, in place."""
    rings = [ring for parts in drawings for part in parts for ring in part.rings]
    if mover is not None and rings:
        vertices = np.concatenate(rings)
        moved = np.column_stack(mover(vertices[:, 0].copy(), vertices[:, 1].copy()))
        for ring, end in zip(rings, np.cumsum([len(ring) for ring in rings])):
            ring[:, :2] = moved[end - len(ring) : end]


def vertices(parts: Sequence[Part]) -> Array:
    """Every vertex of the parts, as rows of (x, y, z)."""
    return np.concatenate([ring for part in parts for ring in part.rings])
