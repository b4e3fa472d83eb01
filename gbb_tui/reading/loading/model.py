"""A loaded problem, and the plain calls of its functions."""

import math
import random
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from gbb_tui.common.arrays import Floats, between
from gbb_tui.common.drawing.picture import Picture, record_picture
from gbb_tui.common.notes import Note
from gbb_tui.common.text import box_text, place_text
from gbb_tui.errors import ProblemError
from gbb_tui.numerics.functions.pairs import true_enclosures
from gbb_tui.numerics.kernels.numbers import midpoint, snap
from gbb_tui.reading.formulas.clauses import Clauses
from gbb_tui.reading.loading.constraints import BadConstraint, Constraint, Excess, read
from gbb_tui.reading.loading.faults import MODULE_FAULTS, describe, place_of_function
from gbb_tui.reading.loading.substitutes import as_called
from gbb_tui.reading.loading.wordings import explained

Function = Callable[[Any], Any]

# The default --feasibility, and the least there is: equalities hold as closely as floats allow.
TO_ROUNDING = math.ulp(0.0)


@dataclass(frozen=True)
class Source:
    """A module's text, and where it came from.

    `path` is empty for a bundled problem, a formula or an object without a file.
    """

    name: str
    path: str
    text: str
    formula: str = ""  # from which `text` was written
    clauses: Clauses = field(default_factory=Clauses)  # with these


def reads_headers(namespace: Mapping[str, Any]) -> bool:
    """Was this module written for an equation or for a sum over rows, which name their columns?"""
    return namespace.get("_is_fit") is True or namespace.get("_is_sum") is True


