"""The screens, driven by Textual's Pilot."""

import asyncio
import re
import shutil
import time
from pathlib import Path

from gbb_tui import solve
from gbb_tui.options import Options
from gbb_tui.running.solving.jobs import Job
from gbb_tui.running.storage.reader import Reader
from gbb_tui.running.storage.summary import list_runs
from gbb_tui.running.workers.live import LiveRun
from gbb_tui.running.workers.race import Race
from gbb_tui.screens.tui.app import GbbApp
from gbb_tui.screens.tui.compare_screen import CompareScreen
from gbb_tui.screens.tui.home_screen import HomeScreen
from gbb_tui.screens.tui.player import Player
from gbb_tui.screens.tui.replay_screen import ReplayScreen
from gbb_tui.screens.tui.run_screen import RunScreen
from tests.helpers import query, whole_log, write_module


class User:
    def __init__(self, pilot):
        self.pilot, self.press = pilot, pilot.press

    @property
    def text(self):
        return "\n".join(strip.text for strip in self.pilot.app.screen._compositor.render_strips())

    async def see(self, pattern, *, gone=False):
        deadline = time.monotonic() + 60
        while bool(found := re.search(pattern, self.text)) == gone:
            assert time.monotonic() < deadline, f"{pattern}?\n{self.text}"
            await asyncio.sleep(0.02)
        return found

    async def click(self, pattern):
        row, column = divmod((await self.see(pattern)).start(), self.pilot.app.size.width + 1)
        await self.pilot.click(offset=(column, row))


def drive(screen, size=(80, 24)):
    """Runs the decorated function at once, as a user of this screen."""

    def decorate(script):
        async def main():
            app = GbbApp(screen())
            try:
                async with app.run_test(size=size) as pilot:
                    await script(User(pilot))
            finally:
                app.close_runs()

        asyncio.run(main())

    return decorate


def live(problem, **options):
    return lambda: RunScreen(LiveRun(Job(problem, Options(**options))))


def test_the_panel_steps_goes_back_and_runs_to_the_log_that_solve_writes(runs_folder):
    @drive(live("weber", seed=7))
    async def _(user):
        await user.see("iteration 0")
        for words in (
            "UB 3.68",
            "lower -6.5",
            "gap 10",
            "epsilon 1e-06",
            "boxes 1",
            "y 0 ├.*◆ 0.5",
            "Weber",
        ):
            await user.see(words)
        await user.press("n", "right", "n")
        await user.see("iteration 3 ")
        await user.press("b", "left")
        await user.see(r"Split box 0 in 4\. Found a better x\*")
        await user.press("end", "c")
        await user.see("regions off")
        await user.see("■", gone=True)
        await user.press("c", "z", "plus")
        await user.see("all of X")
        await user.see("paused, 5/s")
        await user.press("g", "4", "0", "enter")
        await user.see("iteration 40 ")
        await user.press("f", "space")
        await user.see("optimal")
        await user.see("No box is left")

    assert whole_log(runs_folder / "weber-001.sqlite") == whole_log(solve("weber", seed=7).run)


def test_the_buttons_do_what_the_keys_do_and_reset_draws_a_new_instance():
    @drive(live("center"))
    async def _(user):
        await user.see("iteration 0")
        seed = (await user.see(r"seed \d+ "))[0]
        await user.click("Step")
        await user.see("iteration 1 ")
        await user.click("Regions")
        await user.see("regions off")
        await user.click("Start")
        await user.see("running, slow")
        await user.click("Pause")
        await user.see("paused, slow")
        await user.click("Reset")
        await user.see(seed, gone=True)
        await user.see("iteration 0 ")
        await user.click("Fast")
        await user.click("Start")
        await user.see("optimal")

    assert [run.result.status for run in list_runs()[0]] == ["optimal", "interrupted"]


