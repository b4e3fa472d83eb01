"""At a limit, the message names what holds the run back, and suggests only what can help."""

import pytest

from gbb_tui import solve
from tests.helpers import write_module

BOWL = "X = [[-1, 2], [-1, 2]]\nepsilon = 1e-9\n"
SMOOTH = BOWL + "def f(x): return x[0] ** 2 - x[0] * x[1] + x[1] ** 2 + x[0] + 5"
RING = BOWL + "def f(x): return 3 + np.cos(4 * (x @ x)) + x @ x"
BARRIER = (
    BOWL + "def f(x): return np.inf if x @ x < 1 else (x[0] - 0.1) ** 2 + 2 * x[1] ** 2 + x[1]"
)
UNTRACED = """
    X = [[0, 1]] * 3
    epsilon = 1e-9
    def f(x): return float(f"{x.sum():.12f}")
    def LB(Y): return Y[:, 0].sum() - 0.5
"""
NO_POINT = (
    BOWL
    + "def f(x): return x[0]\ndef subject_to(x): return [(x @ x - x[0] ** 2 - x[1] ** 2, '==', 1e-3)]"
)


@pytest.mark.parametrize(
    ("text", "options", "said", "unsaid"),
    [
        (SMOOTH, {"bound": "natural"}, ["rate 1", "--bound auto"], ["--split"]),
        (RING, {}, ["Many points are nearly as good", "--epsilon"], ["--bound"]),
        (BARRIER, {}, ["`subject_to`"], ["--bound", "integer_variables"]),
        (UNTRACED, {}, ["far below UB"], ["--bound", "--split"]),
        (NO_POINT, {"bound": "natural"}, ["No feasible point", "--feasibility"], ["--epsilon"]),
    ],
    ids=["weak bound", "ring of minima", "barrier", "untraced", "no point"],
)
def test_the_cause_and_the_remedy(text, options, said, unsaid, tmp_path):
    result = solve(write_module(tmp_path, text), max_iterations=3000, no_log=True, **options)
    assert result.status == "limit" and "--max-iterations" in result.message
    assert [words for words in said if words not in result.message] == []
    assert [words for words in unsaid if words in result.message] == []


def test_an_epsilon_that_is_said_to_be_met_ends_the_run(tmp_path):
    path = write_module(tmp_path, RING)
    message = solve(path, max_iterations=3000, no_log=True).message
    epsilon = float(message.partition("--epsilon ")[2].partition(",")[0])
    assert solve(path, max_iterations=3001, epsilon=epsilon, no_log=True).status == "optimal"


def test_an_enclosure_that_is_loose_at_a_point_is_not_blamed_on_a_pole(tmp_path):
    text = """
        X = [2, 3.2]
        epsilon = 1e-6
        def f(x):
            y = 0.3
            for _ in range(60): y = x * y * (1 - y)
            return y
    """
    result = solve(write_module(tmp_path, text), max_iterations=1000, no_log=True)
    assert "pole" not in result.message and "rounding swamps" in result.notes[-1]


def test_an_epsilon_that_swamps_f_is_pointed_out(tmp_path):
    path = write_module(tmp_path, BOWL + "def f(x): return 1e-12 * (x @ x + x[0])")
    assert "much smaller --epsilon" in solve(path, no_log=True).notes[0]
    assert solve(path, epsilon=1e-18, no_log=True).notes == []
