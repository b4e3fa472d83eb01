"""Running a program as machine code for this processor, on all its cores."""

import ctypes
from collections import deque
from functools import cache, partial
from typing import Any

import llvmlite
import llvmlite.binding as llvm
import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.numerics.kernels.library import Routine, library_function
from gbb_tui.numerics.kernels.llvm_source import Source
from gbb_tui.numerics.kernels.schedule import Schedule
from gbb_tui.numerics.kernels.threads import in_background, share

_WORK_IN_A_PART = 3_000_000  # operations that repay waking a thread
_SIGNATURE = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 2, *[ctypes.c_int64] * 3)
_OLDEST_LLVM = 20  # that of llvmlite 0.45; the one before it cannot read our code

if llvm.llvm_version_info[0] < _OLDEST_LLVM:
    raise ImportError(f"llvmlite {llvmlite.__version__} is too old; 0.45 or later is needed")
llvm.initialize_native_target()
llvm.initialize_native_asmprinter()
_FEATURES = llvm.get_host_cpu_features()
_LANES = 8 if _FEATURES.get("avx512f") else 4


class _Ufunc(ctypes.Structure):
    """The start of PyUFuncObject, as numpy's C interface lays it down."""

    _fields_ = (
        ("header", ctypes.c_byte * object.__basicsize__),
        ("counts", ctypes.c_int * 4),
        ("functions", ctypes.POINTER(ctypes.c_void_p)),
        ("data", ctypes.POINTER(ctypes.c_void_p)),
        ("ntypes", ctypes.c_int),
    )


@cache
def _numpy_routine(routine: Routine) -> tuple[int, int]:
    """The addresses of numpy's own loop for doubles, and of its data.

    Both kernels call that loop, so they agree to the last bit.
    """
    ufunc: Any = library_function(routine)
    layout = _Ufunc.from_address(id(ufunc))
    if layout.counts[:2] != [ufunc.nin, ufunc.nout] or layout.ntypes != ufunc.ntypes:
        raise RuntimeError("this numpy lays out its functions in a way that we do not know")
    index = ufunc.types.index("d" * ufunc.nin + "->d")
    return layout.functions[index], (layout.data[index] or 0) if layout.data else 0


def check_code_may_run() -> None:
    """Raise OSError unless this process may run code that it has compiled.

    Hardened systems forbid it. LLVM compiles all the same, and the first call then crashes.
    """
    try:
        llvm.check_jit_execution()
    except OSError as error:
        raise OSError("this system denies the executable memory that it needs") from error


@cache
def _processor() -> dict[str, str]:
    return {"cpu": llvm.get_host_cpu_name(), "features": _FEATURES.flatten()}


def _compiler_for(text: str, *, optimise: bool) -> Any:
    """A compiler that has read the text. The slow part comes when it is asked for an address."""
    check_code_may_run()
    # A program has no shared or dead terms left, so only the code generator has any to optimise.
    target = llvm.Target.from_default_triple()
    machine = target.create_target_machine(**_processor(), opt=int(optimise), jit=True)
    return llvm.create_mcjit_compiler(llvm.parse_assembly(text), machine)


class LlvmKernel:
    """A kernel that runs its program as machine code.

    With several threads it is compiled in the background, and the first call waits for that.
    """

    def __init__(self, plan: Schedule, threads: int, *, optimise: bool) -> None:
        self._outputs, self._work, self._threads = len(plan.outputs), plan.work, threads
        self._source = Source(plan, _LANES, _numpy_routine)
        self._compiler = _compiler_for(self._source.text, optimise=optimise)
        self._compile = partial(self._compiler.get_function_address, "kernel")
        self._compiling = in_background(self._compile) if threads > 1 else None
        self._function: Any = None

    def is_ready(self) -> bool:
        """Is there no other thread to wait for? If none compiles it, `wait` will."""
        return self._compiling is None or self._compiling.done()

    def wait(self) -> None:
        """Return once the code is compiled."""
        if self._function is None:
            address = self._compiling.result() if self._compiling else self._compile()
            if not address:
                raise RuntimeError("LLVM produced no code")
            self._function = _SIGNATURE(address)

    def __call__(self, inputs: Floats) -> Floats:
        """Run the program. Both arrays have a row for each value and a column for each box."""
        self.wait()
        boxes = inputs.shape[1]
        if boxes < _LANES:
            inputs = inputs.take(range(_LANES), axis=1, mode="clip")
        inputs = np.ascontiguousarray(inputs, dtype=np.float64)
        count = inputs.shape[1]
        outputs = np.empty((self._outputs, count))
        arrays = (inputs.ctypes.data, outputs.ctypes.data, count)
        parts = min(count // _LANES, count * self._work // _WORK_IN_A_PART)
        if parts < 2 or self._threads < 2:
            self._function(*arrays, 0, count)
            return outputs[:, :boxes]

        # Threads take parts as they get to them, so one that wakes late holds nobody up.
        size = -(-count // (min(parts, 8 * self._threads) * _LANES)) * _LANES
        starts = deque(range(0, count, size))  # threads may share a deque, with or without a GIL

        def work(keep_alive: object = (inputs, outputs)) -> None:
            while True:
                try:
                    start = starts.popleft()
                except IndexError:
                    return
                self._function(*arrays, start, min(start + size, count))

        share(work, min(parts, self._threads))
        return outputs