def test_the_strategy_changes_on_the_same_instance_and_a_failure_keeps_the_run(tmp_path):
    text = """
        X = [0, 8]
        epsilon = 1e-3
        def init_problem():
            global shift
            shift = np.random.rand()
        def f(x): return math.sin(x + shift) + 0 * math.ulp(x)
        def LB(I): return f(I[0]) - (I[1] - I[0])
        LB_twin = LB
    """

    @drive(live(write_module(tmp_path, text), out=tmp_path / "run.db"))
    async def _(user):
        await user.see("iteration 0")
        seed = (await user.see(r"seed \d+ "))[0]
        await user.press("s", "right", "down", "right", "enter")
        await user.see(f"bound twin  split bisect  {seed}")
        await user.press("s", "right", "enter")
        await user.see("No bound can be derived")
        await user.press("escape", "n")
        await user.see("iteration 1 ")
        await user.press("r")
        await user.see(seed, gone=True)
        await user.see("bound twin  split bisect")

    assert query(tmp_path / "run.db")[0] == query(tmp_path / "run-2.db")[0]


def test_a_module_that_fails_in_mid_run_says_why(tmp_path):
    text = "X = [0, 1]\nepsilon = 1e-3\ndef f(x): return x\ndef LB(I): return -1 / int(8 * (I[1] - I[0]))"

    @drive(live(write_module(tmp_path, text)))
    async def _(user):
        await user.see("iteration 0")
        await user.press("f", "space")
        await user.see("line 5: ZeroDivisionError")


def test_replay_moves_about_and_inspects():
    run = Reader(Path(solve("three_median", seed=1, max_iterations=900, local_search="off").run))
    first, second = (gain.iteration for gain in run.history.improvements[1:3])

    @drive(lambda: ReplayScreen(run))
    async def _(user):
        await user.see("iteration 0 ")
        await user.see("gap, log")
        await user.press("]", "]")
        await user.see(f"iteration {second} ")
        await user.press("[")
        await user.see(f"iteration {first} ")
        await user.press("end")
        await user.see("limit")
        await user.click("━━━━━━━━━━━━━━━━")
        await user.see("iteration 900 ", gone=True)
        await user.press("f", "d")
        await user.see("iteration 0 ")
        await user.press("i")
        await user.see("Box 0.*open")
        await user.press("n")
        await user.see("Split in")
        await user.press("down")
        await user.see(r"Made in iteration 1 from box 0")
        await user.press("escape", "a", "right", "right", "down", "left", "left", "enter")
        await user.see(f"│ *{run.setup.names[5]} ")
        await user.click("▓▓▓")
        await user.see(r"Box \d")
        await user.press("?")
        await user.see("the box it came from")
        await user.see(r"y3 \[")  # the help has room for every side
        await user.press("escape", "escape", "?")
        await user.see("improvements of UB")


def test_a_comparison_inspects_the_same_place_in_each_run():
    paths = [solve("weber", seed=7, bound=bound).run for bound in ("dc", "lipschitz")]

    @drive(lambda: CompareScreen(Race([Reader(Path(path)) for path in paths])))
    async def _(user):
        await user.see("iteration 0 ")
        await user.press("n", "i", "down")
        await user.see("A dc.*Box 2")
        await user.see("dc's concave function")
        await user.press("tab")
        await user.see("B lipschitz.*Box 2")
        await user.see("lipschitz's cone")
        await user.press("p")
        await user.see("It is all of X")
        await user.press("escape")
        await user.see("A dc.*B lipschitz")
        await user.click("▓▓▓")
        await user.see(r"Box \d")


def test_the_panel_follows_a_resize():
    run = Reader(Path(solve("weber", seed=7).run))

    @drive(lambda: ReplayScreen(run))
    async def _(user):
        await user.pilot.resize_terminal(200, 50)
        await user.see("Steps")
        await user.see("Open boxes")
        await user.pilot.resize_terminal(40, 10)
        await user.see("too small")
        await user.pilot.resize_terminal(80, 24)
        await user.see("Steps", gone=True)
        await user.see("Weber")


