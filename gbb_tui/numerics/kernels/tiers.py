"""When to compile. A program starts on numpy, and moves to machine code once that pays."""

import math
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, NamedTuple

from gbb_tui.common.arrays import Floats
from gbb_tui.numerics.kernels import threads
from gbb_tui.numerics.kernels.numpy_kernel import NumpyKernel
from gbb_tui.numerics.kernels.schedule import Schedule

if TYPE_CHECKING:
    from gbb_tui.numerics.kernels.llvm_kernel import LlvmKernel

Kernel = Callable[[Floats], Floats]
Pause = Callable[[], AbstractContextManager[None]]

_LOOKAHEAD = 10  # calls like this one that we expect to follow
_SIZE_OF_NOTHING = 100  # even an empty program takes as long to make as this many operations
_OUR_SHARE = 0.25  # of compiling; another core can do the rest while the search goes on
_LOADING = 0.01  # seconds: a kernel's share of loading LLVM, which a short search does without


class Tier(NamedTuple):
    """A way to run a program. For c calls on b boxes in all, it takes about

        making * size + call * size * c + operation * work * b

    seconds, where `size` counts the operations in the code, and `work` those that one box runs.
    """

    making: float
    call: float
    operation: float


# Measured on the benchmark instances. They need only be roughly right, since a wrong choice costs
# time and changes no result. numpy pays 1.5 microseconds to call each operation; compiled code is
# 15 times as fast on a box, but takes 35 microseconds an operation to make.
NUMPY = Tier(0.0, 1.5e-6, 0.9e-9)
QUICK = Tier(3.5e-5, 0.0, 6e-11)
OPTIMISED = Tier(6.5e-5, 0.0, 5e-11)


class _Order(NamedTuple):
    """A kernel that is being compiled."""

    tier: Tier
    kernel: "LlvmKernel"
    due: float  # when we expect it


class Tiered:
    """A kernel that starts on numpy, and is compiled once that pays.

    It moves up a tier once the time that it would save, so far and soon, covers its cost.
    """

    def __init__(
        self,
        plan: Schedule,
        tiers: Sequence[Tier],
        cores: int,
        on_failure: Callable[[Exception], None],
        while_loading: Pause,
        on_numpy: Kernel | None = None,
    ) -> None:
        """`tiers` go from slow to fast. `on_numpy` is that kernel, if the caller has made it."""
        self._plan, self._size, self._work = plan, plan.size, plan.work
        self._cores, self._on_failure, self._kernel = cores, on_failure, on_numpy
        self._while_loading = while_loading
        self._must_compile = NUMPY not in tiers
        self._tier, self._faster = NUMPY, [tier for tier in tiers if tier is not NUMPY]
        self._order: _Order | None = None
        self._calls = self._boxes = 0

    def __call__(self, inputs: Floats) -> Floats:
        if self._faster:
            self._calls += 1
            self._boxes += inputs.shape[1]
            try:
                self._reconsider(max(inputs.shape[1], 8))
            except Exception as error:
                self._faster = []  # do not try again
                if self._tier is NUMPY:  # no compiled code to go on with
                    self._on_failure(error)
        self._kernel = self._kernel or NumpyKernel(self._plan)
        return self._kernel(inputs)

    def _reconsider(self, boxes: int) -> None:
        self._order = self._order or self._order_if_it_pays(boxes)
        if self._order is None:
            return
        tier, kernel, due = self._order
        to_wait = max(due - time.perf_counter(), self._making(tier) / 4)  # also once it is overdue
        if kernel.is_ready() or self._saving_now(tier, boxes) > to_wait:
            kernel.wait()
            self._tier, self._kernel, self._order = tier, kernel, None
            self._faster = self._faster[self._faster.index(tier) + 1 :]

    def _order_if_it_pays(self, boxes: int) -> _Order | None:
        staying = self._total(self._tier, boxes)
        if staying < _OUR_SHARE * self._making(self._faster[0]):  # the usual case, told quickly
            return None
        tier = min(self._faster, key=lambda tier: self._total(tier, boxes))
        if staying < self._total(tier, boxes):
            return None
        # LLVM does one thing at a time, so we would have to wait for our turn.
        if threads.is_busy() and self._saving_now(tier, boxes) < self._making(tier):
            return None
        with self._while_loading():
            from gbb_tui.numerics.kernels.llvm_kernel import LlvmKernel

        due = time.perf_counter() + self._making(tier)
        return _Order(tier, LlvmKernel(self._plan, self._cores, optimise=tier is OPTIMISED), due)

    def _saving_now(self, tier: Tier, boxes: int) -> float:
        return self._running(self._tier, 1, boxes) - self._running(tier, 1, boxes)

    def _total(self, tier: Tier, boxes: int) -> float:
        """What the calls so far and those to come would cost us on this tier."""
        running = self._running(tier, self._calls + _LOOKAHEAD, self._boxes + _LOOKAHEAD * boxes)
        if tier is self._tier:
            return running
        # Compiled code keeps all cores busy itself, but numpy leaves the others idle.
        has_idle_core = self._cores > 1 and self._tier is NUMPY and not self._must_compile
        loading = 0.0 if "llvmlite.binding" in sys.modules else _LOADING
        return running + loading + self._making(tier) * (_OUR_SHARE if has_idle_core else 1)

    def _running(self, tier: Tier, calls: int, boxes: int) -> float:
        if tier is NUMPY and self._must_compile:
            return math.inf
        return tier.call * self._size * calls + tier.operation * self._work * boxes

    def _making(self, tier: Tier) -> float:
        return tier.making * (self._size + _SIZE_OF_NOTHING)
