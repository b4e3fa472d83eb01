import math
import random
import textwrap
from decimal import Decimal

import numpy as np
import pytest

from gbb_tui import solve
from gbb_tui.cli.saved import open_saved
from gbb_tui.common.text import coordinate_text, lower_text, upper_text
from gbb_tui.research.reports.labels import labels
from gbb_tui.running.storage.stories import box_at, story
from gbb_tui.running.workers.race import Entry
from gbb_tui.screens.views import standings
from gbb_tui.screens.views.inspector import fate_of
from gbb_tui.screens.views.narration import narrate, step_line
from gbb_tui.screens.views.run_list import run_table
from gbb_tui.screens.views.scene import Scene
from tests.helpers import write_module

CRATES = """
    X = [[1, 6], [0, 4]]
    epsilon = 1e-2
    variable_names = ["crates", "weight"]
    integer_variables = ["crates"]
    def f(x): return (x[0] - 2.4) ** 2 + x[1]
    def subject_to(x): return [(x[0] * x[1], ">=", 3)]
"""
EMPTY = """
    X = [[-2, 2], [-2, 2]]
    epsilon = 1e-6
    def f(x): return x[0] + x[1]
    def subject_to(x):
        a, b = x
        return [(a * a + b * b, "<=", 1), (a * b, ">=", 0.51)]
"""


@pytest.fixture
def run_of(tmp_path):
    opened = []

    def run(text, **options):
        opened.append(open_saved(solve(write_module(tmp_path, text), seed=1, **options).run))
        return opened[-1]

    yield run
    for reader in opened:
        reader.close()


def told(run, width=10_000):
    return [narrate(run, run.frame(iteration), width) for iteration in range(run.last + 1)]


def inspected(run, number):
    return fate_of(Scene(run, run.last), story(run, number))[1]


def test_a_printed_bound_is_still_a_bound():
    chance = random.Random(1)
    for _ in range(2000):
        value, digits = chance.gauss(0, 1) * 10 ** chance.uniform(-20, 20), chance.randint(1, 17)
        low, high = Decimal(lower_text(value, digits)), Decimal(upper_text(value, digits))
        assert low <= Decimal(repr(value)) <= high
        assert float(high - low) <= abs(value) * 10.0 ** (1 - digits)
    assert (lower_text(0.1), upper_text(0.1), lower_text(-math.inf)) == ("0.1", "0.1", "-inf")
    assert (lower_text(9.3e-302, 17), upper_text(-9.3e-302), upper_text(0.0)) == ("0", "0", "0")
    assert (lower_text(-9.3e-302), upper_text(9.3e-302)) == ("~0", "~0")
    assert coordinate_text(123456789012.0) == "123456789012"


def test_whole_splits_local_search_and_constraints_are_told(run_of):
    run = run_of(CRATES, split="bisect", bound="natural")
    words = told(run)
    assert "into crates <= 3 and crates >= 4" in words[1] and "Local search found a" in words[1]
    assert "local search" in step_line(run, run.frame(1))
    assert any("across weight" in text for text in words)
    for iteration, text in enumerate(words[1:], 1):
        is_ruled_out = run.frame(iteration).split.causes.any()
        assert ("no point there meets constraint 1 (x[0] * x[1] >= 3)" in text) == is_ruled_out
        assert ("Local search" in text) == (iteration in run.history.local_searches)
    numbers = np.arange(1, 2 * run.last + 1)
    text = inspected(run, int(numbers[run.causes(numbers) != 0][0]))
    assert "Ruled out" in text and "constraint 1 (x[0] * x[1] >= 3)" in text


def test_a_point_between_whole_numbers_picks_the_nearest_box(run_of):
    run = run_of(CRATES, split="bisect", max_iterations=1)
    assert [box_at(run, 1, np.array([at, 1.0])) for at in (3.2, 3.8)] == [1, 2]


