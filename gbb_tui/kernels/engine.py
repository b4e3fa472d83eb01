"""Choosing a kernel. Left to itself a program starts on numpy, and is compiled once that pays."""

import os
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from threading import Thread

from gbb_tui.arrays import Floats
from gbb_tui.errors import InputError
from gbb_tui.kernels.numpy_kernel import NumpyKernel
from gbb_tui.kernels.program import Number, Program
from gbb_tui.kernels.schedule import Schedule, schedule

Kernel = Callable[[Floats], Floats]

# Measured cost of compiling, which need only be roughly right.
_COMPILE_SECONDS = 0.004
_COMPILE_SECONDS_AN_OPERATION = 4e-5
_LARGEST_COMPILED = 30_000  # operations; beyond this LLVM takes minutes


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@dataclass(frozen=True)
class Engine:
    """Makes kernels. `name` is `numpy`, `llvm`, or None for whichever is faster."""

    name: str | None = "numpy"
    threads: int = 1

    @classmethod
    def choose(cls, name: str | None, threads: int | None = None) -> "Engine":
        if name != "numpy":
            try:
                import gbb_tui.kernels.llvm_kernel  # noqa: F401
            except (ImportError, OSError) as error:
                if name == "llvm":
                    raise InputError(
                        f"--engine llvm needs the `fast` extra: pip install llvmlite ({error})"
                    ) from None
                name = "numpy"
        return cls(name, threads or cores())

    def kernel(self, program: Program, results: Sequence[Number]) -> Kernel:
        plan = schedule(program, results)
        if self.name == "numpy" or plan.size > _LARGEST_COMPILED:
            return NumpyKernel(plan)
        return _compile(plan, self.threads) if self.name else _Tiered(plan, self.threads)


def _compile(plan: Schedule, threads: int) -> Kernel:
    from gbb_tui.kernels.llvm_kernel import LlvmKernel

    return LlvmKernel(plan, threads)


class _Tiered:
    """Runs on numpy while another thread compiles, if the run lasts long enough to start it."""

    def __init__(self, plan: Schedule, threads: int) -> None:
        self._plan, self._threads = plan, threads
        self._numpy = NumpyKernel(plan)
        self._cost = _COMPILE_SECONDS + _COMPILE_SECONDS_AN_OPERATION * plan.size
        self._spent = 0.0
        self._seconds_a_box = 0.0
        self._compiled: Future[Kernel] | None = None

    def __call__(self, inputs: Floats) -> Floats:
        expected = self._seconds_a_box * inputs.shape[1]
        if self._compiled is None and self._spent + expected > self._cost / 4:
            self._compiled = Future()
            Thread(target=self._compile, args=(self._compiled,), name="compile").start()
        if self._compiled and (self._compiled.done() or expected > self._cost):
            return self._compiled.result()(inputs)
        start = time.perf_counter()
        outputs = self._numpy(inputs)
        seconds = time.perf_counter() - start
        self._spent += seconds
        self._seconds_a_box = seconds / max(inputs.shape[1], 4)
        return outputs

    def _compile(self, result: Future[Kernel]) -> None:
        try:
            result.set_result(_compile(self._plan, self._threads))
        except Exception:  # a processor or numpy that LLVM cannot serve: the answers are the same
            result.set_result(self._numpy)
