"""A formula means what it says, and a mistake in one is pointed at."""

import math
from dataclasses import replace

import numpy as np
import pytest

from gbb_tui import InputError, open_run, solve
from gbb_tui.common.interrupts import Interrupts
from gbb_tui.options import Options
from gbb_tui.reading.formulas.functions import FUNCTIONS
from gbb_tui.reading.loading.loader import load
from gbb_tui.reading.loading.sources import find_problem
from gbb_tui.reading.tracing.objective import Objective
from gbb_tui.running.solving.jobs import Job
from tests.helpers import brackets, gbb, gbb_json, write_module

CAMEL = "(4 - 2.1*x^2 + x^4/3)*x^2 + x*y + (4*y^2 - 4)*y^2"
CAMEL_BOX, CAMEL_MINIMUM = "x=-3:3,y=-2:2", -1.0316284534898774


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("-x^2", -9),
        ("2*x^2 + 1", 19),
        ("2^x^2", 512),
        ("2^-x*8", 1),
        ("x**2/3/3", 1),
        ("x - -x - +1", 5),
        ("(-2)^2*x", 12),
        ("007*x + .5e1 + 1.", 27),
        ("abs(-2)^-1*x", 1.5),
        ("pow(10, -3)*x", 0.003),
        ("sqrt(10^40)*x", 3e20),
        ("max(1, x, 2) + min(x, 5, 4) + x%2", 7),
        ("ln(e^x) + cos(pi) + cos(π)", 1),
        ("2·x × 2 − x", 9),
    ],
)
def test_it_has_the_usual_precedence(formula, value):
    assert load(formula, Options(box="x=0:4")).value(np.array([3.0])) == pytest.approx(value)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_function_traces_in_a_formula_and_in_a_fit(name):
    more = ", 2" * (FUNCTIONS[name].arguments - 1)
    box = "x=1.5:1.6" if "acosh" in name or "arccosh" in name else "x=0.5:0.6"
    assert Objective(load(f"{name}(x{more})", Options(box=box))).traces
    data = {"y": [1, 2], "t": [1, 1.1]}
    assert Objective(load(f"y = {name}(x*t{more})", Options(box=box, data=data))).traces


def test_any_name_can_be_a_variable_and_the_box_gives_their_order():
    names = ["lambda", "np", "e", "point", "sin", "µ", "μ", "f"]
    formula = "+".join(f"({name} - {at})^2" for at, name in reversed(list(enumerate(names))))
    result = solve(f"{formula} + sin(0)", box=dict.fromkeys(names, (-1, 9)), no_log=True)
    assert result.names == names
    assert result.x == pytest.approx(range(len(names)), abs=1e-3)


@pytest.mark.parametrize(
    ("formula", "pointed_at", "advice"),
    [
        ("2x + y", "x + y", "2*x"),
        ("x(y + 1)", "(y + 1)", "x*("),
        ("(x + 1)(y)", "(y)", ")*("),
        ("xy + 1", "xy + 1", "x*y"),
        ("sin(x + (y)", "(x + (y)", "never closed"),
        ("x + y)", ")", "never opened"),
        ("x + sni(y)", "sni(y)", "Did you mean sin"),
        ("x + sin y", "y", "sin(y)"),
        ("x + y + z", "z", "z=LOW:HIGH"),
        ("x^2", "y=0:1", "does not use"),
        ("x + * y", "* y", "missing after '+'"),
        ("x + y +", "", "missing after '+'"),
        ("x² + y", "² + y", "x^2"),
        ("np.sin(x) + y", ".sin(x) + y", "without its package"),
        ("log(x, 2) + y", "log(x, 2) + y", "takes 1 argument"),
        ("x + y*9^9^9^9", "^9^9", "no real number"),
        ("x/0 + y", "/0 + y", "zero"),
        ("1,5*x + y", ",5*x + y", "1.5"),
        ("y = x^2", "= x^2", "--data"),
        ("x + y; print(1)", "; print(1)", "cannot have ';'"),
        ("x + y + open('a')", "open('a')", "no function open"),
    ],
)
def test_a_mistake_gets_a_caret_and_advice(formula, pointed_at, advice):
    with pytest.raises(InputError) as error:
        solve(formula, box="x=0:1,y=0:1")
    cause, line, caret = str(error.value).split("\n")
    assert advice in cause
    assert line[caret.index("^") :] == pointed_at


def test_vast_formulas_are_refused_in_short_lines():
    for formula in ("(" * 500 + "x" + ")" * 500, "x+" * 5000 + "x", "-" * 900 + "x"):
        with pytest.raises(InputError, match="Write a module") as error:
            solve(formula, box="x=0:1")
        assert max(map(len, str(error.value).split("\n"))) <= 80


