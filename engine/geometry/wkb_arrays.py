"""WKB as arrays and back, so that a whole layer's coordinates can be moved in one call."""

from __future__ import annotations

import struct
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array

POINT, LINE, POLYGON = 1, 2, 3
TRIANGLE, COLLECTIONS = 17, (4, 5, 6, 7, 15, 16)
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
        has_z, has_m = bool(code & 0x80000000 or dimensions & 1), bool(code & 0x40000000 or dimensions & 2)
        at += 9 if code & 0x20000000 else 5
        if kind in COLLECTIONS:  # its members follow, with headers of their own
            at += 4
            continue
        kind, count, rings = POLYGON if kind == TRIANGLE else kind, 1, []
        if kind == POLYGON:
            (count,), at = struct.unpack_from(order + "I", data, at), at + 4
        for _ in range(count):
            size, width = 1, 2 + has_z + has_m
            if kind != POINT:
                (size,), at = struct.unpack_from(order + "I", data, at), at + 4
            ring = np.full((size, 3), np.nan)
            ring[:, : 2 + has_z] = np.frombuffer(data, order + "f8", size * width, at).reshape(size, width)[
                :, : 2 + has_z
            ]
            at += 8 * size * width
            rings += [ring] if size and ring[0, 0] == ring[0, 0] else []
        parts += [Part(kind, rings)] if rings else []
    return parts


def encode(parts: Sequence[Part], with_z: bool = False, multiple: bool = False) -> bytes:
    """One geometry of the parts, which is a multiple one if asked or if there are several."""
    flag, body = 0x80000000 * with_z, []
    for kind, rings in parts:
        body.append(struct.pack("<BI", 1, kind | flag) + struct.pack("<I", len(rings)) * (kind == POLYGON))
        for ring in rings:
            body.append(struct.pack("<I", len(ring)) * (kind != POINT) + ring[:, : 2 + with_z].astype("<f8").tobytes())
    if len(parts) == 1 and not multiple:
        return b"".join(body)
    kinds = {part.kind for part in parts}
    return struct.pack("<BII", 1, (kinds.pop() + 3 if len(kinds) == 1 else 7) | flag, len(parts)) + b"".join(body)


def move(drawings: Sequence[Sequence[Part]], mover: Mover | None) -> None:
    """Move every vertex in plan, in place."""
    rings = [ring for parts in drawings for part in parts for ring in part.rings]
    if mover is not None and rings:
        vertices = np.concatenate(rings)
        moved = np.column_stack(mover(vertices[:, 0].copy(), vertices[:, 1].copy()))
        for ring, end in zip(rings, np.cumsum([len(ring) for ring in rings])):
            ring[:, :2] = moved[end - len(ring) : end]


def vertices(parts: Sequence[Part]) -> Array:
    return np.concatenate([ring for part in parts for ring in part.rings])
