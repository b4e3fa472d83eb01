"""The storage that an array shares with its views.

We do not imitate numpy's rules for what is a view. Each stand-in has a *shadow*: a real array of
the same shape, type and layout, on which every call is made first. Where the shadows share memory,
so do the stand-ins, and a shadow's address and strides say which elements it sees.
"""

import weakref
from typing import Any

import numpy as np
from numpy.lib.array_utils import byte_bounds
from numpy.lib.stride_tricks import as_strided

from gbb_tui.common.arrays import Ints
from gbb_tui.reading.tracing.arrays.cells import Array, Block, Pool


class Memory:
    """The elements that an array's stand-in shares with its views.

    Without a `block` it is *known*: nothing in it depends on x yet, and its shadows hold it.
    """

    def __init__(self, pool: Pool, home: Array, block: Block | None = None) -> None:
        self.home = home  # the shadow that it was made for; all others are views of that one
        self.is_known = block is None
        self.is_shared = False  # something sees it that would miss a write
        self.version = 0  # counts the writes, so that views know when to read again
        self._pool, self._block = pool, block
        self._numbers: Ints | None = None  # of its elements, laid out as `home` is in memory
        self._home_numbers: Ints | None = None
        self._exports: list[weakref.ref[Array]] = []

    def holds(self, array: Array) -> bool:
        """May this shadow be a view of it?"""
        return bool(np.may_share_memory(array, self.home))

    def read(self, shadow: Array) -> Block:
        """The cells that this shadow sees."""
        if shadow is self.home and self._block is not None:
            return self._block
        return self._pool.gather(self.numbers(shadow))

    def numbers(self, shadow: Array) -> Ints:
        """The numbers of the elements that this shadow sees, as a view that can be written to."""
        if self.is_known:
            return _laid_out_like(shadow, self._pool.numbers_of_data(shadow))
        if self._home_numbers is None:
            assert self._block is not None
            self._lay_out(self._pool.numbers(self._block))
        assert self._home_numbers is not None
        return self._home_numbers if shadow is self.home else self._seen_by(shadow)

    def can_be_written(self) -> bool:
        """Would everything that sees it also see a write?"""
        return not self.is_shared and all(export() is None for export in self._exports)

    def begin_write(self) -> None:
        """Make ready for a write through `numbers` or `replace`. It is then no longer known."""
        if self.is_known:
            self._lay_out(self._pool.numbers_of_data(self.home))
            self.is_known = False
            self.home[...] = 1

    def end_write(self) -> None:
        """After a write through `numbers`, have the views read again."""
        self._block = None
        self.version += 1

    def replace(self, block: Block) -> None:
        """Write all of `home` at once."""
        self._block, self._numbers, self._home_numbers = block, None, None
        self.version += 1

    def export(self, array: Array) -> Array:
        """Lend an array to code that takes no stand-ins. While that keeps it, nobody may write."""
        # Views of a view point at the first owner of the data, but those of this one point at it.
        array = as_strided(array) if self.is_known else array
        self._exports = [ref for ref in self._exports if ref() is not None] + [weakref.ref(array)]
        return array

    def _lay_out(self, numbers: Ints) -> None:
        self._start, end = byte_bounds(self.home)
        self._numbers = np.zeros((end - self._start) // self.home.itemsize, np.int64)
        self._home_numbers = self._seen_by(self.home)
        self._home_numbers[...] = numbers

    def _seen_by(self, shadow: Array) -> Ints:
        if not shadow.size:
            return np.zeros(shadow.shape, np.int64)
        offset: Any = shadow.__array_interface__["data"][0] - self._start
        offset, *strides = (step // shadow.itemsize * 8 for step in (offset, *shadow.strides))
        return np.ndarray(shadow.shape, np.int64, self._numbers, offset, strides)


def _laid_out_like(shadow: Array, numbers: Ints) -> Ints:
    result = np.empty_like(shadow, dtype=np.int64)
    result[...] = numbers
    return result
