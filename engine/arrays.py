"""Ragged-array helpers that keep loops over features out of Python."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any, TypeVar, Union

import numpy as np

if TYPE_CHECKING:
    Array = Any  # numpy's own types differ too much between the versions that QGIS ships
else:
    Array = np.ndarray
Numbers = Union[float, Array]  # one number or many, which broadcast together
Column = Union[Sequence[Any], Array]
T = TypeVar("T")


def clamp(values: Any, low: Any, high: Any) -> Array:
    """As np.clip, which before numpy 1.25 is several times slower."""
    return np.minimum(np.maximum(values, low), high)


def expand(first: Array, count: Array) -> tuple[Array, Array]:
    """List every member of the runs `first[i] .. first[i] + count[i]`, as (i, member)."""
    run = np.repeat(np.arange(len(count)), count)
    return run, np.arange(len(run)) + np.repeat(first - (np.cumsum(count) - count), count)


def run_starts(group: Array) -> Array:
    """Where each run of equal values begins."""
    return np.flatnonzero(np.concatenate([[True], group[1:] != group[:-1]])) if len(group) else np.zeros(0, int)


def argmax_by(group: Array, values: Array) -> Array:
    """The position of the first largest value in each run of `group`."""
    starts = run_starts(group)
    if len(starts) == len(group):
        return starts
    tops = np.repeat(np.maximum.reduceat(values, starts), np.diff(starts, append=len(group)))
    hits = np.flatnonzero(values == tops)
    return hits[run_starts(group[hits])]


def batches(weights: Array, size: int) -> Iterator[slice]:
    """Consecutive slices whose weights sum to about `size`."""
    edges = np.append(run_starts((np.cumsum(weights) - weights) // size), len(weights))
    return (slice(a, b) for a, b in zip(edges[:-1], edges[1:]))


def chunks(count: int, size: int) -> list[slice]:
    """Consecutive slices of at most `size` items."""
    return [slice(a, min(a + size, count)) for a in range(0, count, size)]


def by_column(rows: Sequence[Mapping[str, Any]]) -> dict[str, list[Any]]:
    """Rows with the same keys, as a list per key."""
    return {name: [row[name] for row in rows] for name in rows[0]}


def take(record: T, index: Any) -> T:
    """Index every array of a dataclass of equally long arrays."""
    parts: Any = record
    return replace(parts, **{f.name: getattr(record, f.name)[index] for f in fields(parts)})


def put(record: Any, index: Any, values: Any) -> None:
    """Assign into every array of a dataclass of arrays."""
    for field in fields(record):
        getattr(record, field.name)[index] = getattr(values, field.name)


def join(records: list[T]) -> T:
    """Concatenate dataclasses of arrays."""
    first: Any = records[0]
    return replace(first, **{f.name: np.concatenate([getattr(r, f.name) for r in records]) for f in fields(first)})
