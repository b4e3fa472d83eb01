"""Tracing a function down every path that its `if`s can take on X."""

import dis
import operator
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from gbb_tui.numerics.graph.expr import Expr, Untraceable
from gbb_tui.reading.loading.faults import MODULE_FAULTS, describe, place_of, place_of_function
from gbb_tui.reading.loading.origins import is_followed_file, is_users_file
from gbb_tui.reading.tracing import decorators, dispatch
from gbb_tui.reading.tracing.afterwards import Afterwards
from gbb_tui.reading.tracing.arrays.cells import Block, node_of, objects
from gbb_tui.reading.tracing.calls import block_of
from gbb_tui.reading.tracing.copies import Copies
from gbb_tui.reading.tracing.library import advice
from gbb_tui.reading.tracing.own_data import OwnData
from gbb_tui.reading.tracing.path import Path
from gbb_tui.reading.tracing.recording import Recording
from gbb_tui.reading.tracing.stand_ins import Traced
from gbb_tui.reading.tracing.values import is_unusual_array, shadow_of, stand_in_for

# Turns what a function returns into nodes, as many on every path.
Reader = Callable[[Any], list[Expr]]

MAX_PATHS = 1024
_MAX_TESTS_ON_A_PATH = 64  # so that an `if` for each of many points is refused at once
_MOST_SETTLED_TESTS = 100_000  # or else the loop may be endless
_TOO_MANY = (
    f"the tests on x here lead to more than {MAX_PATHS:,} paths; "
    "use min, max, abs, % or np.where in place of `if` and `while`"
)


def trace(
    recording: Recording, function: Callable[[Any], Any], argument: Any, size: int = 1
) -> list[Expr]:
    """Record a function that returns `size` numbers, as a node for each.

    Its argument is a node, or nested lists of nodes. Raises Untraceable.
    """
    return trace_with(recording, function, argument, partial(_numbers, recording, size))


def trace_with(
    recording: Recording, function: Callable[[Any], Any], argument: Any, read: Reader
) -> list[Expr]:
    """As `trace`, for a function whose result `read` turns into nodes."""
    return _Paths(recording, function, argument, read).results()


