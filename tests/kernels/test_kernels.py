import math
import os
import signal
import sys
from concurrent.futures import Future

import numpy as np
import pytest

from gbb_tui import InputError, solve
from gbb_tui.numerics.kernels import llvm_kernel
from gbb_tui.numerics.kernels import numbers as num
from gbb_tui.numerics.kernels.engine import Engine
from gbb_tui.numerics.kernels.llvm_kernel import LlvmKernel
from gbb_tui.numerics.kernels.numpy_kernel import NumpyKernel
from gbb_tui.numerics.kernels.program import Program
from gbb_tui.numerics.kernels.schedule import schedule
from tests.helpers import DATA, whole_log


def plan_with_loops(rows):
    program, column = Program(), np.random.default_rng(rows).normal(size=rows)
    x, y = (program.input(-math.inf, math.inf) for _ in "xy")
    term = num.call("exp", 300.0 * (x - column)) + num.call("sin", y * column)
    largest = num.over_rows("most", num.minimum(num.sqrt(x + column), y), rows)
    outputs = [
        num.over_rows("sum", term, rows),
        num.over_rows("least", num.where(term < y, num.call("power", abs(x), column), y), rows),
        num.over_rows("sum", (largest - column) * x, rows),
        num.over_rows("sum", x, rows),
    ]
    return schedule(program, [largest, *outputs, 2.5, x])


@pytest.mark.parametrize("lanes", [4, 8])
@pytest.mark.parametrize("rows", [9, 100, 256, 257, 1500])
def test_kernels_agree_to_the_bit_whatever_the_batch(rows, lanes, monkeypatch):
    monkeypatch.setattr(llvm_kernel, "_LANES", lanes)
    plan, inputs = plan_with_loops(rows), np.random.default_rng(0).normal(1, 3, (2, 1203))
    inputs[:, :4] = [[math.nan, math.inf, 0, 5], [1, 1, -math.inf, math.nan]]
    expected = NumpyKernel(plan)(inputs)
    assert np.isfinite(expected).mean() > 0.5
    compiled = [LlvmKernel(plan, 2, optimise=optimise) for optimise in (False, True)]
    for kernel in (NumpyKernel(plan), *compiled):
        for count in (1, 2, 7, 9, 121, 1203):
            np.testing.assert_array_equal(kernel(inputs[:, :count]), expected[:, :count])


@pytest.mark.parametrize("rows", [0, 3, 300])
def test_one_box_alone_gets_the_same_bits_from_every_function(rows):
    chance, program = np.random.default_rng(1), Program()
    x, y = (program.input(-math.inf, math.inf) for _ in "xy")
    if rows:
        x = x * chance.uniform(0.5, 2, rows)
    # numpy has short cuts for a scalar power of 0.5, -1 or 2.
    terms = [num.call("power", x, exponent) for exponent in (0.5, -1.0, 2.0, 3.0, y)]
    terms += [num.call(name, x) for name in ("exp", "log", "sin", "tan", "arcsin", "tanh")]
    terms += [num.call("arctan2", x, y), num.call("power", 2.0, x)]
    plan = schedule(program, [num.over_rows("sum", t, rows) for t in terms] if rows else terms)
    inputs = np.array([chance.uniform(0, 3, 200), chance.choice([0.5, -1, 2, 1.7], 200)])
    inputs[0, :4] = [-0.0, 0.0, -math.inf, math.inf]
    expected, kernel = LlvmKernel(plan, 1, optimise=False)(inputs), NumpyKernel(plan)
    alone = np.hstack([kernel(inputs[:, [box]]) for box in range(200)])
    assert repr(alone.tolist()) == repr(expected.tolist())  # repr tells -0.0 from 0.0


def test_known_ranges_drop_idle_work():
    program = Program()
    x = program.input(1.0, 2.0)
    assert num.maximum(abs(x), 0.5) is x
    assert num.unless_nan(x * x, 0.0) is x * x
    assert (x < 3.0) is True
    assert num.is_nan(num.sqrt(x - 1.5)) is not False


@pytest.mark.parametrize("bound", ["own", "auto"])
def test_a_run_has_the_same_log_on_every_engine(bound):
    options = {"data": DATA / "circle_detection-200.csv", "bound": bound, "max_iterations": 900}
    runs = [solve("circle_detection", engine=e, **options).run for e in ("numpy", "llvm", None)]
    first, *others = (whole_log(run, 300) for run in runs)
    assert others == [first, first]


def test_without_llvmlite_numpy_does_the_work(monkeypatch):
    monkeypatch.setitem(sys.modules, "gbb_tui.numerics.kernels.llvm_kernel", None)
    monkeypatch.setitem(sys.modules, "llvmlite", None)
    assert Engine.choose(None).name == "numpy"
    assert solve("weber", seed=1).status == "optimal"
    with pytest.raises(InputError, match="fast"):
        solve("weber", engine="llvm")


def test_numpy_goes_on_while_another_core_compiles(monkeypatch):
    pending = Future()
    monkeypatch.setattr(llvm_kernel, "in_background", lambda work: started.append(work) or pending)
    started, plan = [], plan_with_loops(1500)
    inputs = np.random.default_rng(0).normal(1, 3, (2, 8))
    kernel, expected = Engine(None, threads=2).kernel_for(plan), NumpyKernel(plan)(inputs)
    for _ in range(20):
        np.testing.assert_array_equal(kernel(inputs), expected)
    assert len(started) == 1
    pending.set_result(started[0]())
    monkeypatch.setattr(NumpyKernel, "__call__", None)  # so that only compiled code can answer
    np.testing.assert_array_equal(kernel(inputs), expected)


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_fork_waits_for_the_compiler_so_that_the_child_can_use_it():
    plan, inputs = plan_with_loops(100), np.ones((2, 8))
    LlvmKernel(plan, 2, optimise=True)
    if (child := os.fork()) == 0:
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(30)  # a hang ends it
        os._exit(int(LlvmKernel(plan, 2, optimise=False)(inputs).shape[1]))
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 8
