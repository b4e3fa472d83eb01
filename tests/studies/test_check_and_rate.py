"""`check` and `rate` with constraints and whole numbers."""

import math

import pytest

from gbb_tui.errors import InputError
from gbb_tui.method.refuting import hunt
from gbb_tui.numerics.kernels import llvm_kernel
from gbb_tui.reading.tracing.objective import Objective
from gbb_tui.research.studies import check as checking
from gbb_tui.research.studies.rate import measure_rate, one_engine
from tests.helpers import gbb_json, problem_of, write_module


@pytest.fixture(autouse=True)
def fewer_rounds(monkeypatch):
    monkeypatch.setattr(hunt, "_BOXES", 120)
    monkeypatch.setattr(checking, "_AUDIT_SECONDS", 0.05)


def verdicts(problem):
    return {(finding.subject, finding.verdict) for finding in checking.check(problem)}


def test_an_own_bound_is_checked_only_where_f_is_defined():
    def problem(shift):
        return problem_of(
            lambda x: math.sqrt(x),
            [-9, 1],
            LB=lambda Y: math.sqrt(max(Y[0], 0)) + shift + 0 * math.sqrt(Y[1]),
            subject_to=lambda x: [(x, ">=", 0)],
        )

    assert all(verdict != "fault" for _, verdict in verdicts(problem(0)))
    assert ("LB", "fault") in verdicts(problem(0.1))


def test_a_bound_may_rely_on_the_constraints_and_on_whole_numbers():
    found = verdicts(
        problem_of(lambda x: x, [-1, 1], LB=lambda Y: 0, subject_to=lambda x: [(x, ">=", 0)])
    )
    assert {("LB", "ok"), ("LB", "note")} <= found
    whole = problem_of(lambda n: (n - 0.5) ** 2, [-3, 3], LB=lambda Y: 0.25, integer_variables=[0])
    assert ("LB", "ok") in verdicts(whole)


@pytest.mark.parametrize(("sign", "message"), [("<=", ""), ("==", "Hardly any r is feasible")])
def test_rates_leave_out_infeasible_points(sign, message):
    problem = problem_of(
        lambda x: x[0] * math.sin(x[1]) + x[0] ** 3 - x[0] * x[2],
        [[0, 2], [0, 2], [1, 4]],
        subject_to=lambda x: [(x[0] ** 2 + x[1] ** 2, sign, 2)],
        integer_variables=[2],
    )
    for bound, p in (("natural", 1), ("centered", 2)):
        rate = measure_rate(Objective(problem), bound, one_engine("numpy"))
        assert rate.to_r.power == pytest.approx(p, abs=0.2)
        assert rate.message.partition(",")[0] == message


def test_rate_falls_back_on_numpy_unless_llvm_was_asked_for(monkeypatch):
    def fail(*_, **__):
        raise RuntimeError("no compiler")

    monkeypatch.setattr(llvm_kernel, "LlvmKernel", fail)
    objective, engine = Objective(problem_of(lambda x: x * x - x, [0, 2])), one_engine(None)
    assert measure_rate(objective, "natural", engine).boxes
    assert "no compiler" in engine.notes[0] and "--engine" not in engine.notes[0]
    with pytest.raises(InputError, match="--engine llvm"):
        measure_rate(objective, "natural", one_engine("llvm"))


def test_check_calls_a_warning_a_note(tmp_path):
    path = write_module(tmp_path, "X = [0, 1]\nepsilon = 1e-6\nvariable_names = 3\nf = abs")
    first = gbb_json("check", path)["findings"][0]
    assert first["verdict"] == "note" and "variable_names" in first["message"]
