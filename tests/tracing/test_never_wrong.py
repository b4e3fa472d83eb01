"""The two defences against a record that is not f, each by itself."""

import inspect
import re

import numpy as np
import pytest

from gbb_tui import solve
from gbb_tui.numerics.graph.expr import Graph
from gbb_tui.reading.tracing.dispatch import ARRAY_RULES
from gbb_tui.reading.tracing.library import moving
from tests.array_programs import outcome, random_program
from tests.helpers import DATA, ENGINES, brackets, gbb, write_module

REFUSALS = {"parity": r"line 8: .*bit by bit"}


def cases(folder):
    paths = sorted((DATA / "cases" / folder).glob("*.py"))
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.stem)


def minimum_of(path):
    return float(re.search(r"^MINIMUM = (.*)", path.read_text(), re.M)[1])


@pytest.mark.parametrize("engine", ENGINES)
@cases("never_wrong")
def test_modules_that_are_easy_to_record_wrongly(path, engine):
    result = solve(path, engine=engine, no_log=True)
    if path.stem in REFUSALS:
        assert result.status == "error" and re.search(REFUSALS[path.stem], result.message)
    else:
        assert result.status == "optimal" and brackets(result, minimum_of(path), 1e-13)


@pytest.mark.parametrize("engine", ENGINES)
@cases("must_solve")
def test_modules_as_people_write_them(path, engine):
    result = solve(path, engine=engine, no_log=True)
    assert result.status == "optimal", result.message
    assert result.certified and brackets(result, minimum_of(path))


@pytest.mark.parametrize("start", range(0, 400, 100))
def test_random_programs_of_views_and_writes_agree_with_numpy_or_are_refused(start):
    outcomes = {seed: outcome(random_program(seed), seed) for seed in range(start, start + 100)}
    assert not [random_program(seed) for seed, result in outcomes.items() if result == "differs"]
    assert list(outcomes.values()).count("same") >= 70
    assert all(result == "same" or ", line " in result for result in outcomes.values())


def real_parameters(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        pytest.skip("this numpy does not tell the function's signature")
    return [p.name for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]


@pytest.mark.parametrize("function", ARRAY_RULES, ids=lambda f: f.__name__)
def test_a_rule_takes_its_arguments_in_numpys_order(function):
    rule = ARRAY_RULES[function]
    ours, theirs = real_parameters(rule), real_parameters(function)
    renamed = {"a_min": "min", "a_max": "max", "x2": "b", "other": "b"}
    for one, other in list(zip(ours, theirs, strict=False))[1:]:
        assert renamed.get(one, one) == renamed.get(other, other)


@pytest.mark.parametrize("function", moving.MOVES | moving.WRITES, ids=lambda f: f.__name__)
def test_a_moving_function_is_listed_with_numpys_parameters(function):
    ours = [name.rstrip("*") for name in (moving.MOVES | moving.WRITES)[function].split()]
    theirs = real_parameters(function)
    shared = min(len(ours), len(theirs))
    assert ours[1:shared] == theirs[1:shared]


# `is True` holds for a plain comparison, and no stand-in can make it hold.
HIDDEN = "X = [0, 5]\nepsilon = 1e-6\ndef f(x):\n    return {}\n"


@pytest.mark.parametrize(
    "formula",
    [
        "x - 9 * ((x > 4.99) is True)",
        "(x - 2) ** 2 - 9 * ((abs(x - 3.3) < 0.2) is True)",
        "1e9 + (x - 2) ** 2 - 0.01 * ((x > 1) is True)",
        "abs(x - 2) + ((abs(x - 2) < 0.01) is True)",
    ],
)
def test_the_audit_catches_what_the_stand_ins_cannot_see(tmp_path, formula):
    result = solve(write_module(tmp_path, HIDDEN.format(formula)))
    assert (result.status, result.certified) == ("error", False)
    assert re.search(r"line 4: f does something that its record misses", result.message)
    assert "random" not in result.message


def test_check_finds_a_narrow_difference(tmp_path):
    path = write_module(tmp_path, HIDDEN.format("x - 9 * ((abs(x - 3.3) < 0.003) is True)"))
    done = gbb("check", path)
    assert done.returncode == 1 and "record misses" in " ".join(done.stdout.split())


def test_a_modules_own_bound_is_recorded_with_its_views(tmp_path):
    text = """
        X = [[0, 10], [0, 10]]
        epsilon = 1e-3
        def f(x): return abs(x - 3).sum()
        def LB(Y):
            low = Y[:, 0]
            low -= 3
            Y[:, 1] -= 3
            return np.maximum(np.maximum(Y[:, 0], -Y[:, 1]), 0).sum()
    """
    result = solve(write_module(tmp_path, text))
    assert result.status == "optimal" and brackets(result, 0)


def test_single_precision_is_allowed_for_and_mentioned(tmp_path):
    text = "A = np.linspace(0, 1, 50, dtype=np.float32)\n" + HIDDEN.format("((A - x) ** 2).sum()")
    result = solve(write_module(tmp_path, text))
    assert result.status == "optimal" and brackets(result, 50 * np.linspace(0, 1, 50).var(), 1e-6)
    assert "single precision (problem.py, line 6)" in result.notes[0]


@pytest.mark.parametrize("rows", [4, 40])
@pytest.mark.parametrize(
    ("term", "status"),
    [
        ("x * L", "error"),
        ("x + L - (2 * x + L)", "error"),
        ("np.sin(x + L)", "error"),
        ("np.where(L > -9, x * L, 0)", "optimal"),
        ("np.exp((x + 2) * L)", "optimal"),
    ],
)
def test_infinite_data_are_refused_where_they_leave_no_value(term, status, rows, tmp_path):
    text = f"""
        X = [-1, 1]
        epsilon = 1e-3
        L = np.array([-np.inf, *np.linspace(0.1, 1, {rows})])
        def f(x): return np.sum(({term}) ** 2)
    """
    result = solve(write_module(tmp_path, text), no_log=True)
    assert result.status == status and ("0 * inf" in result.message) == (status == "error")


POWER = "X = [[-2, 2], [1, 3]]\nepsilon = 1e-6\ndef f(x):\n    return x[0] ** x[1]\n"


@pytest.mark.parametrize("skip", [False, True])
def test_a_negative_base_has_a_power_where_an_integer_variable_is_the_exponent(tmp_path, skip):
    module = write_module(tmp_path, POWER + "integer_variables = [1]")
    result = solve(module, skip_undefined=skip, no_log=True)
    assert result.status == "optimal" and brackets(result, -8)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (POWER, "whole exponents"),
        ("import numpy as np\n" + HIDDEN.format("1 if np.sqrt(abs(x - 3.1) - 1e-9) >= 0 else -1"), "NaN"),
    ],
    ids=["power", "comparison"],
)  # fmt: skip
def test_points_where_f_has_a_value_are_not_skipped(tmp_path, text, cause):
    result = solve(write_module(tmp_path, text), skip_undefined=True, no_log=True)
    assert result.status == "error" and cause in result.message


@pytest.mark.parametrize("exponent", [0.7, -1])
def test_a_rule_cannot_take_another_power_for_a_whole_one(exponent):
    with pytest.raises(TypeError, match="pow"):
        Graph().variable(0) ** exponent


@pytest.mark.parametrize("bound", ["auto", "centered", "dc"])
def test_a_power_of_zero_has_a_slope(tmp_path, bound):
    result = solve(write_module(tmp_path, HIDDEN.format("x**0 + x * x - 3 * x")), bound=bound)
    assert result.status == "optimal" and brackets(result, -1.25)
