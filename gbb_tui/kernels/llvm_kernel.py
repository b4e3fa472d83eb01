"""Running a program as machine code for this processor, on all its cores."""

import ctypes
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import llvmlite.binding as llvm
import numpy as np

from gbb_tui.arrays import Floats
from gbb_tui.kernels.llvm_source import Source
from gbb_tui.kernels.schedule import Schedule

_WORK_FOR_A_THREAD = 1_500_000  # operations that repay waking one
_SIGNATURE = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 2, *[ctypes.c_int64] * 3)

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
def _numpy_routine(name: str) -> tuple[int, int]:
    """numpy's own loop for doubles: vectorised, and so equal to the last bit in both kernels."""
    ufunc = getattr(np, name)
    layout = _Ufunc.from_address(id(ufunc))
    if layout.counts[:2] != [ufunc.nin, ufunc.nout] or layout.ntypes != ufunc.ntypes:
        raise RuntimeError("this numpy lays out its functions in a way that we do not know")
    index = ufunc.types.index("d" * ufunc.nin + "->d")
    return layout.functions[index], (layout.data[index] or 0) if layout.data else 0


@cache
def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, thread_name_prefix="kernel")


class LlvmKernel:
    def __init__(self, plan: Schedule, threads: int) -> None:
        self._outputs, self._work, self._threads = len(plan.outputs), plan.work, threads
        self._source = Source(plan, _LANES, _numpy_routine)
        # The program has no shared or dead terms left, so LLVM's optimiser has nothing to do.
        machine = llvm.Target.from_default_triple().create_target_machine(
            cpu=llvm.get_host_cpu_name(), features=_FEATURES.flatten(), opt=1, jit=True
        )
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(self._source.text), machine)
        self._engine.finalize_object()
        self._function = _SIGNATURE(self._engine.get_function_address("kernel"))

    def __call__(self, inputs: Floats) -> Floats:
        """A row for each input or output, a column for each box."""
        boxes = inputs.shape[1]
        if boxes < _LANES:
            inputs = inputs.take(range(_LANES), axis=1, mode="clip")
        inputs = np.ascontiguousarray(inputs, dtype=np.float64)
        count = inputs.shape[1]
        outputs = np.empty((self._outputs, count))
        arrays = (inputs.ctypes.data, outputs.ctypes.data, count)
        parts = min(self._threads, count // _LANES, count * self._work // _WORK_FOR_A_THREAD)
        if parts < 2:
            self._function(*arrays, 0, count)
            return outputs[:, :boxes]

        share = -(-count // (parts * _LANES)) * _LANES

        def run(first: int, keep_alive: object = (inputs, outputs)) -> None:
            self._function(*arrays, first, min(first + share, count))

        others = [_pool(self._threads - 1).submit(run, at) for at in range(share, count, share)]
        run(0)
        for other in others:
            other.result()
        return outputs
