"""A solve changes nothing that its caller can see."""

import builtins
import json
import math
import os
import pickle
import queue
import random
import signal
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from gbb_tui import minimize, solve
from gbb_tui.common import interrupts
from gbb_tui.common.quiet import warnings_ignored
from tests.helpers import ROOT, module_of, write_module

SCRATCH, TABLE, calls = np.zeros(2), pd.DataFrame({"a": [1.0, 2.0]}), 0


class Model:
    def __call__(self, x):
        SCRATCH[:] = x[0]
        bell = stats.norm.pdf(x[0]) * np.vectorize(math.cos)(x)[0]
        return min(SCRATCH.sum(), 9) + TABLE.dot(x).sum() + bell


def shared_state():
    spaces = [builtins, Model, pd.Series, pd.DataFrame, np.vectorize, type(stats.norm), stats.norm]
    names = [globals(), *map(vars, spaces)]
    identities = [{k: id(v) for k, v in space.items() if k != "__slotnames__"} for space in names]
    return identities, sys.stdout, list(warnings.filters), list(sys.path), Model.__subclasses__()


def is_traced(x):
    return "Traced" in object.__repr__(x)


def test_another_thread_sees_no_change_while_f_is_traced():
    asks, answers, seen = queue.Queue(), queue.Queue(), []

    def bystander():
        while asks.get():
            seen.append((shared_state(), SCRATCH.copy(), type(np.zeros(1))))
            answers.put(None)

    def f(x):
        value = Model()(x)
        if is_traced(x):
            asks.put(True)
            answers.get()
        return value

    f(np.array([2.0]))
    before = shared_state()
    threading.Thread(target=bystander, daemon=True).start()
    assert minimize(f, [(2, 3)]).success
    asks.put(False)
    ((state, scratch, kind),) = seen
    assert state == before == shared_state() and kind is np.ndarray and scratch.min() >= 2


@pytest.mark.parametrize("engine", ["numpy", "llvm"])
def test_solves_may_run_side_by_side(engine):
    def solved(k):
        limit = {"type": "ineq", "fun": lambda x: math.sqrt(x[0]) - k / 10}
        waves = lambda x: sum(math.sin(x[0] / n) for n in range(1, 100))  # noqa: E731
        return minimize(waves, [(0, 1)], constraints=limit, engine=engine, local_search=False).x[0]

    before = shared_state()
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(solved, range(1, 9)))
    assert found == pytest.approx([(k / 10) ** 2 for k in range(1, 9)], abs=1e-5)
    assert shared_state() == before


def test_names_that_f_does_not_use_are_not_looked_at():
    class Touchy:
        def __getattribute__(self, name):
            raise RuntimeError("outside of a request")

    class Service:
        def __init__(self):
            self.request, self.centre = Touchy(), 1.0

        def cost(self, x):
            return math.cosh(x[0] - self.centre)

    space = {"request": Touchy(), "service": Service()}
    assert minimize(eval("lambda x: service.cost(x)", space), [(0, 3)]).fun == pytest.approx(1)


def branchy(x):
    return (x[0] - 1) ** 2 if x[0] < 2 else 5 - x[0]


class Visit(NamedTuple):
    x: np.ndarray
    value: float


def test_what_f_stores_is_what_plain_calls_store():
    @dataclass
    class Log:
        calls: int = 0
        best: float = math.inf

    log, history, visits, count, start = Log(), [], [], 0, calls

    def f(x):
        global calls
        nonlocal count
        value = branchy(x)
        calls, count, log.calls = calls + 1, count + 1, log.calls + 1
        history.append({"x": list(x), "value": value, "traced": is_traced(x)})
        visits.append(Visit(x.copy(), value))
        log.best = min(log.best, value)
        return value

    for _ in range(2):
        assert minimize(f, [(0, 3)]).success
    assert calls - start == count == log.calls == len(history) == len(visits)
    assert sum(row["traced"] for row in json.loads(json.dumps(history))) == 2
    assert all(type(v) is Visit and v.value == pytest.approx(branchy(v.x)) for v in visits)
    assert log.best == min(visit.value for visit in visits)


def test_a_stand_in_that_a_library_keeps_acts_as_a_number():
    kept = queue.Queue()

    def f(x):
        value = branchy(x)
        if is_traced(x):
            kept.put((x.copy(), value, pd.Series([1.0, 2.0]) * value))
        return value

    assert minimize(f, [(0, 3)]).success
    points, values, tables = zip(*kept.queue, strict=True)
    numbers = [branchy(point) for point in np.array(points).tolist()]
    assert len(numbers) == 2 and np.array(values).dtype == float
    assert list(map(float, values)) == pytest.approx(numbers) and min(values) == min(numbers)
    assert f"{values[0]:.3f} {points[0]}" == f"{numbers[0]:.3f} {np.array(points[0])}"
    assert pickle.loads(pickle.dumps(values)) == values and {values[0]} == {float(values[0])}
    assert np.log(values).sum() + tables[0].sum() == pytest.approx(
        np.log(numbers).sum() + 3 * numbers[0]
    )
    later = minimize(lambda x: max(values[0], x[0]) + np.sum(x * points[1]), [(0, 3)])
    assert later.fun == pytest.approx(numbers[0], abs=1e-5)


