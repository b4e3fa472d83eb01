"""The record of f in a run file: it gives f and the bounds back, and damage to it is refused."""

import json
import os
import random
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

import numpy as np
import pytest

from gbb_tui import InputError, solve
from gbb_tui.common.notes import worth_telling
from gbb_tui.errors import GbbError
from gbb_tui.method.bounds.table import DERIVED
from gbb_tui.numerics.kernels import program
from gbb_tui.running.solving.recorded import Recorded
from gbb_tui.running.storage import record, schema
from gbb_tui.running.storage.reader import Reader
from tests.helpers import DATA, module_of, query
from tests.solving.test_resume import resumed

T = np.linspace(0.1, 2, 12)
SQUARE = [[-1, 2], [0, 3]]


def rich(x):
    if x[0] < -0.9:
        raise ValueError("too far")
    return np.sum((x[0] * np.exp(-x[1] * T) - np.cos(T)) ** 2) + np.hypot(*x[:2]) + 2.0 ** x[2]


def limits(x):
    return [(x[0] * T + x[1], "<=", 3 + T), (x[0] + x[2], ">=", 0.7), (x[0] ** 2, "==", x[1])]


RICH = module_of(
    rich, [*SQUARE, [0, 3]], subject_to=limits, integer_variables=[2], skip_undefined=True
)


def recorded(path):
    with Reader(path) as run:
        return Recorded(run.setup, run.record())


@pytest.fixture
def saved(tmp_path):
    solve(RICH, max_iterations=5, feasibility=1e-6, out=tmp_path / "rich.sqlite")
    return tmp_path / "rich.sqlite"


def rewrite(path, text, blob):
    row = (1, text, blob)
    with closing(sqlite3.connect(path)) as db, db:
        db.execute("pragma synchronous = off")
        db.execute("replace into record values (?, ?, ?, ?)", (*row, schema.checksum(row)))


def test_f_and_the_constraints_come_back(saved):
    again, points = recorded(saved), np.array([[0.5, 1.0, 2.0], [1.5, 0.2, 0.0], [-1, 1, 1]]).T
    assert again.values(points) == pytest.approx([rich(points[:, 0]), rich(points[:, 1]), np.inf])
    amounts = [excess.amount for excess in again.objective.problem.excesses(points[:, 0])]
    assert np.concatenate(amounts) == pytest.approx([*(-0.5 * T - 2), -1.8, -0.75])


@pytest.mark.parametrize("bound", [name for name, row in DERIVED.items() if row.is_formula])
def test_each_derived_bound_gives_the_logged_lb_again(bound, tmp_path):
    problem = module_of(lambda x: np.sum(np.sin(x[0] * T) * x[1]) + x[0] * x[0], SQUARE)
    solve(problem, bound=bound, max_iterations=9, out=tmp_path / "run.sqlite")
    with Reader(tmp_path / "run.sqlite") as run:
        (boxes,) = run.boxes(1, 2 * run.last)
        again = recorded(run.path).bound(bound, run.sides.coordinates(boxes.sides))
    assert again[0].tolist() == boxes.bounds.tolist()


def test_a_run_on_its_own_bound_has_a_record_too(tmp_path):
    result = solve("weber", data=DATA / "weber-100.csv", out=tmp_path / "run.sqlite")
    assert recorded(tmp_path / "run.sqlite").values(np.c_[result.x]) == pytest.approx(result.ub)
    assert query(result.run, "select numbers from record") == [(b"",)]  # the data are kept once


def test_with_a_record_no_landscape_is_sampled_nor_after_resuming(saved):
    assert resumed(saved, max_iterations=9).iterations == 9
    assert not query(saved, "select x from landscapes")


def test_old_files_and_an_f_that_does_not_trace_have_none(tmp_path):
    problem = module_of(lambda x: float(str(x)), [0, 1], LB=lambda Y: Y[0])
    solve(problem, out=tmp_path / "run.sqlite")
    for path in (DATA / "format-1.sqlite", DATA / "format-2.sqlite", tmp_path / "run.sqlite"):
        with Reader(path) as run:
            assert not run.has_record and run.record() is None


