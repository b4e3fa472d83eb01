"""The flags of a formula or a fit: each changes the problem, resumes, and is written out."""

import ast
import json
import shlex
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from gbb_tui import InputError, minimize, solve
from gbb_tui.cli import gbb
from gbb_tui.common.interrupts import Interrupts
from gbb_tui.numerics.graph.losses import fit_in
from gbb_tui.options import Options
from gbb_tui.reading.loading.clauses import kept, kept_table
from gbb_tui.reading.loading.loader import load
from gbb_tui.reading.tracing.objective import Objective
from gbb_tui.running.solving.jobs import Job
from tests.helpers import DATA

LINE = "a=-9:9,b=-9:9"
TABLE = """x,y,y2,SD (mM),batch
0,1.1,0.9,0.1,ctrl
1,2.9,3.2,0.2,ctrl
2,5.2,,0.4,ctrl
0,2.0,2.1,0.1,high dose
1,4.3,4.1,0.3,high dose
3,7.7,8.0,0.5,high dose
"""
X, Y = np.array([0, 1, 2, 0, 1, 3.0]), np.array([1.1, 2.9, 5.2, 2.0, 4.3, 7.7])
SD, HIGH = np.array([0.1, 0.2, 0.4, 0.1, 0.3, 0.5]), np.arange(6) > 2
CASES = json.loads((DATA / "fits" / "cases.json").read_text())


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    header, *rows = TABLE.splitlines()
    for name, part in {"all": rows, "one": rows[:3], "two": rows[3:]}.items():
        Path(f"{name}.csv").write_text("\n".join([header, *part]))


def command(*words):
    return CliRunner().invoke(gbb, words, catch_exceptions=False)


def solved(*words):
    done = command("solve", *words, "--json")
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout)


def least_squares(y, *columns):
    return np.linalg.lstsq(np.column_stack(columns), y)[0].tolist()


def rows_read(equation="y = a*x + b", data="all.csv", **options):
    return load(equation, Options(box=LINE, data=data, **options)).data.tolist()


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["words"][2])
def test_files_from_the_lab_give_their_sums_of_squares_and_standard_errors(case, monkeypatch):
    monkeypatch.chdir(DATA / "fits")
    result = solved(*case["words"], "--no-log")
    assert result["ub"] == pytest.approx(case["minimum"], rel=2e-6)
    assert result["standard_errors"] == pytest.approx(case["standard_errors"], rel=1e-4)


@pytest.mark.parametrize(
    ("formula", "flags", "expected"),
    [
        ("y = a*x + b", "--sigma 'SD (mM)'", least_squares(Y / SD, X / SD, 1 / SD)),
        ("y - b = a*x", "--sigma '2*sd'", least_squares(Y / SD, X / SD, 1 / SD)),
        ("y = a*x + b", "--where \"batch != 'ctrl'\"", least_squares(Y[3:], X[3:], np.ones(3))),
        ("y = a*x + b[batch]", "", least_squares(Y, X, ~HIGH, HIGH)),
        ("y = a*x + b[file]", "--data one.csv --data two.csv", least_squares(Y, X, ~HIGH, HIGH)),
        ("y = a*x + b", "--columns y=2,y=y2 --where 'x < 1' --subject-to 'a = 2'", [2, 1.525]),
        ("y = a*x + b[batch]", "--integer b --subject-to '0 <= a <= 1'", [1, 2, 3]),
        ("sum(abs(y - a*x - b))", "--subject-to 'a == 0' --where 'x < 3'", [0, 2.9]),
        ("sum((y - b[batch])^2) + sum(a^2) - 12*a", "", [1, Y[:3].mean(), Y[3:].mean()]),
    ],
)
def test_a_flag_is_solved_resumed_and_written_out(formula, flags, expected):
    words = [f"--box={LINE}", *shlex.split(flags), *["--data", "all.csv"] * ("--data" not in flags)]
    whole = solved(formula, *words)
    assert whole["x"] == pytest.approx(expected, abs=2e-3)
    advice = command("new", "mine", "--like", formula, *words).stdout
    again = shlex.split(advice.split("`")[1])[2:]
    written = solved(*again, "--relative-epsilon", "1e-6")
    assert written["x"] == pytest.approx(expected, abs=2e-3) and written["names"] == whole["names"]
    command("solve", formula, *words, "--max-iterations", "0", "--out", "part.sqlite")
    command("solve", *again, "--epsilon", "1e-7", "--max-iterations", "0", "--out", "own.sqlite")
    for path in Path().glob("*.csv"):
        path.unlink()
    for name in ("part.sqlite", "own.sqlite"):
        rest = Job(resume=Path(name)).begin(Interrupts())
        rest = rest.run() if hasattr(rest, "run") and callable(rest.run) else rest
        assert rest.x == pytest.approx(expected, abs=2e-3) and rest.names == whole["names"]


