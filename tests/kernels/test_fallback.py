"""Machines on which the compiled kernel cannot work."""

import json
import subprocess
import sys
import tomllib

import llvmlite.binding
import numpy as np
import pytest
from packaging.requirements import Requirement

from gbb_tui import InputError, solve
from gbb_tui.numerics.kernels import llvm_kernel
from gbb_tui.numerics.kernels import numbers as num
from gbb_tui.numerics.kernels.engine import Engine
from gbb_tui.numerics.kernels.program import Program
from tests.helpers import DATA, MINIMA, ROOT

NO_SUCH_PRCTL = 77
DENY_EXECUTABLE_MEMORY = f"""
import ctypes, sys
PR_SET_MDWE, REFUSE_EXEC_GAIN = 65, 1
if sys.platform != "linux" or ctypes.CDLL(None).prctl(PR_SET_MDWE, REFUSE_EXEC_GAIN, 0, 0, 0):
    sys.exit({NO_SUCH_PRCTL})
"""
OLD_LLVMLITE = "import llvmlite.binding; llvmlite.binding.llvm_version_info = (15, 0, 7)"


def solve_after(prelude, *flags):
    code = f"{prelude}\nfrom gbb_tui.cli import main\nmain()"
    words = ["solve", "two_median", "--data", DATA / "two_median-100.csv", "--no-log", "--json"]
    done = subprocess.run(
        [sys.executable, "-c", code, *words, *flags], capture_output=True, text=True, cwd=ROOT
    )
    if done.returncode == NO_SUCH_PRCTL:
        pytest.skip("this system cannot deny executable memory")
    return done


@pytest.mark.parametrize(
    ("prelude", "cause"),
    [(DENY_EXECUTABLE_MEMORY, "executable memory"), (OLD_LLVMLITE, "too old")],
    ids=["hardened", "old"],
)
def test_numpy_takes_over_with_a_note_unless_llvm_was_asked_for(prelude, cause):
    result = json.loads(solve_after(prelude).stdout)
    assert result["status"] == "optimal"
    assert result["ub"] == pytest.approx(MINIMA["two_median-100"], abs=2e-6)
    assert sum(cause in note and "numpy" in note for note in result["notes"]) == 1
    refused = solve_after(prelude, "--engine", "llvm")
    assert refused.returncode == 2
    assert cause in refused.stdout + refused.stderr
    assert "Traceback" not in refused.stderr


def break_the_compiler(monkeypatch):
    attempts = []

    def fail(text):
        attempts.append(text)
        raise RuntimeError("LLVM IR parsing error\n<string>:4:21")

    monkeypatch.setattr(llvmlite.binding, "parse_assembly", fail)
    return attempts


def long_sum(engine):
    program = Program()
    term = num.sqrt(program.input(0.0, 1.0) + np.arange(1000.0))
    return engine.kernel(program, [num.over_rows("sum", term, 1000)])


@pytest.mark.parametrize("first_batch", [1, 5000])
def test_a_failure_to_compile_is_noted_once_and_not_tried_again(first_batch, monkeypatch):
    attempts, engine = break_the_compiler(monkeypatch), Engine.choose(None)
    kernel, inputs = long_sum(engine), np.linspace(0, 1, 5000)[None]
    expected = long_sum(Engine("numpy"))(inputs)
    for count in (first_batch, 5000, 5000):
        np.testing.assert_array_equal(kernel(inputs[:, :count]), expected[:, :count])
    assert len(attempts) == 1
    assert ["parsing error" in note for note in engine.notes] == [True]


def test_a_failure_to_compile_is_an_error_if_llvm_was_asked_for(monkeypatch):
    break_the_compiler(monkeypatch)
    with pytest.raises(InputError, match="parsing error"):
        solve("weber", engine="llvm", no_log=True)


def test_threads_leave_no_box_out(monkeypatch):
    monkeypatch.setattr(llvm_kernel, "_WORK_IN_A_PART", 1)
    inputs = np.linspace(0, 1, 1003)[None]
    expected = long_sum(Engine("numpy"))(inputs)
    np.testing.assert_array_equal(long_sum(Engine("llvm", threads=4))(inputs), expected)


@pytest.mark.parametrize(
    ("system", "machine", "python", "newest"),
    [
        ("darwin", "x86_64", "3.13", ["0.45.1"]),
        ("darwin", "x86_64", "3.14", []),
        ("darwin", "arm64", "3.14", ["0.50.0"]),
        ("linux", "x86_64", "3.11", ["0.50.0"]),
    ],
)
def test_the_fast_extra_asks_only_for_wheels_that_exist(system, machine, python, newest):
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    where = {"sys_platform": system, "platform_machine": machine, "python_version": python}
    wanted = map(Requirement, extras["optional-dependencies"]["fast"])
    versions = ["0.44.0", "0.45.1", "0.46.0", "0.50.0"]
    assert [max(w.specifier.filter(versions)) for w in wanted if w.marker.evaluate(where)] == newest