def test_one_cursor_moves_all_runs_and_more_runs_are_paged():
    choices = [("own", "all"), ("centered", "bisect"), ("dc", "smear")]
    runs = [Reader(Path(solve("weber", seed=7, bound=b, split=s).run)) for b, s in choices]

    @drive(lambda: CompareScreen(Race(runs)))
    async def _(user):
        await user.press("g", "2", "0", "enter")
        await user.see("iteration 20 .*iteration 20 ")
        await user.press("t")
        await user.see("boxes bounded 81")
        await user.see("iteration 20 .*iteration 40 ")
        await user.press("t")
        await user.see(r"seconds 0\.")
        await user.press("tab", "end")
        await user.see("B centered/bisect.*C dc/smear")
        await user.pilot.resize_terminal(200, 50)
        await user.see("A own/all.*B centered/bisect.*C dc/smear")


def test_home_filters_replays_resumes_compares_and_deletes(runs_folder):
    solve("weber", seed=7, max_iterations=5), solve("weber", seed=7, bound="dc"), solve("sine")
    shutil.copy(__file__, runs_folder / "junk.sqlite")

    @drive(HomeScreen)
    async def _(user):
        await user.see("sine-001 +own +all +optimal")
        await user.see("junk +unreadable")
        await user.press("/", *"weber-", "enter")
        await user.see("sine-001", gone=True)
        await user.press("space", "down", "space", "c")
        await user.see("A dc.*B own")
        await user.press("escape")
        await user.see("Filter")
        await user.press("enter")
        await user.see("replay")
        await user.press("escape")
        await user.see("Filter")
        await user.press("r")
        await user.see("iteration 5 ")
        await user.press("f", "space")
        await user.see("No box is left")
        await user.press("escape")
        await user.see("weber-001 +own +all +optimal")
        await user.press("d", "n", "d")
        assert (runs_folder / "weber-001.sqlite").exists()
        await user.press("y")
        await user.see("weber-001", gone=True)

    assert sorted(path.stem for path in runs_folder.iterdir()) == ["junk", "sine-001", "weber-002"]


def test_home_starts_a_problem_with_options_or_a_comparison():
    @drive(HomeScreen)
    async def _(user):
        await user.see("Problems")
        await user.press("down", "down", "enter", "right", *["down"] * 5, "x", "enter")
        await user.see("Seed takes a whole number")
        await user.press("backspace", "4", "enter")
        await user.see("weber  bound natural  split all  seed 4")
        await user.press("escape")
        await user.see("weber-001")
        await user.press("enter", "space", "left", "space", "enter")
        await user.see("playing, race pace")
        await user.press("end")
        await user.see("A own.*optimal.*B auto.*optimal")
        await user.press("escape")
        await user.see("weber-003")
        await user.press("enter", "down", "down", "down", *"no=1", "enter")
        await user.see("no setting 'no'")


def test_slow_is_two_steps_a_second():
    player = Player()
    player.last = 1000
    player.toggle()
    for _ in range(100):
        player.tick(0.1)
    assert player.shown == 20


def test_a_race_starts_slowly_and_still_gets_through_a_million_steps():
    player, seen = Player(), {}
    player.last, player.is_held = 1_000_000, True
    player.start_race()
    player.tick(5)
    player.is_held = False
    for tenth in range(1, 301):
        player.tick(0.1)
        seen[tenth] = player.shown
    assert seen[20] <= 8 and seen[50] < 50 and seen[300] == 1_000_000


def test_keys_show_the_curves_and_what_differs(tmp_path):
    text = "X = [0, 1]\nepsilon = 1e-3\ndef f(x): return (x - {}) ** 2\n"
    runs = [
        Reader(Path(solve(write_module(tmp_path, text.format(a))).run)) for a in (0.1, 0.2, 0.2)
    ]

    @drive(lambda: CompareScreen(Race(runs)))
    async def _(user):
        await user.see("A problem v1 .*B problem v2 ")
        await user.press("v")
        await user.see("Gap .*Open boxes")
        await user.press("w")
        await user.see(r"\+def f\(x\): return \(x - 0.2\)")


def test_a_long_formula_does_not_hide_that_there_are_more_maps():
    formula = "(4-2.1*x^2+x^4/3)*x^2+x*y+(4*y^2-4)*y^2"
    path = solve(formula, box="x=-3:3,y=-2:2", seed=7, max_iterations=5).run

    @drive(lambda: CompareScreen(Race([Reader(Path(path)) for _ in range(3)])))
    async def _(user):
        await user.see("maps 1-2 of 3")
