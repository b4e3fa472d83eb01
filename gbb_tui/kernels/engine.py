"""Choosing a kernel. Left to itself a program starts on numpy, and is compiled once that pays."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from importlib.util import find_spec
from typing import NamedTuple

from gbb_tui.arrays import Floats
from gbb_tui.errors import InputError
from gbb_tui.kernels.numpy_kernel import NumpyKernel
from gbb_tui.kernels.program import Number, Program
from gbb_tui.kernels.schedule import Loop, Schedule, schedule
from gbb_tui.kernels.threads import cores

Kernel = Callable[[Floats], Floats]

_LARGEST_COMPILED = 30_000  # operations; beyond this LLVM takes minutes
_MOST_TOTALS_UNOPTIMISED = 24  # running totals; more spill, and halve its speed
_LOOKAHEAD = 10  # calls like this one that we expect to follow
_SIZE_OF_NOTHING = 100  # even an empty program takes as long to make as this many operations
_INSTALL = "pip install llvmlite --prefer-binary"  # the newest has no wheel for some machines


class _Tier(NamedTuple):
    """A way to run a program. For c calls on b boxes in all, it takes about

        making * size + call * size * c + operation * work * b

    seconds, where `size` counts the operations in the code, and `work` those that one box runs.
    """

    make: Callable[[Schedule, int], Kernel]
    making: float  # for each operation in the code
    call: float  # likewise
    operation: float  # for each operation on each box


def _compile(plan: Schedule, threads: int, *, optimise: bool) -> Kernel:
    from gbb_tui.kernels.llvm_kernel import LlvmKernel

    return LlvmKernel(plan, threads, optimise=optimise)


# Measured on the benchmark instances. They need only be roughly right, since a wrong choice costs
# time and changes no result. numpy pays 1.5 microseconds to call each operation; compiled code is
# 15 times as fast on a box, but takes 10 times as long to make.
_NUMPY = _Tier(lambda plan, _: NumpyKernel(plan), 4e-6, 1.5e-6, 0.9e-9)
_QUICK = _Tier(partial(_compile, optimise=False), 3.5e-5, 0.0, 6e-11)
_OPTIMISED = _Tier(partial(_compile, optimise=True), 6.5e-5, 0.0, 5e-11)


def speed_hint(engine: str | None, seconds: float) -> str | None:
    """What to tell a user whose run has gone on for long without the compiled kernel."""
    if seconds > 3 and find_spec("llvmlite") is None:
        return f"This would run several times faster with the `fast` extra: {_INSTALL}"
    if seconds > 3 and engine == "numpy":
        return "Without --engine numpy, the `fast` extra (llvmlite) would speed this up."
    return None


@dataclass(frozen=True)
class Engine:
    """Makes kernels. `name` is `numpy`, `llvm`, or None for whichever is faster.

    If compiling fails, numpy does the work and `notes` says why. That can happen in mid-run.
    """

    name: str | None = "numpy"
    threads: int = 1
    notes: list[str] = field(default_factory=list, compare=False)

    @classmethod
    def choose(cls, name: str | None, threads: int | None = None) -> "Engine":
        engine = cls(name, threads or cores())
        if name == "numpy":
            return engine
        try:
            from gbb_tui.kernels.llvm_kernel import check_code_may_run

            check_code_may_run()
            return engine
        except ModuleNotFoundError as error:  # the extra is optional, so this deserves no note
            if name == "llvm":
                raise InputError(
                    f"--engine llvm needs the `fast` extra: {_INSTALL} ({error})"
                ) from None
        except Exception as error:  # a broken or foreign llvmlite can raise anything
            engine.cannot_compile(error)
        return cls("numpy", engine.threads, engine.notes)

    def cannot_compile(self, error: Exception) -> None:
        """Refuse if the user asked for the compiled kernel, and otherwise leave a note."""
        reason = str(error).strip().partition("\n")[0].rstrip(".") or type(error).__name__
        why = f"llvm kernel cannot be used: {reason}."
        if self.name == "llvm":
            raise InputError(f"the {why} Leave out --engine llvm to run on numpy.") from None
        if not self.notes:
            self.notes.append(f"The {why} Using numpy, which gives the same results more slowly.")

    def kernel(self, program: Program, results: Sequence[Number]) -> Kernel:
        return self.kernel_for(schedule(program, results))

    def kernel_for(self, plan: Schedule) -> Kernel:
        if self.name == "numpy" or plan.size > _LARGEST_COMPILED:
            return NumpyKernel(plan)
        totals = sum(len(step.reductions) for step in plan.steps if isinstance(step, Loop))
        compiled = [_QUICK, _OPTIMISED] if totals <= _MOST_TOTALS_UNOPTIMISED else [_OPTIMISED]
        return _Tiered(plan, self, compiled if self.name else [_NUMPY, *compiled])


class _Tiered:
    """Moves up a tier once the time that it would save, so far and soon, covers its cost."""

    def __init__(self, plan: Schedule, engine: Engine, tiers: Sequence[_Tier]) -> None:
        self._plan, self._engine, self._tiers = plan, engine, tiers
        self._size, self._work = plan.size, plan.work
        self._kernel: Kernel | None = None
        self._calls = self._boxes = 0

    def __call__(self, inputs: Floats) -> Floats:
        if self._kernel is None or len(self._tiers) > 1:
            self._calls += 1
            self._boxes += inputs.shape[1]
            self._reconsider(max(inputs.shape[1], 8))
        assert self._kernel is not None
        return self._kernel(inputs)

    def _reconsider(self, boxes: int) -> None:
        calls, work = self._calls + _LOOKAHEAD, (self._boxes + _LOOKAHEAD * boxes) * self._work
        costs = [tier.call * self._size * calls + tier.operation * work for tier in self._tiers]
        for at, tier in enumerate(self._tiers):
            if at or self._kernel is None:
                costs[at] += tier.making * (self._size + _SIZE_OF_NOTHING)
        best = costs.index(min(costs))
        if best or self._kernel is None:
            self._move_to(best)

    def _move_to(self, at: int) -> None:
        try:
            self._kernel = self._tiers[at].make(self._plan, self._engine.threads)
            self._tiers = self._tiers[at:]
        except Exception as error:
            if self._tiers[at] is _NUMPY:
                raise
            if self._kernel is None or self._tiers[0] is _NUMPY:  # no compiled code to go on with
                self._engine.cannot_compile(error)
                self._kernel = self._kernel or NumpyKernel(self._plan)
            self._tiers = []  # do not try again