class _Paths:
    """Calls a function once for each path, and joins the results with `where`."""

    def __init__(
        self, recording: Recording, function: Callable[[Any], Any], argument: Any, read: Reader
    ) -> None:
        self._recording, self._function = recording, function
        self._argument, self._read = argument, read
        self._data, self._afterwards = OwnData(recording), Afterwards(recording)
        self._copies_libraries = self._has_left_a_library = False
        self._copies = Copies(recording, self._data)  # of the latest call

    def results(self) -> list[Expr]:
        try:
            return self._with_or_without_libraries()
        except Untraceable:
            self._copies.close()  # no plain call stops where this one has
            raise
        finally:
            self._copies.effects.hand_on(lambda: self._afterwards.is_real(self._recording.path))
            self._copies.close()

    def _with_or_without_libraries(self) -> list[Expr]:
        try:
            return self._with_or_without_data()
        except Untraceable as refusal:
            if not self._has_left_a_library:
                raise
            reason = str(refusal)  # this one speaks of the user's own code
        self._copies_libraries = True
        with suppress(Untraceable):
            return self._with_or_without_data()
        raise Untraceable(reason)

    def _with_or_without_data(self) -> list[Expr]:
        try:
            return self._attempt(wraps_data=False)
        except Untraceable:
            if not self._recording.wants_data_wrapped:
                raise
        # Stand-ins for the module's own arrays are slower, so they come in only when they must.
        return self._attempt(wraps_data=True)

    def _attempt(self, *, wraps_data: bool) -> list[Expr]:
        recording, self._paths = self._recording, 1
        recording.wraps_data = recording.wants_data_wrapped = wraps_data
        recording.refusal = None
        results = self._explore({})
        if isinstance(results, Expr):
            raise Untraceable(f"{results.detail[0]}: on no path does it return a value")
        return results

    def _explore(self, given: dict[Expr, bool]) -> list[Expr] | Expr:
        """Run with these answers and "yes" to each new test; then go back for each "no"."""
        recording, answers, settled = self._recording, dict(given), 0
        path = recording.path = Path(recording.box)
        seen: set[Expr] = set()

        def decide(test: Expr) -> bool:
            nonlocal settled
            if test not in answers:
                if (answer := path.settled(test)) is not None:
                    settled += 1
                    return answer if settled < _MOST_SETTLED_TESTS else recording.refuse(_TOO_MANY)
                self._paths += 1
                if self._paths > MAX_PATHS or len(answers) >= _MAX_TESTS_ON_A_PATH:
                    recording.refuse(_TOO_MANY)
                answers[test] = True
            if test not in seen:
                seen.add(test)
                path.assume(test, answers[test])
            return answers[test]

        recording.decide = decide
        results = self._run(answers)
        while len(answers) > len(given):
            test, _ = answers.popitem()
            results = self._joined(test, results, self._explore({**answers, test: False}))
        return results

    def _joined(
        self, test: Expr, yes: list[Expr] | Expr, no: list[Expr] | Expr
    ) -> list[Expr] | Expr:
        """Join the results of a test's two answers. A single node stands for a path without any."""
        if isinstance(yes, Expr):
            if isinstance(no, Expr):
                return yes
            yes = [yes] * len(no)
        no = [no] * len(yes) if isinstance(no, Expr) else no
        # A test that decides nothing is still kept if it may be undefined, so that we find that.
        can_go = any(map(operator.is_, yes, no)) and Path(self._recording.box).is_defined(test)
        return [
            a if a is b and can_go else test.to("where", a, b) for a, b in zip(yes, no, strict=True)
        ]

    def _run(self, answers: dict[Expr, bool]) -> list[Expr] | Expr:
        """One call. On a path where f raises on purpose or returns nothing, it is undefined."""
        recording, gap = self._recording, None
        recording.stale.clear()
        self._copies.close()  # each call starts from the caller's data as they are
        copies = self._copies = Copies(recording, self._data, of_libraries=self._copies_libraries)
        try:
            with np.errstate(all="ignore"):
                recording.is_running, recording.call = True, partial(dispatch.call, recording)
                returned = copies.of(self._function)(self._stand_in())
                results = [] if returned is None else self._read(returned)
            if returned is None:
                gap = place_of_function(self._function), "f ending without returning a value"
        except Untraceable as error:
            raise Untraceable(self._reason(error)) from None
        except MODULE_FAULTS as error:
            if recording.refusal or not _is_on_purpose(error) or not answers:
                raise Untraceable(self._reason(error)) from None
            gap = place_of(error), f"the {type(error).__name__} that f raises"
        finally:
            recording.is_running, recording.call = False, self._afterwards
            self._afterwards.note(recording.path, answers)
            self._has_left_a_library |= copies.has_left_a_library
        if recording.refusal:
            raise Untraceable(recording.refusal)
        for _, reason in recording.stale.values():
            recording.wants_data_wrapped = True
            raise Untraceable(reason)
        if gap and not answers:
            raise Untraceable(f"{gap[0]}: it ends without returning a value")
        return recording.undefined(*gap) if gap else results

    def _stand_in(self) -> Any:
        """The stand-in for the argument. It is new each time, as the function may change it."""
        if isinstance(self._argument, Expr):
            return Traced(self._recording, self._argument, float)
        shape = np.shape(np.array(self._argument, dtype=object))
        block = Block(objects(np.array(self._argument, dtype=object).flat, shape))
        return stand_in_for(self._recording, np.empty(shape), block)

    def _reason(self, error: BaseException) -> str:
        refusal, place = self._recording.refusal, place_of(error, self._function)
        if self._recording.stale:  # so the error may come from the values that the array lacks
            self._recording.wants_data_wrapped = True
        library = _library_function(error)
        if library and (refusal is None or self._recording.wants_data_wrapped):
            return f"{place}: {advice.for_name(library)}"
        if refusal or isinstance(error, Untraceable):
            return refusal or f"{place}: {error}"
        return describe(error, self._function)


def _numbers(recording: Recording, size: int, returned: Any) -> list[Expr]:
    if is_unusual_array(returned):
        returned = returned.tolist()
    array = recording.call(np.asarray, [returned], {})
    shadow = np.asarray(shadow_of(array))
    if shadow.dtype.kind == "c":
        raise Untraceable("it returns a complex number; take its abs() or .real")
    if shadow.size != size:
        raise Untraceable(f"it returns {shadow.size} values, not {size}")
    cells = recording.pool.unrolled(block_of(recording, array, float)).ravel()
    return [node_of(recording, cell) for cell in cells]


def _is_on_purpose(error: BaseException) -> bool:
    """Did the user's own `raise` or `assert` cause it, or a name that no branch has set?

    Any other error may be due to the stand-ins, and so says nothing of the plain function.
    """
    step = error.__traceback__
    while step and step.tb_next:
        step = step.tb_next
    if step is None or error.__context__ or not is_followed_file(step.tb_frame.f_code.co_filename):
        return False
    raised = dis.opname[step.tb_frame.f_code.co_code[step.tb_lasti]] == "RAISE_VARARGS"
    return raised or isinstance(error, UnboundLocalError)


def _library_function(error: BaseException) -> str | None:
    """The function of another package that the user's code was in, if it was in one."""
    name = None
    for frame, _ in traceback.walk_tb(error.__traceback__):
        package = str(frame.f_globals.get("__name__")).split(".")[0]
        if is_users_file(frame.f_code.co_filename):
            name = ""
        elif name == "" and frame.f_globals is not vars(decorators):
            owner = frame.f_locals.get("self")
            prefix = package if owner is None else type(owner).__name__.removesuffix("_gen")
            function = "" if frame.f_code.co_name == "__call__" else f".{frame.f_code.co_name}"
            name = None if package == "gbb_tui" else prefix + function
    return name or None