def test_a_record_that_is_too_large_is_left_out(monkeypatch):
    monkeypatch.setattr(record, "LARGEST_RECORD", 300)
    result = solve(RICH, max_iterations=3)
    assert result.iterations == 3 and not query(result.run, "select id from record")


def test_an_f_too_large_for_a_kernel_still_runs_on_its_own_bound(monkeypatch):
    monkeypatch.setattr(program, "MAX_VALUES", 3)
    result = solve(
        module_of(lambda x: np.sin(np.exp(x)) * x, [0, 1], LB=lambda Y: 0 * float(str(Y[0])))
    )
    assert result.success and not query(result.run, "select id from record")


def test_the_notes_of_the_setup_keep_their_topics():
    result = solve("weber", data=DATA / "weber-100.csv", max_iterations=1)
    with Reader(Path(result.run)) as run:
        assert run.result.notes == result.notes != [] == worth_telling(run.result.notes)


@pytest.mark.parametrize(
    ("node", "said"),
    [
        (["eval", [0], None], "does not know, 'eval'"),
        (["guard", [0], None], "does not know"),
        (["add", [0], None], "wrong number of operands"),
        (["neg", [10**6], None], "operand that is missing"),
        (["neg", [-1], None], "operand that is missing"),
        (["var", [], 3], "variable that X lacks"),
        (["column", [], 10**9], "lengths"),
        (["sum", [0], 10**12], "lengths"),
        (["ipow", [0], -1], "lengths"),
    ],
)
def test_a_bad_node_is_refused_with_the_reason(saved, node, said):
    ((text, blob),) = query(saved, "select graph, numbers from record")
    graph = json.loads(text)
    graph["nodes"].append(node)
    rewrite(saved, json.dumps(graph), blob)
    with pytest.raises(InputError, match=said):
        recorded(saved)


def test_cycles_deep_nesting_and_sheer_size_are_refused(saved):
    ((text, blob),) = query(saved, "select graph, numbers from record")
    graph = json.loads(text)
    for changed, said in [
        (json.dumps(graph | {"nodes": [["neg", [1], None], ["neg", [0], None]]}), "missing"),
        (json.dumps(graph | {"nodes": [0] * 100_001}), "more than 100,000"),
        ("[" * 10**6, "damaged"),
        (text + " " * schema.LARGEST_RECORD, "over 32 MB"),
    ]:
        rewrite(saved, changed, blob)
        with pytest.raises(InputError, match=said):
            recorded(saved)


def mutated(value, chance):
    """The same JSON, with one part changed, dropped or doubled."""
    if isinstance(value, list | dict) and value and chance.random() < 0.93:
        keys = list(value) if isinstance(value, dict) else range(len(value))
        key = "nodes" if "nodes" in keys and chance.random() < 0.6 else chance.choice(keys)
        copy = value.copy()
        copy[key] = mutated(value[key], chance)
        return copy
    if isinstance(value, list):
        return chance.choice([value[1:], value + value[:1], value[::-1]])
    if isinstance(value, str) and chance.random() < 0.8:
        return chance.choice([*record.OPERATIONS, "var", "const", "column", "inf", "-1e308"])
    if isinstance(value, int) and chance.random() < 0.8:
        return chance.randrange(value + 3)
    return chance.choice([None, True, -1, 0.5, 1e999, 10**30, "", "x", [], {}, [[]], [1, 2]])


def test_a_changed_record_is_refused_or_can_be_used(saved):
    ((text, blob),) = query(saved, "select graph, numbers from record")
    box, used = np.array([[0.1, 0.2, 0, 0.9, 1.5, 2]]).T, 0
    for seed in range(int(os.environ.get("GBB_TEST_SEEDS", 60))):
        chance, numbers = random.Random(seed), np.frombuffer(blob).copy()
        if seed % 5:
            rewrite(saved, json.dumps(mutated(json.loads(text), chance)), blob)
        else:
            numbers[chance.randrange(len(numbers))] = chance.choice([np.nan, np.inf, -3, 1e300])
            rewrite(saved, text, numbers.tobytes()[: chance.choice([None, None, -8, -3])])
        with suppress(GbbError):
            again = recorded(saved)
            again.values(box[:3]), again.objective.problem.violation(box[:3, 0])
            used += len(again.bound(chance.choice(list(DERIVED)), box)) == 5
    assert used > 2
