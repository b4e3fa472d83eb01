"""SciPy-style restrictions that nothing uses get a note, and change nothing."""

import pytest

from gbb_tui import solve
from tests.helpers import write_module

GOOD = "X = [[0, 1]]\nepsilon = 1e-6\ndef f(x): return (x[0] - 0.3) ** 2\n"
ONE = '{"type": "ineq", "fun": lambda x: x[0] - 0.5}'
SCIPY = "from scipy.optimize import *\n"


def notes_of(tmp_path, text):
    if "scipy" in text:
        pytest.importorskip("scipy")
    result = solve(write_module(tmp_path, GOOD + text), no_log=True)
    assert result.status == "optimal"
    assert result.x == pytest.approx([0.3], abs=0.01)
    return [note for note in result.notes if "ignores" in note]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (f"constraints = [{ONE}]", "constraints"),
        (f"cons = {ONE}", "cons"),
        (f"first = {ONE}\nconstraints = (first,)", "constraints"),
        (f"constraints = []\nfor i in range(2):\n    constraints.append({ONE})", "constraints"),
        (f"def init_problem():\n    global cons\n    cons = [{ONE}]", "cons"),
        (f"cons = {ONE}\ndef main(): go(cons)\nif __name__ == '__main__':\n    main()", "cons"),
        ("integrality = [True]", "integrality"),
        ("integer_vars = [0]", "integer_vars"),
        ("def subjectTo(x): return [(x, '>=', 0.5)]", "subjectTo"),
        ("integrality = np.ones(1)", "integrality"),
        (SCIPY + "c = LinearConstraint([[1]], 0.5, 1)", "c"),
        (SCIPY + "c = [NonlinearConstraint(sum, 0.5, 1)]", "c"),
        (SCIPY + "bounds = Bounds([0.5], [1])", "bounds"),
    ],
)
def test_a_restriction_that_nothing_uses(tmp_path, text, name):
    (note,) = notes_of(tmp_path, text)
    assert f"sets `{name}`, which" in note


@pytest.mark.parametrize(
    "text",
    [
        "constraints = []\nintegrality = [0]",
        "constraints = 'none'\nintegrality = 'none'",
        "constraints = np.eye(2)",
        f"constraints = [{ONE}]\ndef f(x): return (constraints[0]['fun'](x) + 0.2) ** 2",
        f"cons = [{ONE}]\ngs = [c['fun'] for c in cons]\ndef f(x): return (gs[0](x) + 0.2) ** 2",
        f"cons = [{ONE}]\ngs = []\nfor c in cons: gs.append(c['fun'])\ndef f(x): return (gs[0](x) + 0.2) ** 2",
        "integrality = 0.3\ndef g(x): return x - integrality\ndef f(x): return g(x[0]) ** 2",
        "integrality = 0.3\ndef setup():\n    global c\n    c = integrality\n_ = setup()\ndef f(x): return (x[0] - c) ** 2",
        "def constraints(x): return x[0] - 0.3\ndef f(x): return constraints(x) ** 2",
        SCIPY + "bounds = Bounds([0], [1])\nX = list(zip(bounds.lb, bounds.ub))",
    ],
)
def test_a_module_that_uses_the_names_for_its_own_ends(tmp_path, text):
    assert notes_of(tmp_path, text) == []
