"""The manual's examples run, and it leaves no command or flag out.

`sh`, `python` and `sql` blocks are run in order; `console` blocks need more than one machine has.
"""

import re
import shlex
import shutil
import subprocess
import sys

import click
import pytest

from gbb_tui.cli import gbb
from gbb_tui.reading.loading.sources import bundled_names
from tests.helpers import DATA, ROOT, query
from tests.terminal import Terminal

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page):
    return re.findall(r"^```(sh|python|sql)\n(.*?)^```", page.read_text(), re.M | re.S)


def run_line(line, folder):
    program, *words = shlex.split(line, comments=True)
    command = [sys.executable, "-m", {"gbb": "gbb_tui"}.get(program, program.replace("-", "_"))]
    with Terminal(*words, command=command, cwd=folder) as terminal:
        if not words or words[0] in ("run", "resume", "replay", "compare"):
            terminal.expect(r"iteration \d|Problems")
            terminal.send("q")
        assert terminal.exit_status() == (3 if "--max-iterations" in words else 0), terminal.text


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda p: p.name)
def test_the_examples_run(page, tmp_path, runs_folder):
    shutil.copytree(
        ROOT / "runs", runs_folder, ignore=lambda _, names: [n for n in names if "sample" not in n]
    )
    shutil.copy(DATA / "weber-100.csv", tmp_path / "my_points.csv")
    shutil.copytree(ROOT / "docs", tmp_path / "docs")  # its data files, as in a clone
    for language, text in blocks(page):
        if language == "sh":
            for line in text.splitlines():
                run_line(line, tmp_path)
        elif language == "sql":
            assert all(
                query(runs_folder / "sample-weber-1.sqlite", line) for line in text.splitlines()
            )
        elif name := re.match(r"# (\w+\.py)\n", text):
            (tmp_path / name[1]).write_text(text)
        else:
            assert subprocess.check_output([sys.executable, "-c", text], cwd=tmp_path)


@pytest.mark.parametrize("name", gbb.commands)
def test_every_command_and_flag_has_help_and_a_place_in_the_manual(name):
    command, page = gbb.commands[name], (ROOT / "docs" / "commands.md").read_text()
    assert command.help
    assert f"`gbb {name}" in page
    for option in command.params:
        if isinstance(option, click.Option):
            assert option.help and option.opts[0] in page, option.opts


def test_every_bundled_problem_and_page_is_listed_and_every_link_leads_somewhere():
    assert all(
        f"`{name}`" in (ROOT / "docs" / "problems.md").read_text() for name in bundled_names()
    )
    assert all(f"(docs/{page.name})" in PAGES[0].read_text() for page in PAGES[1:])
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), (page, target)
