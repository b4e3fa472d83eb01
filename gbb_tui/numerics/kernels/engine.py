"""Making kernels of programs: with numpy, with LLVM, or with whichever is faster."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from importlib.util import find_spec

import numpy as np

from gbb_tui.common.notes import option, words
from gbb_tui.errors import InputError
from gbb_tui.numerics.kernels.numpy_kernel import NumpyKernel
from gbb_tui.numerics.kernels.program import Number, Program
from gbb_tui.numerics.kernels.schedule import Loop, Schedule, schedule
from gbb_tui.numerics.kernels.threads import cores
from gbb_tui.numerics.kernels.tiers import NUMPY, OPTIMISED, QUICK, Pause, Tiered
from gbb_tui.numerics.kernels.tiers import Kernel as Kernel

_LARGEST_COMPILED = 30_000  # operations; beyond this LLVM takes minutes
_MOST_TOTALS_UNOPTIMISED = 24  # running totals; more spill, and halve its speed
_INSTALL = "pip install llvmlite --prefer-binary"  # the newest has no wheel for some machines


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
    while_loading: Pause = field(default=nullcontext, compare=False)  # LLVM, at its first use

    @classmethod
    def choose(cls, name: str | None, threads: int | None = None) -> "Engine":
        """The engine that the user asked for. Unless that is llvm, LLVM is not loaded yet."""
        if name is None and find_spec("llvmlite") is None:  # the extra is optional, so no note
            name = "numpy"
        engine = cls(name, threads or cores())
        if name != "llvm":
            return engine
        try:
            from gbb_tui.numerics.kernels.llvm_kernel import check_code_may_run

            check_code_may_run()
        except ModuleNotFoundError as error:
            raise InputError(
                option("engine", "llvm") + f" needs the `fast` extra: {_INSTALL} ({error})"
            ) from None
        except Exception as error:  # a broken or foreign llvmlite can raise anything
            engine.cannot_compile(error)
        return engine

    def cannot_compile(self, error: Exception) -> None:
        """Refuse if the user asked for the compiled kernel, and otherwise leave a note."""
        reason = str(error).strip().partition("\n")[0].rstrip(".") or type(error).__name__
        why = f"llvm kernel cannot be used: {reason}."
        if self.name == "llvm":
            raise InputError(
                words("the {} Leave out {} to run on numpy.", why, option("engine", "llvm"))
            ) from None
        if not self.notes:
            self.notes.append(f"The {why} Using numpy, which gives the same results more slowly.")

    def kernel(self, program: Program, results: Sequence[Number]) -> Kernel:
        """The function from a program's inputs to these results."""
        kernel = self.kernel_for(schedule(program, results))
        if program.first_step is None:
            return kernel
        step = program.first_step(self)
        return lambda inputs: kernel(np.vstack([inputs, step(inputs)]))

    def kernel_for(self, plan: Schedule, on_numpy: Kernel | None = None) -> Kernel:
        """The kernel for a schedule.

        `on_numpy` is the plan's numpy kernel, if the caller has made it already.
        """
        if self.name == "numpy" or plan.size > _LARGEST_COMPILED or plan.needs_python:
            return on_numpy or NumpyKernel(plan)
        totals = sum(len(step.reductions) for step in plan.steps if isinstance(step, Loop))
        compiled = [QUICK, OPTIMISED] if totals <= _MOST_TOTALS_UNOPTIMISED else [OPTIMISED]
        tiers = compiled if self.name else [NUMPY, *compiled]
        return Tiered(plan, tiers, self.threads, self.cannot_compile, self.while_loading, on_numpy)