@pytest.mark.parametrize("box", [None, "0:1,0:1", "x=0:1,y=0:1"])
def test_a_mistyped_name_is_not_taken_for_a_formula(box):
    for name, advice in [
        ("webr", "Did you mean weber"),
        ("two-median", "Did you mean two_median"),
        ("models/x.py", "neither a file"),
        ("my (2).py", "neither a file"),
        ("points.csv", "is data"),
    ]:
        with pytest.raises(InputError, match=advice):
            solve(name, box=box)


def test_a_formula_without_a_box_is_told_to_give_one():
    for formula in ("x^2", "x - y"):
        with pytest.raises(InputError, match="--box=x=LOW:HIGH"):
            solve(formula)


def test_the_accuracy_is_absolute_or_relative_unless_an_epsilon_is_given():
    def accuracy(**options):
        problem = load("x^2", Options(box="x=-pi:pi/2", **options))
        assert problem.box.tolist() == [[-math.pi, math.pi / 2]]
        return problem.epsilon, problem.relative_epsilon

    assert accuracy() == (1e-6, 1e-6)
    assert accuracy(epsilon=1e-9) == (1e-9, 0)
    assert accuracy(relative_epsilon=0) == (1e-6, 0)
    assert accuracy(epsilon=1e-3, relative_epsilon=0.1) == (1e-3, 0.1)


def test_a_gap_is_blamed_on_the_formula_and_not_on_a_file():
    result = solve("x*log(x)", box="x=0:2")
    assert result.status == "error" and "the formula" in result.message
    assert brackets(solve("x*log(x)", box="x=0:2", skip_undefined=True), -1 / math.e)


def test_named_sides_change_a_module_by_its_variable_names(tmp_path):
    text = "X = [[0, 1], [0, 1]]\nepsilon = 1e-6\nvariable_names = ['a', 'b']\nf = sum"
    path = write_module(tmp_path, text)
    assert load(path, Options(box="b=2:3,a=4:5")).box.tolist() == [[4, 5], [2, 3]]
    assert load(path, Options(box={"b": (2, 3)})).box.tolist() == [[0, 1], [2, 3]]
    for box, cause in [
        ("c=0:1", "are a, b"),
        ("a=0:1,0:1", "every side or none"),
        ("a=0:1,a=0:2", "two sides for a"),
        ("a=0:1 b=0:1", "must look like"),
        ("b=3:2", "ends of b"),
    ]:
        with pytest.raises(InputError, match=cause):
            load(path, Options(box=box))


def test_resuming_writes_the_module_anew_and_ignores_the_stored_text(tmp_path):
    whole = solve(CAMEL, box=CAMEL_BOX, seed=1)
    source, ran = find_problem(CAMEL, Options(box=CAMEL_BOX)), tmp_path / "ran"
    edited = replace(source, text=f"{source.text}\nopen({str(ran)!r}, 'w').close()")
    part = solve(edited, seed=1, max_iterations=5, out=tmp_path / "part.sqlite")
    ran.unlink()
    rest = Job(resume=tmp_path / "part.sqlite").begin(Interrupts()).run()
    assert not ran.exists()
    assert rest.success and brackets(rest, CAMEL_MINIMUM)
    assert (rest.iterations, rest.x) == (whole.iterations, whole.x)
    with open_run(part.run) as run:
        assert run.result.names == ["x", "y"]


def test_the_commands_take_a_formula_even_if_it_starts_with_a_minus(tmp_path):
    problem = ["-x*exp(-x)", "--box", "x=0:4"]
    for command in ("compare", "sweep"):
        results = gbb_json(command, *problem, "--bound", "centered,auto")
        assert [result["status"] for result in results] == ["optimal"] * 2
    gbb("new", "mine", "--like", *problem, cwd=tmp_path)
    assert "    return -x * np.exp(-x)\n" in (tmp_path / "mine.py").read_text()
    assert brackets(solve(tmp_path / "mine.py"), -1 / math.e)
    done = gbb("solve", "2x", "--box=x=0:1")
    assert done.returncode == 2 and done.stderr.endswith("\n  2x\n   ^\n")


@pytest.mark.parametrize("formula", ["hypot(x, y)", "sqrt(x^2 + y^2)"])
def test_the_tip_of_a_cone_is_exactly_zero(formula):
    result = solve(formula, box="x=-1:1,y=-1:1", no_log=True)
    assert (result.ub, result.lower_bound) == (0, 0)


def test_a_point_where_f_is_undefined_is_given_with_its_names():
    result = solve("rate + sqrt(depth)", box="rate=2:2,depth=-3:1", no_log=True)
    assert "f is undefined at rate = 2, depth = -" in result.message
