"""The home screen with many runs."""

import re
import shutil
from dataclasses import replace

from gbb_tui import solve
from gbb_tui.running.storage.summary import Catalogue, list_runs
from gbb_tui.screens.tui.home_screen import HomeScreen
from gbb_tui.screens.views.run_rows import RunRows
from tests.tui.test_screens import drive


def test_the_list_with_the_focus_has_the_room_and_shows_seeds_and_settings(runs_folder):
    first = solve("weber", seed=77, set={"points": 12}, max_iterations=2).run
    for number in range(2, 61):
        shutil.copy(first, runs_folder / f"weber-{number:03d}.sqlite")

    @drive(HomeScreen)
    async def _(user):
        await user.see("1 of 60")
        await user.press("tab")
        assert len(re.findall(r"weber-\d+ .* 77 +points=12", user.text)) == 14


def test_a_sweep_is_one_row_that_opens_and_marked_runs_are_deleted_together(runs_folder):
    for seed in (1, 2, 3):
        solve("sine", seed=seed, out=runs_folder / f"sine-s{seed}-0123abcd.sqlite")
    solve("weber", seed=9, max_iterations=1), solve("weber", seed=8, max_iterations=2)

    @drive(HomeScreen)
    async def _(user):
        await user.see(r"(?s)weber-002.*weber-001.*\+ sweep.*3.*sine.* 1-3 ")
        assert "sine-s" not in user.text
        await user.press("s", "s", "s")
        await user.see("(?s)by seed.*1-3.*weber-002.*weber-001")
        await user.press("enter")
        await user.see("(?s)sine-s1.*sine-s2.*sine-s3")
        await user.press("enter", "space", "down", "space", "d")
        await user.see("Delete these 4 runs")
        await user.press("y")
        await user.see(" 1-3 |weber-002", gone=True)

    assert [path.stem for path in runs_folder.iterdir()] == ["weber-001"]


def test_sweeps_are_told_apart_by_their_mark_and_a_filter_reaches_into_them():
    solve("sine")
    (run,), _ = list_runs()
    runs = [
        run._replace(
            path=run.path.with_stem(f"r{at}"), setup=replace(run.setup, sweep=mark, problem=name)
        )
        for at, (mark, name) in enumerate([("a", "one"), ("b", "one"), ("a", "two"), ("b", "one")])
    ]
    rows = RunRows()
    rows.take(runs, {})
    rows.arrange([], 100)
    assert list(rows.lines) == ["a", "b"] and "(one, two)" in rows.lines["a"]
    rows.arrange(["two"], 76)
    assert list(rows.lines) == [runs[2].path]


def test_a_file_is_read_again_only_if_it_has_changed():
    solve("sine")
    catalogue = Catalogue()
    (before,), _ = catalogue.read()
    assert catalogue.read()[0][0] is before
    before.path.write_text("no run")
    assert list(catalogue.read()[1]) == [before.path]