@dataclass(frozen=True, eq=False)
class Problem:
    """A problem that is ready to be searched: X, f, the settings, and ways to call its code."""

    source: Source
    box: Floats  # X, a row for each variable
    is_scalar: bool  # X was one pair, so f takes a number
    epsilon: float
    f: Function
    operations: dict[str, tuple[Function, Function | None]]  # the module's LB and r, by name
    split_option: str | None
    plot: Function | None
    seed: int
    data: Floats | None
    notes: tuple[Note, ...]
    namespace: dict[str, Any]
    box_is_fitted: bool = False  # to the data, by init_problem, so the user did not choose it
    skip_undefined: bool = False
    names: tuple[str, ...] = ()
    integers: tuple[int, ...] = ()  # positions; their sides of `box` have whole ends
    subject_to: Function | None = None
    feasibility: float = TO_ROUNDING
    local_search: bool = False
    relative_epsilon: float = 0.0
    defaults: tuple[str, ...] = ()  # which of the two epsilons nobody chose, so we may tighten them

    @property
    def dimension(self) -> int:
        """The number of variables."""
        return len(self.box)

    @property
    def is_fit(self) -> bool:
        """Is it an equation with data, or the module that `gbb new` wrote for one?"""
        return self.data is not None and self.namespace.get("_is_fit") is True

    @property
    def reads_headers(self) -> bool:
        """Is it a fit, or a `sum(...)` of any other loss?"""
        return self.data is not None and reads_headers(self.namespace)

    @property
    def may_have_gaps(self) -> bool:
        """May f be undefined somewhere in X, as it may where it is skipped or not feasible?"""
        return self.skip_undefined or self.subject_to is not None

    @contextmanager
    def calling(self) -> Iterator[None]:
        """Call the module's functions within this: IA gives true enclosures, and numpy is quiet."""
        with true_enclosures(), np.errstate(all="ignore"):
            yield

    def value(self, point: Floats) -> float:
        """f at a point. A failure is a ProblemError that names the line."""
        return float(self._call("f", self.f, point, 1)[0])

    def value_if_defined(self, point: Floats) -> float:
        """f at a point; infinite where it is undefined, if the problem allows that."""
        try:
            value = self.value(point)
        except ProblemError as error:
            is_gap = isinstance(error.__context__, ArithmeticError | ValueError | AssertionError)
            if not (is_gap and self.may_have_gaps):
                raise
            return math.inf
        return math.inf if math.isnan(value) and self.may_have_gaps else value

    def lower_bound(self, operation: str, box: Floats) -> float:
        """What the module's LB of this name gives on a box."""
        name, function = self.names_of(operation)[0], self.operations[operation][0]
        return float(self._call(name, function, box, 1)[0])

    def point(self, operation: str, box: Floats) -> Floats:
        """The point of a box that the module's r of this name picks, or else the centre."""
        pick = self.operations[operation][1]
        if pick is None:
            return self.rounded(midpoint(box[:, 0], box[:, 1]))
        given = self._call(self.names_of(operation)[1], pick, box, self.dimension)
        return self.rounded(snap(given, box[:, 0], box[:, 1]))

    def rounded(self, points: Floats) -> Floats:
        """The points, with whole numbers where they must be. Several come as a column each."""
        if self.integers:
            points = points.copy()
            points[list(self.integers)] = np.rint(points[list(self.integers)]) + 0.0
        return points

    def constraints_at(self, point: Floats) -> list[Constraint]:
        """What `subject_to` returns at a point."""
        if self.subject_to is None:
            return []
        try:
            return read(as_called(self.subject_to)(self.argument(point)))
        except BadConstraint as error:
            raise ProblemError(explained(error, self.subject_to)) from None
        except MODULE_FAULTS as error:
            where = self._call_text("subject_to", point)
            raise ProblemError(f"{describe(error, self.subject_to)} (in {where})") from None

    def excesses(self, point: Floats) -> list[Excess]:
        """Each constraint at a point, with its amount as a flat array."""
        found = [constraint.excess for constraint in self.constraints_at(point)]
        return [Excess(np.ravel(amount), is_equality) for amount, is_equality in found]

    def violation(self, point: Floats) -> float:
        """The largest miss of an equality."""
        with self.calling():
            misses = [abs(e.amount).max(initial=0) for e in self.excesses(point) if e.is_equality]
        return float(max(misses, default=0.0))

    def picture(self, point: Floats) -> Picture | None:
        """What `plot_problem` draws. Its failure spoils the picture, not the search."""
        if self.plot is None:
            return None
        try:
            with self.calling(), record_picture() as recorder:
                self.plot(self.argument(point))
            return recorder.picture()
        except MODULE_FAULTS as error:
            return Picture(error=f"plot_problem failed: {describe(error)}")

    @staticmethod
    def names_of(operation: str) -> tuple[str, str]:
        """What the module calls the LB and the r of one of its bounds."""
        return ("LB", "r") if operation == "own" else (f"LB_{operation}", f"r_{operation}")

    @cached_property
    def probes(self) -> tuple[Floats, list[float]]:
        """Three fixed points of X and f there, NaN where it fails: the instance's fingerprint."""
        chance = random.Random(1)
        shares = np.array([[chance.random() for _ in self.box] for _ in range(3)])
        low, high = self.box.T
        points = self.rounded(between(low, high, shares).T).T
        values = []
        with self.calling():
            for point in points:
                try:
                    values.append(self.value(point))
                except ProblemError:
                    values.append(math.nan)
        return points, values

    def raise_if_f_always_fails(self) -> None:
        """Raise f's own error if it has no value at any probe. It says more than what it led to."""
        points, values = self.probes
        if all(map(math.isnan, values)):
            with self.calling():
                self.value(points[0])

    def state(self) -> list[Any]:
        """Enough of the module's variables to notice a counter or a list that its calls change."""

        def glance(value: Any, deep: bool = True) -> Any:
            if isinstance(value, int | float | str):
                return repr(value)
            if isinstance(value, list | dict | set):
                items = value.values() if isinstance(value, dict) else value
                return [glance(i, False) for i in items] if deep and len(value) < 9 else len(value)
            return None

        return [glance(v) for name, v in self.namespace.items() if not name.startswith("__")]

    def argument(self, array: Floats) -> Any:
        """A point or box as the module's functions take it. It is a copy, which they may change."""
        if not self.is_scalar:
            return array.copy()
        return float(array[0]) if array.ndim == 1 else array[0].copy()

    def _call(self, name: str, function: Function, argument: Floats, size: int) -> Floats:
        try:
            result = as_called(function)(self.argument(argument))
        except MODULE_FAULTS as error:
            raise ProblemError(
                f"{describe(error, function)} (in {self._call_text(name, argument)})"
            ) from None
        try:
            numbers = np.asarray(result)
            if numbers.size == size and numbers.dtype.kind in "fiubO" and result is not None:
                return numbers.astype(np.float64).reshape(size)
        except (TypeError, ValueError, OverflowError):
            pass
        wanted = "a number" if size == 1 else f"{size} numbers"
        raise ProblemError(
            f"{place_of_function(function)}: {name} must return {wanted}, but returned "
            f"{' '.join(repr(result).split())[:80]} (in {self._call_text(name, argument)})"
        )

    def _call_text(self, name: str, argument: Floats) -> str:
        if argument.ndim == 1:
            return f"{name} at {place_text(argument, self.names)}"
        return f"{name} on the box {box_text(*argument.T)}"
