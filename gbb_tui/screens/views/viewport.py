"""The part of X that a map shows, and how it follows the open boxes."""

import math
import sys
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats, Mask
from gbb_tui.common.text import digits_to_tell, lower_text, short, upper_text


class Range(NamedTuple):
    """An interval along one axis of a map or a plot."""

    low: float
    high: float

    @classmethod
    def around(cls, low: float, high: float) -> "Range":
        """A scale for values from `low` to `high`, which has some width even if they are equal."""
        margin = 0 if low < high else max(abs(high) * 1e-9, 1e-300)
        return cls(low - margin, high + margin)

    @property
    def half_width(self) -> float:
        """Half its width, since the whole width of a huge X overflows."""
        return self.high / 2 - self.low / 2

    def share(self, values: Any) -> Any:
        """How far along the values lie, from 0 to 1. A fixed variable sits in the middle."""
        if not self.half_width:
            return np.full(np.shape(values), 0.5)
        return (values / 2 - self.low / 2) / self.half_width

    def at(self, share: float) -> float:
        """The value that lies this share of the way along."""
        return self.low * (1 - share) + self.high * share

    def cell(self, values: Any, cells: int) -> Any:
        """Which of so many cells each value falls in, or is nearest to."""
        return np.clip(self.share(values) * cells, 0, cells - 1).astype(np.intp)

    def cells(self, low: Floats, high: Floats, cells: int) -> tuple[Any, Any]:
        """For each interval, its first cell and the one after its last. It gets at least one."""
        if not self.half_width:
            return np.zeros(len(low), np.intp), np.full(len(low), cells)
        first = np.clip(self.share(low) * cells + 0.5, 0, cells).astype(np.intp)
        end = np.clip(self.share(high) * cells + 0.5, 0, cells).astype(np.intp)
        thin = first == end
        first[thin] = self.cell(low[thin] / 2 + high[thin] / 2, cells)
        end[thin] = first[thin] + 1
        return first, end

    def covered(self, low: Floats, high: Floats, cells: int) -> Mask:
        """The cells under any of these intervals."""
        first, end = self.cells(low, high, cells)
        depth = np.bincount(first, minlength=cells + 1) - np.bincount(end, minlength=cells + 1)
        return depth.cumsum()[:-1] > 0

    def places(self, low: Floats, high: Floats, cells: int) -> tuple[Floats, Floats]:
        """Like `cells`, but neither rounded nor kept within them."""
        if not self.half_width:
            return np.zeros(len(low)), np.full(len(low), float(cells))
        return self.share(low) * cells, self.share(high) * cells

    def meets(self, low: Floats, high: Floats) -> Mask:
        """Whether each interval is in view. One that only touches an end from outside is not."""
        within = (self.low <= low) & (high <= self.high)
        return within | (low < self.high) & (self.low < high)

    def on_whole_numbers(self) -> "Range":
        """The range, widened so that each end lies halfway between two whole numbers."""
        return Range(math.floor(self.low + 0.5) - 0.5, math.ceil(self.high - 0.5) + 0.5)

    def to_middles(self, cells: int) -> "Range":
        """The range, widened so that its ends lie in the middle of the first and last of the cells.

        A label beside a row is read as the value in its middle, where marks are drawn.
        """
        half_cell = self.half_width / max(cells - 1, 1)
        most = sys.float_info.max
        return Range(max(self.low - half_cell, -most), min(self.high + half_cell, most))

    def label(self, value: float) -> str:
        """A value as text, with enough digits for this range."""
        return short(value, digits_to_tell(value, self.half_width / 2, most=12))

    def bound_labels(self) -> tuple[str, str]:
        """The ends of a scale of f as text, rounded outward, as an LB and UB beside them are."""
        low, high = (digits_to_tell(end, self.half_width / 2, most=12) for end in self)
        return lower_text(self.low, low), upper_text(self.high, high)


def follow(
    wholes: Sequence[Range], needs: Sequence[Range], before: Sequence[Range] | None
) -> list[Range]:
    """Ranges that hold what is needed. They stay put for as long as they are a fair fit."""
    spans = [(w.share(n.low), w.share(n.high)) for w, n in zip(wholes, needs, strict=True)]
    sizes = [max(float(high - low), 2.0**-1000) for low, high in spans]
    # Equal zoom on both axes keeps the boxes' shape, unless it would waste most of the map.
    sizes = [max(sizes) if size > max(sizes) / 3 else 2 * size for size in sizes]
    fresh = [_snapped(*parts) for parts in zip(wholes, needs, sizes, strict=True)]
    if before and all(
        old.low <= need.low and need.high <= old.high and old.half_width < 1.3 * new.half_width
        for old, need, new in zip(before, needs, fresh, strict=True)
        if old.half_width
    ):
        return list(before)
    return fresh


def _snapped(whole: Range, need: Range, size: float) -> Range:
    """A range around `need` on the grid that halving makes, so that boxes meet the map's edges."""
    if not whole.half_width:
        return whole
    if size < 1e-13:  # shares of X no longer tell such places apart
        pad = max(need.half_width, 4 * math.ulp(need.high))
        return Range(max(need.low - pad / 2, whole.low), min(need.high + pad / 2, whole.high))
    unit = 2.0 ** (math.ceil(math.log2(size) - 1e-9) - 3)
    first = math.floor(whole.share(need.low) / unit + 1e-3)
    last = math.ceil(whole.share(need.high) / unit - 1e-3)
    units = max(last - first, math.ceil(size / unit - 1e-3))
    first = max(0, min(first - (units - (last - first)) // 2, round(1 / unit) - units))
    low, high = whole.at(first * unit), whole.at(min((first + units) * unit, 1.0))
    return Range(min(low, need.low), max(high, need.high))


def zoom_text(wholes: Sequence[Range], ranges: Sequence[Range]) -> str:
    """How far a map is zoomed in, for its corner."""
    pairs = zip(wholes, ranges, strict=True)
    zooms = [w.half_width / r.half_width for w, r in pairs if r.half_width] or [1.0]
    shown = zooms if max(zooms) > 2 * min(zooms) else [max(zooms)]
    return "zoom " + " ".join(f"×{z:,.0f}" if 10 <= z < 1e5 else f"×{z:.2g}" for z in shown)