def test_a_formula_takes_constraints_and_whole_numbers():
    disc = solve("x + y", box="x=-2:2,y=-2:2", subject_to="x^2 + y^2 ≤ 1")
    assert disc.ub == pytest.approx(-(2**0.5), abs=1e-5) and "x^2 + y^2 ≤ 1" in "".join(disc.notes)
    rules = ["t >= n - 2.4", "t >= 2.4 - n and n < 9"]
    assert solve("t", box="t=0:9,n=0:9", subject_to=rules, integer=["n"]).x == pytest.approx(
        [0.4, 2]
    )


@pytest.mark.parametrize(
    ("where", "rows"),
    [
        ("x > 0 and y < 5", [1, 4]),
        ("0 < x <= 2", [1, 2, 4]),
        ("x = 0 or x == 3 and batch == 'ctrl'", [0, 3]),
        ("(x = 0 or x == 3) and 'high dose' == batch", [3, 5]),
        ("(x + 1)*2 > y", [0, 1, 2, 5]),
        ("'SD (mM)' < 'x'", [1, 2, 4, 5]),
        ("log(X) >= erf(0) AND y2 != ''", [1, 4, 5]),
        ("y2 > 3 or x == 2", [1, 2, 4, 5]),
    ],
)
def test_where_chooses_rows(where, rows):
    assert rows_read(where=where) == np.column_stack([Y, X])[rows].tolist()


def test_where_warns_of_what_it_cannot_test_and_of_text_that_no_cell_has():
    notes = solve("y = a*x + b", box=LINE, data="all.csv", where="y2 > 0 and batch != 'Ctrl'").notes
    assert 'No cell of batch is "Ctrl"; it has "ctrl", "high dose".' in notes
    assert "Skipped 1 row with no number for --where to test: 4." in notes


@pytest.mark.parametrize(
    "cells", [["BLQ", "<0.05"], ["it's", 'a "b" $(c) `d`!'], [f"<0.0{k}" for k in range(1, 8)]]
)
def test_one_message_lists_the_cells_without_numbers_and_its_where_works(cells):
    rows = [f"{k}\t{cell}" for k, cell in enumerate([-1.5, 3, 5, *cells, 0])]
    Path("blq.txt").write_text("\n".join(["t\tConc. (ng/l)", *rows]))
    words = ["'Conc. (ng/l)' = a*t + b", f"--box={LINE}", "--data", "blq.txt"]
    message = command("solve", *words, "--where", "t < 2 or t > 2").stderr
    assert all(f'"{cell}" in row {row}' in message for row, cell in enumerate(cells, 5))
    flag = shlex.split(message[message.rindex("--where") :])
    assert solved(*words, *flag)["notes"][0].startswith("Read 3 points")


def test_a_bad_sigma_names_its_rows():
    data = {"x": X, "y": [*Y[:5], None], "s": [1, 0, -1, None, 2, None]}
    with pytest.raises(
        InputError, match="zero in row 2, and negative in row 3, and missing in row 4"
    ):
        rows_read(data=data, sigma="s")
    assert len(rows_read(data=data, sigma="s", where="s > 0")) == 2


def test_replicates_pair_in_order_and_unnamed_ones_are_pointed_out():
    data = [[0, 1, 2, 0.1, 0.2], [1, 3, None, 0.3, 0.4]]
    rows = rows_read(data=data, sigma="s", columns={"x": 1, "y": [2, 3], "s": [4, 5]})
    assert rows == [[1, 0, 0.1], [2, 0, 0.2], [3, 1, 0.3]]
    Path("wide.csv").write_text("x,y,,\n0,1,2,3\n1,2,3,4")
    assert solve("y = a*x + b", box=LINE, data="wide.csv").notes[1].endswith("y=2,y=3,y=4")


def test_a_file_that_is_not_read_is_named_with_a_way_to_read_it():
    files = ["one.csv", Path("two.csv")]
    note = solve("y = a*x + b", box=LINE, data=files).notes[1]
    assert "Not read: one.csv" in note
    assert rows_read(data=files, where=shlex.split(note)[-1]) == rows_read()


def test_a_sweep_takes_files_as_one_table_only_if_the_fit_names_them():
    words = [f"--box={LINE}", "--data", "one.csv", "--data", "two.csv", "--json"]
    results = json.loads(command("sweep", "y = a*x + b[file]", "y = a*x + b", *words).stdout)
    assert [len(result["x"]) for result in results] == [3, 2, 2]


