import re

import numpy as np
import pytest

from gbb_tui import InputError, solve
from tests.helpers import module_of, problem_of, write_module

GOOD = "X = [0, 1]\nepsilon = 1e-3\ndef f(x): return (x - 0.3) ** 2\n"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("X = [0, 1\n", r"problem\.py, line 2: SyntaxError"),
        (GOOD + "import no_such_thing", r"line 5: ModuleNotFoundError"),
        (GOOD + "raise SystemExit(0)", r"line 5: the module called exit"),
        (GOOD + "def init_problem():\n    1 / 0", r"line 6: ZeroDivisionError"),
        (GOOD + "def f(x):\n    return y", r"line 6: NameError.*in f at x = "),
        (GOOD + "def f(x): return 'a'", r"line 5: f must return a number"),
        (GOOD + "def f(x, y): return 1", r"line 5: TypeError.*one argument"),
        (GOOD + "def f(x): return x^2 + 5", r"line 5: TypeError.*written \*\*"),
        (GOOD + "def f(x): x * x", "line 5: f must return a number"),
        (GOOD + "integer_variables = {'x1': False}", "line 5: .*a list, not a dict"),
        (GOOD + "f = 3", "f must be a function"),
        (GOOD + "dimension = 2", r"line 5: dimension is 2, but X has 1"),
        (GOOD + "split_option = 'best'", r"line 5: split_option must be"),
        (GOOD.replace("[0, 1]", "[1, 0]"), r"line 2: X has the ends of x1 the wrong way round"),
        (GOOD.replace("[0, 1]", "[0, math.inf]"), "finite ends"),
        (GOOD.replace("[0, 1]", "[(None, None)]"), "line 2: X .* x1 has None"),
        (GOOD.replace("[0, 1]", "[(0, 1), (0, None)]"), "line 2: X .* x2 has None"),
        (GOOD.replace("[0, 1]", "[[0, 1], [2]]"), "list of such pairs"),
        (GOOD.replace("[0, 1]", "[[0, 1]] * 10_000"), "the limit is 64"),
        (GOOD.replace("1e-3", "0"), r"line 3: epsilon must be a positive number"),
        (GOOD.replace("epsilon", "eps"), "must define epsilon"),
        (GOOD.replace("X", "Y"), "must define X"),
        (GOOD.replace("def f", "def g"), "must define f"),
    ],
)
def test_a_mistake_is_named_with_its_line(tmp_path, text, words):
    result = solve(write_module(tmp_path, text))
    assert result.status == "error"
    assert re.search(words, result.message), result.message
    assert "gbb_tui" not in result.message


@pytest.mark.parametrize(
    ("problem", "options", "words"),
    [
        ("webber", {}, "Did you mean weber"),
        ("sine", {"data": [[1, 2]]}, "takes no --data"),
        ("weber", {"set": {"colour": 1}}, "no setting 'colour'; it has points"),
        ("weber", {"set": {"points": "many"}}, "takes a number"),
        ("weber", {"box": "0:1"}, "1 sides, but X has 2"),
        ("weber", {"box": "0-1,0-1"}, "must look like"),
        ("weber", {"bound": "best"}, "choose from own, natural"),
        ("weber", {"split": "best"}, "choose from all"),
        ("weber", {"epsilon": float("nan")}, "positive number"),
        ("weber", {"seed": -1}, "whole number"),
        ("weber", {"data": "no/such.csv"}, "no/such.csv"),
    ],
)
def test_bad_usage_is_refused(problem, options, words):
    with pytest.raises(InputError, match=words):
        solve(problem, **options)


def test_init_problem_is_seeded_and_gets_settings_and_data(tmp_path):
    text = """
        import random
        early = random.random()
        def init_problem(data=None, shift=0.0):
            global X, epsilon, target
            X, epsilon = [-50, 50], 1e-9
            target = early + random.random() + np.random.rand() + shift + data.sum()
        def f(x): return abs(x - target)
    """
    path, none = write_module(tmp_path, text), np.zeros((1, 1))
    first, again, other = (solve(path, seed=seed, data=none).x[0] for seed in (4, 4, 5))
    assert first == again != other
    moved = solve(path, seed=4, data=[[1, 2], [3, 4.5]], set={"shift": 2})
    assert moved.x[0] == pytest.approx(first + 12.5)
    assert len({solve(path, data=none).seed for _ in range(3)}) > 1


def test_a_list_of_one_pair_gives_f_an_array_and_box_replaces_X(tmp_path):
    path = write_module(tmp_path, "X = [[0, 1]]\nepsilon = 1e-6\ndef f(x): return x[0] + len(x)")
    assert solve(path, box="-3:2").ub == pytest.approx(-2)


@pytest.mark.parametrize(
    "subject_to",
    [
        lambda x: [(x[0], ">=", 0.1)] if x[0] < 0.1 else [],
        lambda x: [(x[1], ">=", 1)] if x[0] == 0 else [],
        lambda x: [] if x.all() else [(x[1], ">=", 1)],
        lambda x: ((v, ">=", 0.1) for v in x if v != 0.5),
    ],
)
def test_a_constraint_that_is_listed_only_at_some_points_is_not_dropped(subject_to):
    result = solve(module_of(sum, [[0, 1], [0, 1]], subject_to=subject_to))
    assert result.status == "error" and "the same constraints for every x" in result.message


def test_a_list_that_is_always_empty_is_no_constraint():
    def subject_to(x):
        _, _ = x
        return []

    assert problem_of(sum, [[0, 1], [0, 1]], subject_to=subject_to).subject_to is None


def test_a_box_does_not_stay_in_an_imported_module():
    module = module_of(lambda x: x, [0, 1])
    assert solve(module, box=[0.5, 1]).ub == pytest.approx(0.5, abs=1e-6)
    assert solve(module).ub == pytest.approx(0, abs=1e-6)
