"""Imports run one way, and the wheel works by itself."""

import ast
import graphlib
import os
import re
import subprocess
import sys
import zipfile
from collections import defaultdict

from tests.helpers import ROOT

# The table of packages in the manual gives their order.
LAYERS = re.findall(
    r"^\| `(\w+/\w+|cli|scipy_style)` \|", (ROOT / "docs/architecture.md").read_text(), re.M
)
KEPT_IN = {
    "textual": "screens/tui",
    "llvmlite": "numerics/kernels",
    "matplotlib": "research/reports",
    "sqlite3": "running/storage",
    "sqlite_utils": "running/storage",
}


def imports_of(layer):
    for path in (ROOT / "gbb_tui" / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                start = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                yield from ((path, f"{start}{name.name}".split(".")) for name in node.names)


def test_each_package_imports_only_those_before_it():
    inner = {"/".join(path.parts[-3:-1]) for path in ROOT.glob("gbb_tui/*/*/__init__.py")}
    assert inner | {"cli", "scipy_style"} == set(LAYERS)
    for at, layer in enumerate(LAYERS):
        for path, (top, *rest) in imports_of(layer):
            assert KEPT_IN.get(top, layer) == layer, path
            is_later = {"/".join(rest[:1]), "/".join(rest[:2])} & set(LAYERS[at + 1 :])
            assert top != "gbb_tui" or not is_later, path


def test_the_released_import_paths_work():
    from gbb_tui import IA, PV, InputError, Result, kit, minimize, open_run, solve
    from gbb_tui.cli import main
    from gbb_tui.kit import box_around

    assert all(
        map(callable, [IA.add, PV.set_size, InputError, Result, minimize, open_run, solve, main])
    )
    assert kit.box_around is box_around


def test_no_files_import_each_other_in_a_circle():
    """Imports inside functions, and those for type checking alone, count too."""
    needs = defaultdict(set)
    for path, parts in imports_of(""):
        files = [ROOT.joinpath(*parts[:end]).with_suffix(".py") for end in range(2, len(parts) + 1)]
        needs[path] |= {file for file in files if file.exists()}
    assert len(list(graphlib.TopologicalSorter(needs).static_order())) > 100  # a circle raises


def test_each_package_says_what_it_does_and_where_to_start():
    for layer in LAYERS:
        words = ast.get_docstring(ast.parse((ROOT / "gbb_tui" / layer / "__init__.py").read_text()))
        named = re.findall(r"`(\w+\.py)`", words)
        assert named and all((ROOT / "gbb_tui" / layer / name).exists() for name in named), layer


def test_the_wheel_has_one_package_and_solves_a_bundled_problem_anywhere(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
        names = wheel.namelist()
    assert {name.split("/")[0] for name in names if ".dist-info" not in name} == {"gbb_tui"}
    assert {"gbb_tui/screens/tui/app.tcss", "gbb_tui/reading/loading/template.txt"} <= set(names)
    script = "import gbb_tui as g; print(g.__file__, g.solve('center', bound='auto').status)"
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    output = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=environment)
    assert output.split() == [bytes(tmp_path / "site/gbb_tui/__init__.py"), b"optimal"]