def test_copies_of_a_part_are_not_counted_as_parts(run_of):
    run = run_of(CRATES, split="all", bound="natural", local_search=False)
    assert run.frame(run.last).split.children.size == 4
    assert " in 2. " in told(run)[-1] and "Local search" not in " ".join(told(run))
    assert story(run, 4 * run.last).is_repeat and "a copy" in inspected(run, 4 * run.last)


def test_an_empty_feasible_set_is_told_to_the_end_in_two_rows(run_of):
    run = run_of(EMPTY)
    words = told(run, 78)
    assert all("No feasible point" in text for text in words[:-1])
    assert words[-1].endswith("X has no feasible point.")
    assert any("together with the others" in text for text in words)
    assert all(len(textwrap.wrap(text, 78)) <= 2 and "inf" not in text for text in words)


def test_long_names_and_constraints_give_way(run_of):
    name = "the_weight_of_one_crate_in_metric_tonnes_when_it_is_full"
    text = CRATES.replace("weight", name).replace("x[0] * x[1]", "x[0] * x[1]" + " + 0" * 40)
    words = told(run_of(text, split="bisect", bound="natural"), 78)
    assert all(len(textwrap.wrap(text, 78)) <= 2 for text in words)
    assert any("meets constraint 1" in text for text in words)


def test_an_uneven_cut_says_where_it_is(run_of):
    run = run_of(EMPTY.replace("[[-2, 2],", "[[0, 1e8],"), max_iterations=1, bound="natural")
    cut = run.frame(1).span(run.frame(1).split.children, 0)[1][0]
    assert cut < 1e6 and f"unevenly at x1 = {cut:.0f}" in told(run)[1]


def test_a_box_where_f_is_undefined_is_skipped(run_of):
    text = "X = [-4, 2]\nepsilon = 1e-3\ndef f(x): return math.sqrt(x - 0.3) * (x - 1)"
    run = run_of(text, skip_undefined=True, bound="natural")
    assert "Skipped 1 of the parts: f is undefined" in told(run)[1]
    assert "f is undefined" in inspected(run, 1)


def test_standings_tell_local_search_apart_and_keep_columns_apart():
    results = [solve("weber", seed=1, local_search=choice) for choice in (True, False)]
    with open_saved(results[0].run) as on, open_saved(results[1].run) as off:
        entries = [Entry(on.result, on), Entry(off.result, off)]
        assert labels(entries) == ["local", "no local"]
        assert "with local search (A) in iteration 1, without (B)" in standings.lesson(entries)
        listed = run_table([on.summary, off.summary], 75)
        assert ["+local" in line for line in listed] == [False, True, False]
        assert "+local" not in run_table([on.summary], 75)[1]
        for width in (69, 79, 120):
            header, *lines = standings.table(entries, width)
            assert max(map(len, lines)) <= width and "B no local  optimal  " in lines[1]
            assert "  gap  " in header


def test_the_list_of_runs_mentions_local_search_only_within_one_formula():
    results = [solve(f, box="x=-1:2", local_search=on) for f, on in (("x^2", True), ("x^4", False))]
    with open_saved(results[0].run) as one, open_saved(results[1].run) as other:
        assert "+local" not in "".join(run_table([one.summary, other.summary], 120))


def test_standings_colour_the_multiples_and_no_label_that_looks_like_one(tmp_path):
    paths = [write_module(tmp_path, CRATES, name) for name in ("x1", "x2")]
    with open_saved(solve(paths[0]).run) as one, open_saved(solve(paths[1]).run) as other:
        _, line, _ = standings.styled_table([Entry(r.result, r) for r in (one, other)], 120)
    assert line[0] == ("A x1", "")
    assert next(piece for piece in line if piece[0].strip() and piece[1]) == (" x1", "cyan")


def test_a_convex_problem_says_why_one_step_was_enough(run_of):
    run = run_of("""
        X = [[-3, 4]] * 6
        epsilon = 1e-6
        def f(x): return sum((x[k] - x[k - 1] - 0.1 * k) ** 2 + x[k] ** 4 for k in range(6))
    """)
    assert run.last == 1
    for width in (76, 10_000):
        assert all("convex" in text and "tangent plane" in text for text in told(run, width))