def test_kept_values_are_those_of_real_points_on_each_of_many_paths():
    kept = queue.Queue()

    def f(x):
        kept.put(value := sum(v - 0.9 if v > 0.9 else 0.9 - v for v in x))
        return value

    assert minimize(f, [(0, 1)] * 4).success and min(kept.queue) >= 0


def test_numpy_may_lie_anywhere(tmp_path):
    for folder in Path(np.__file__).parent.parent.glob("numpy*"):
        (tmp_path / folder.name).symlink_to(folder)
    script = """if True:
        import numpy as np, gbb_tui
        fit = lambda x: np.mean((np.exp(-x[0] * np.arange(4.0)) - 0.5) ** 2)
        print(np.__file__, gbb_tui.minimize(fit, [(0, 3)]).status)
    """
    environment = os.environ | {"PYTHONPATH": f"{tmp_path}{os.pathsep}{ROOT}"}
    output = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert output.split() == [str(tmp_path / "numpy/__init__.py"), "optimal"]


def test_a_files_folder_does_not_stay_on_the_path(tmp_path):
    (tmp_path / "near_by.py").write_text("def g(t): return t * t")
    text = "X = [1, 2]\nepsilon = 1e-6\ndef f(x):\n    import near_by\n    return near_by.g(x)"
    assert solve(write_module(tmp_path, text), no_log=True).success
    assert str(tmp_path) not in sys.path


def test_a_box_takes_the_place_of_x_only_for_functions_that_read_it():
    own, seen = [0, 1], queue.Queue()
    blind = module_of(lambda x: seen.put(vars(blind)["X"][1]) or x, own)
    assert solve(blind, box=[[2, 3]], no_log=True).x == [2] and set(seen.queue) == {1}
    reader = module_of(lambda x: x - reader.X[1], own)
    assert solve(reader, box=[[2, 3]], no_log=True).ub == pytest.approx(-1, abs=1e-6)
    assert blind.X is reader.X is own


@pytest.mark.parametrize(("pause", "raises"), [(0.5, True), (2.5, False)])
def test_a_second_ctrl_c_soon_after_is_for_the_caller(monkeypatch, pause, raises):
    def f(x):
        if is_traced(x):
            signal.raise_signal(signal.SIGINT)
        return Model()(x)

    times = iter([-90, -90 + pause])
    monkeypatch.setattr(interrupts, "monotonic", lambda: next(times))
    before = shared_state(), signal.getsignal(signal.SIGINT), np.geterr()
    assert minimize(f, [(2, 3)]).status == "interrupted"
    if raises:
        with pytest.raises(KeyboardInterrupt):
            minimize(f, [(2, 3)])
    else:
        assert minimize(f, [(2, 3)]).status == "interrupted"
    assert (shared_state(), signal.getsignal(signal.SIGINT), np.geterr()) == before


def test_warnings_are_ignored_on_one_thread_only():
    with warnings.catch_warnings(action="error"), ThreadPoolExecutor(1) as pool:
        before = list(warnings.filters)
        with warnings_ignored():
            warnings.warn("here", stacklevel=1)
            assert isinstance(pool.submit(warnings.warn, "there").exception(), UserWarning)
        assert warnings.filters == before


def test_a_masked_value_of_a_constraint_limits_nothing():
    weights = np.ma.masked_array([1.0, 5.0], [False, True])
    limit = optimize.NonlinearConstraint(lambda x: weights * x, -np.inf, 1)
    result = minimize(lambda x: -x.sum(), [(0, 3)] * 2, constraints=limit)
    assert result.success and result.x == pytest.approx([1, 3], abs=1e-5)


def test_a_column_of_values_pairs_with_its_limits_in_order():
    limit = optimize.NonlinearConstraint(lambda x: x[:, None], -np.inf, [1, 2])
    assert minimize(lambda x: -x.sum(), [(0, 3)] * 2, constraints=limit).x == pytest.approx([1, 2])


def test_a_seeded_instance_does_not_change_what_the_caller_draws_next():
    def solved(seed):
        return solve("center", seed=seed, no_log=True).ub

    before = random.getstate(), np.random.get_state()[1].tolist()
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(solved, [1, 2] * 2)) == [solved(1), solved(2)] * 2
    assert (random.getstate(), np.random.get_state()[1].tolist()) == before


def test_an_f_that_prints_is_audited_in_silence(capsys, monkeypatch):
    def f(x):
        print("at", x)
        audited.put(x)
        return (x[0] - 1) ** 2

    audited = queue.Queue()
    monkeypatch.setattr("gbb_tui.reading.tracing.audit.SHARE", 1.0)
    assert minimize(f, [(0, 3)]).success
    assert 0 < capsys.readouterr().out.count("at") < 20 < audited.qsize()


def test_f_sees_the_subclasses_of_a_class():
    class Cost:
        pass

    class Rent(Cost):
        def of(self, x):
            return math.cosh(x - 1)

    result = minimize(lambda x: sum(kind().of(x[0]) for kind in Cost.__subclasses__()), [(0, 3)])
    assert result.success and result.fun == pytest.approx(1) and Cost.__subclasses__() == [Rent]
