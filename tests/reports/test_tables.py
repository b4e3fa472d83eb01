"""Labels, and tables in which a user's names stay text."""

import csv
import re
from pathlib import Path

import pytest

from gbb_tui import solve
from gbb_tui.research.reports.labels import differences, labels, source_changes
from gbb_tui.research.reports.table import Column, Table, as_csv, as_latex, as_markdown
from gbb_tui.running.storage.reader import Reader
from gbb_tui.running.workers.race import Entry
from tests.helpers import write_module

BOWL = "X = [0, 1]\nepsilon = 1e-3\ndef f(x): return (x - 0.3) ** 2\n"


def entries(*results):
    return [Entry(result, Reader(Path(result.run))) for result in results]


def table_of(name, number="-1.5e-07"):
    columns = [Column("name", lambda row: row["name"], False), Column("UB", lambda _: number)]
    return Table([{"name": name, "ub": -1.5, "lb": float("-inf")}], columns, [f"a note\n{name}"])


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ({}, {"seed": 2}, ["seed 1", "seed 2"]),
        ({"set": {"points": 5}}, {"set": {"points": 6}}, ["points=5", "points=6"]),
        ({}, {"epsilon": 1e-3}, ["eps 1e-06", "eps 0.001"]),
        ({}, {"relative_epsilon": 0.01}, ["own/all", "rel 0.01"]),
        ({}, {"bound": "auto", "split": "smear"}, ["own/all", "auto/smear"]),
        ({"data": [[0, 0], [1, 1]]}, {"data": [[0, 0], [1, 2]], "seed": 9}, ["data 1", "data 2"]),
        ({}, {"box": "0:1,0:2"}, ["X 1", "X 2"]),
        ({}, {}, ["own/all weber-001", "own/all weber-002"]),
    ],
)
def test_a_label_is_what_differs(first, second, expected):
    runs = [solve("weber", **{"seed": 1, "max_iterations": 1} | more) for more in (first, second)]
    assert labels(entries(*runs)) == expected


def test_versions_count_from_old_to_new_and_include_imported_files(tmp_path):
    module = write_module(tmp_path, BOWL + "from race_helper import a\n", "mine")
    runs = []
    for value in (1, 22):
        (tmp_path / "race_helper.py").write_text(f"a = {value}\n")
        runs.append(solve(module))
    both = entries(*reversed(runs))
    assert labels(both) == ["mine v2", "mine v1"]  # though their seeds differ, to no effect
    assert {"source", "run"} <= set(differences(both)) and "epsilon" not in differences(both)
    assert {"--- A: race_helper.py", "-a = 22", "+a = 1"} <= set(source_changes(both))


def test_files_of_one_name_get_their_folders(tmp_path):
    folders = [tmp_path / name for name in ("old", "new")]
    runs = [folder.mkdir() or solve(write_module(folder, BOWL, "mine")) for folder in folders]
    assert labels(entries(*runs)) == ["old/mine", "new/mine"]


@pytest.mark.parametrize("name", ["=1+1", "+a", "-x^2", "@SUM(A1)", " =1", "\t=1", "a;=1"])
def test_a_name_is_no_formula_in_a_spreadsheet(name):
    (row,) = csv.DictReader(as_csv(table_of(name)).splitlines())
    assert not any(re.match(r"\s*[-+=@]", cell) for cell in row["name"].split(";"))
    assert (row["ub"], row["lb"]) == ("-1.5", "")


def test_a_name_is_no_code_in_latex_or_markdown():
    name = "[a]_$x^2$ & 5% \\input{x} #~ <b>|*α* é 中--"
    note, _, *lines = as_latex(table_of(name)).splitlines()
    assert note.startswith("% a note") and lines[0] == r"\begin{tabular}{lr}"
    assert lines[4] == (
        r"{[}a{]}\_\$x\textasciicircum{}2\$ \& 5\% \textbackslash{}input\{x\} \#\textasciitilde{} "
        r"\textless{}b\textgreater{}\textbar{}{*}$\alpha${*} é U+4E2D-{}- & $-1.5\cdot10^{-7}$ \\"
    )
    assert r"\$x\$" in as_latex(table_of("a", number="$x$"))
    row = as_markdown(table_of(name)).splitlines()[2]
    assert row == r"| \[a\]\_\$x^2\$ \& 5% \\input{x} #\~ \<b\>\|\*α\* é 中-- | -1.5e-07 |"