@pytest.mark.parametrize(
    ("problem", "options", "cause"),
    [
        ("weber", {"subject_to": "x <= 1"}, "is a module"),
        ("weber", {"integer": "x"}, "is a module"),
        ("weber", {"sigma": "w"}, "is a module"),
        ("weber", {"where": "x > 0"}, "rows of a fit"),
        ("a + b", {"data": None, "where": "a > 0"}, "use --subject-to"),
        ("a + b", {"data": None, "sigma": "s"}, "goes with an equation"),
        ("sum(a*x + b)", {"data": None}, "rows of --data"),
        ("sum(a*x) + b*y", {}, "inside sum"),
        ("y = sum(a*x) + b", {}, "no comparison"),
        ("y = a[batch]*x + a + b", {}, "throughout"),
        ("y = a*x[batch] + b", {}, "a parameter of --box and a column"),
        ("y = a[bach]*x + b", {}, "Did you mean batch"),
        ("y = a*x + b", {"integer": "x"}, "has only a, b"),
        ("y = a*x + b", {"sigma": "a*y"}, "columns alone"),
        ("y = a*x + b", {"sigma": "4"}, "--columns s=3"),
        ("y = a*x + b", {"sigma": 4}, "takes text"),
        ("y = a*x + b", {"where": "a > 0"}, "use --subject-to"),
        ("y = a*x + b", {"where": "batch == control"}, "Text goes in quotes"),
        ("y = a*x + b", {"where": "x"}, "comparison is missing"),
        ("y = a*x + b", {"where": "x > 9"}, "no row meets"),
        ("y = a*x + b", {"where": "x > '1'"}, "without quotes"),
        ("y = a*x + b", {"where": "(" * 99 + "x > 1" + ")" * 99}, "too deeply"),
        ("y = a*x + b", {"where": "__import__('os').system('ls') > 0"}, "cannot have '.'"),
        ("y = a*x + b", {"subject_to": "a < x"}, "variables alone"),
        ("y = a*x + b", {"subject_to": "a <= 1 or b <= 1"}, "no `or`"),
        ("y = a*x + b", {"subject_to": "a != 1"}, "not !="),
        ("y = a*x + b", {"columns": "y=2,y=3,y=4,x=1,x=5"}, "y has 3, x has 2"),
        ("y = a*x + b[file]", {"data": ["one.csv", "one.csv"]}, "twice"),
    ],
)
def test_what_cannot_apply_is_refused(problem, options, cause):
    given = {"data": "all.csv", "box": None if problem == "weber" else LINE} | options
    with pytest.raises(InputError, match=cause):
        solve(problem, **given)


def test_minimize_has_its_own_words_for_these():
    with pytest.raises(InputError, match="nearest is constraints"):
        minimize(sum, [(0, 1)], subject_to="x <= 1")


@pytest.mark.parametrize(
    "evil", ['"""+exit()+"""', "'];exit()#", "\\", "${x}{y}$z", "\u2028exit()"]
)
def test_names_and_values_are_never_code(evil):
    header = " ".join(f"g {evil}".split())
    cell = '"' + f"v{evil}".replace('"', '""').replace("\u2028", "\n") + '"'
    top = '"' + header.replace('"', '""') + '"'
    Path(name := f"f{evil}.csv").write_text(f"x,y,{top}\n0,1,{cell}\n1,3,{cell}\n0,2,w\n9,9,z")
    formula = f"y = a*x + b[`{header}`]"
    flags = ["--where", f"`{header}` != `z` and file != `{evil}`", "--data", name]
    assert command("new", "m", "--like", formula, f"--box={LINE}", *flags).exit_code == 0
    names = {
        node.id for node in ast.walk(ast.parse(Path("m.py").read_text())) if hasattr(node, "id")
    }
    assert "exit" not in names
    assert solved("m.py", "--data", name)["x"] == pytest.approx([2, 1, 2], abs=1e-4)


@pytest.mark.parametrize("stored", [{"sides": [[1, 2]]}, {"sigma": 3}, {"subject_to": [None]}])
def test_damaged_clauses_in_a_run_file_are_refused(stored):
    with pytest.raises(InputError, match="damaged"):
        kept(stored, ["a"], [[0, 1]])
    with pytest.raises(InputError, match="damaged"):
        kept_table(np.ones((1, 1)), {"groups": {"g": [stored]}})


def test_groups_stay_a_sum_of_squares_are_drawn_apart_and_get_a_box_that_can_be_pasted():
    options = {"box": "a=-9:9,b=0:1.5", "data": "all.csv", "sigma": "SD"}
    problem = load("y = a*x + b[batch]", Options(**options))
    assert fit_in(Objective(problem).graph).is_least_squares
    picture = problem.picture(np.ones(3))
    assert picture.title == "1=ctrl, 2=high dose: y against x"
    for kind in ("line", "circle", "text"):
        assert len({text for la in picture.layers if la.kind == kind for text in la.labels}) == 2
    assert "--box=a=-9:9,b=0:3" in "".join(solve("y = a*x + b[batch]", **options).notes)


def test_one_of_a_group_can_have_a_side_of_its_own_and_resumes_with_it():
    box = "a[high dose]=2:2,a=-9:9,b=-9:9"
    cut = solve("y = a[batch]*x + b", data="all.csv", box=box, max_iterations=0)
    result = Job(resume=Path(cut.run)).begin(Interrupts()).run()
    assert (result.status, result.x[0] != 2, result.x[1]) == ("optimal", True, 2)
    with pytest.raises(InputError, match=r"names a\[low\], but"):
        solve("y = a[batch]*x + b", data="all.csv", box="a[low]=2:2,a=-9:9,b=-9:9")
