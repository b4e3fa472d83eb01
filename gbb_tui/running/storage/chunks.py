"""Many iterations packed into one row of little-endian arrays.

Box 0 is X. With s children to a split, iteration t makes boxes (t - 1) s + 1 to t s. A box is one
side number for each of the n variables: sides 0 to n - 1 are those of X, and each halving adds the
next two. The open boxes are not stored. After an iteration, they are those numbered above the one
that it split whose LB + epsilon is below its UB.

A row of `chunks` and one of `splits` cover the same iterations, from `first` on.

- `sides`: for each halving, the side halved (int32), and its low end, middle and high end.
- `chunks`: the counts of `open_boxes` as JSON, and pairs (iteration, value) of the `clock` and of
  the `lower` bound.
- `splits`: the box split, less the chunk's `first_parent`; that box's `sides`, by variable; the
  `axes` that were halved; and the children's `bounds`.
- `causes`: with constraints, an int32 for each of those children, compressed with zlib.
"""

import json
import zlib
from typing import NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats, Ints
from gbb_tui.method.search.records import Steps
from gbb_tui.running.storage.schema import Damaged, Row

FLOATS_A_CHUNK = 2**15  # LBs; a seek reads whole chunks
_LARGEST_CAUSES = 64 * FLOATS_A_CHUNK  # bytes, far above any that we write


class Splits(NamedTuple):
    """For each iteration from `first` on: the box that it split, and its children's LBs."""

    first: int
    parents: Ints
    sides: Ints
    axes: Ints | None
    bounds: Floats


def pack(batches: list[tuple[Steps, float]], lower: list[tuple[int, float]]) -> tuple[Row, Row]:
    """Rows of `chunks` and `splits`, from batches with the seconds at which each ended, and the
    iterations at which the lower bound rose."""
    steps = [batch for batch, _ in batches]
    parents = np.concatenate([batch.parents.numbers for batch in steps])
    sides = np.concatenate([batch.parents.sides for batch in steps], axis=1)
    axes = [batch.axes.astype(np.uint8).tobytes() for batch in steps if batch.axes is not None]
    bounds = b"".join(batch.bounds.astype("<f8", copy=False).tobytes() for batch in steps)
    counts = json.dumps(
        np.concatenate([batch.open_boxes for batch in steps]).tolist(), separators=(",", ":")
    )
    clock = [(batch.first + batch.parents.size - 1, seconds) for batch, seconds in batches]
    first, first_parent = steps[0].first, int(parents[0])
    return (
        (first, first_parent, pack_pairs(clock), pack_pairs(lower), counts),
        (first, _narrow(parents - first_parent), _narrow(sides), b"".join(axes), bounds),
    )


def pack_causes(batches: list[tuple[Steps, float]]) -> list[Row]:
    """A row of `causes`, or none if the problem has no constraints."""
    parts = [
        steps.causes.astype("<i4").tobytes() for steps, _ in batches if steps.causes is not None
    ]
    return [(batches[0][0].first, zlib.compress(b"".join(parts), 1))] if parts else []


def unpack_causes(row: Row) -> Ints:
    try:
        return np.frombuffer(zlib.decompressobj().decompress(row[1], _LARGEST_CAUSES), "<i4")
    except zlib.error:
        raise Damaged("a row of `causes` cannot be unpacked") from None


def pack_pairs(readings: list[tuple[int, float]]) -> bytes:
    return np.array(readings, "<f8").tobytes()


def unpack_pairs(blob: bytes) -> Floats:
    return np.frombuffer(blob, "<f8").reshape(-1, 2)


def unpack_counts(text: str) -> Ints:
    return np.fromstring(text[1:-1], dtype=np.int64, sep=",")


def unpack(row: Row, first_parent: int, dimension: int, children: int) -> Splits:
    """The iterations in a row of `splits`."""
    first, parents, sides, axes, blob = row
    bounds = np.frombuffer(blob, "<f8").reshape(-1, children)
    count = len(bounds)
    if not count or len(axes) not in (0, count):
        raise Damaged("a chunk of iterations is incomplete")
    return Splits(
        first,
        _widen(parents, count).astype(np.int64) + first_parent,
        _widen(sides, count * dimension).reshape(dimension, count),
        np.frombuffer(axes, np.uint8) if axes else None,
        bounds,
    )


def _narrow(numbers: Ints) -> bytes:
    """Numbers packed in 1, 2, 4 or 8 bytes each, as needed. The blob's length tells which."""
    return numbers.astype(np.min_scalar_type(int(numbers.max())).newbyteorder("<")).tobytes()


def _widen(blob: bytes, count: int) -> Ints:
    return np.frombuffer(blob, f"<u{len(blob) // count}").reshape(count)
