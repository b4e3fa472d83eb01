"""The files and packages beside a module are part of its problem."""

import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest

from gbb_tui import InputError, solve
from gbb_tui.common.interrupts import Interrupts
from gbb_tui.options import Options
from gbb_tui.reading.loading.imports import local_imports
from gbb_tui.reading.loading.sources import find_source
from gbb_tui.research.studies import sweep
from gbb_tui.running.solving.jobs import Job
from gbb_tui.running.workers.grid import Choices
from tests.helpers import gbb_json, query, write_module

TREE = {
    "plain.py": "import spread.out.leaf",
    "unused.py": "",
    "gbb_tui/__init__.py": "",
    "pack/__init__.py": "from . import first",
    "pack/first.py": "",
    "pack/second.py": "def later():\n    from .sub import deep",
    "pack/sub/deep.py": "from ..third import name",
    "pack/third.py": "not Python",
    "spread/out/leaf.py": "",
    "spread/out/old copy.py": "",
}
PACK = ["pack/__init__.py", "pack/first.py"]
ALL_OF_PACK = [*PACK, "pack/second.py", "pack/sub/deep.py", "pack/third.py"]


def write_tree(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def project(folder, level):
    """Its minimum is `level`, which is written in a package."""
    files = {
        "sitepack/__init__.py": "from .floor import LEVEL",
        "sitepack/floor.py": f"LEVEL = {level}",
    }
    write_tree(folder, files)
    text = "import sitepack\nX = [0, 8]\nepsilon = 1e-9\ndef f(x): return math.sin(x) + 1 + sitepack.LEVEL"
    return write_module(folder, text)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("import os, gbb_tui", []),
        ("import plain", ["plain.py", "spread/out/leaf.py"]),
        ("from . import plain", ["plain.py", "spread/out/leaf.py"]),
        ("from .. import plain", []),
        ("from pack import a_function", PACK),
        ("import pack.second as p", ALL_OF_PACK),
        ("def f(x):\n    from pack import second", ALL_OF_PACK),
        ("from spread.out import *", ["spread/out/leaf.py"]),
        ("importlib.import_module('pack.third')", [*PACK, "pack/third.py"]),
        ("import_module(f'pack.{name}')", ALL_OF_PACK),
        ("__import__('pack.' + name)", ALL_OF_PACK),
    ],
)
def test_imports_are_found(tmp_path, line, expected):
    write_tree(tmp_path, TREE | {"problem.py": line})
    assert list(local_imports(find_source(tmp_path / "problem.py"))) == expected


def test_one_process_gives_each_problem_its_own_package_as_it_is_now(tmp_path):
    for folder, level in (("a", 1), ("b", 2), ("a", 1), ("a", 3)):
        assert solve(project(tmp_path / folder, level)).ub == pytest.approx(level)


def test_resume_refuses_a_changed_package_and_the_stored_copy_serves(tmp_path):
    module = project(tmp_path / "project", 1)
    whole, path = solve(module), Path(solve(module, max_iterations=2).run)
    (module.parent / "sitepack/floor.py").write_text("LEVEL = 22")
    with pytest.raises(InputError, match=r"sitepack/floor\.py, which has changed.*--stored-module"):
        Job(resume=path).begin(Interrupts())
    assert gbb_json("resume", path, "--stored-module", "--max-iterations", 3, status=3)
    shutil.rmtree(module.parent)
    Job(resume=path, use_stored_module=True).begin(Interrupts()).run()
    assert query(path) == query(whole.run)


def plan(module, options):
    (task,) = sweep.plan([find_source(module)], [], [1], Choices(), options, module.parent / "runs")
    return task


def test_a_sweep_knows_a_run_by_its_package_as_it_was_when_the_sweep_began(tmp_path):
    first = plan(project(tmp_path, 1), Options())
    second = plan(project(tmp_path, 22), Options())
    assert [t.job.begin(Interrupts()).run().ub for t in (first, second)] == pytest.approx([1, 22])
    (tmp_path / "sitepack/unused.py").touch()
    assert sweep.saved_result(plan(project(tmp_path, 1), Options())).ub == pytest.approx(1)


def test_a_new_option_counts_in_a_sweep_once_it_is_given(tmp_path, monkeypatch):
    @dataclass(frozen=True)
    class Later(Options):
        novelty: int | None = None

    module = project(tmp_path, 1)
    path = plan(module, Options()).path
    monkeypatch.setattr(sweep, "Options", Later)
    assert plan(module, Later(engine="numpy")).path == path != plan(module, Later(novelty=0)).path
