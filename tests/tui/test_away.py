"""Searches that outlive their screen."""

import shlex
import signal
from contextlib import contextmanager, suppress

import pytest

from gbb_tui import solve
from gbb_tui.errors import InputError
from gbb_tui.running.storage.folder import stop_run
from gbb_tui.running.storage.summary import list_runs, summarise
from tests.helpers import ENDLESS, gbb, whole_log, write_module
from tests.terminal import Terminal, is_running, wait_until


@contextmanager
def panel(path, *words):
    """A control panel that writes `path`, and its worker, which is stopped in the end."""
    with Terminal(*words) as terminal:
        try:
            terminal.expect(r"iteration \d")
            (worker,) = terminal.children()
            yield terminal, worker
        finally:
            with suppress(InputError):
                stop_run(path)


@pytest.mark.parametrize("end", ["q", "hup", "hang-up", "kill"])
def test_a_search_survives_its_terminal_keeps_its_limit_and_writes_the_same_log(tmp_path, end):
    path = tmp_path / "left.sqlite"
    words = ["weber", "--seed", 7, "--bound", "natural", "--max-iterations", 3000, "--out", path]
    with panel(path, "run", *words, "--keep-running") as (terminal, worker):
        terminal.send("nn")
        terminal.expect("(?s)keeps running.*iteration 2 ")
        if end == "q":
            terminal.send("q")
        elif end == "hang-up":
            terminal.hang_up()
        else:
            terminal.process.send_signal(getattr(signal, f"SIG{end.upper()}"))
        terminal.exit_status()
        terminal.hang_up()
        wait_until(lambda: not is_running(worker), "it does not end by itself")
    undisturbed = solve("weber", seed=7, bound="natural", max_iterations=3000)
    assert summarise(path).result.status == "limit"
    assert whole_log(path, every=500) == whole_log(undisturbed.run, every=500)


def test_one_that_is_left_with_k_is_followed_and_stopped_from_the_home_screen(tmp_path):
    path = tmp_path / "far.sqlite"
    solve(write_module(tmp_path, ENDLESS), out=path, max_iterations=1)
    with panel(path, "resume", path) as (terminal, worker):
        terminal.send("kq")
        assert terminal.exit_status() == 0
        assert f"gbb stop {path}\r".encode() in terminal.output
        with Terminal() as home:
            home.expect("far .* running")
            home.send("\t\r")
            home.expect("following")
            home.send("\x1b")
            home.expect("x Stop")
            home.send("x")
            home.expect("far .* interrupted")
        wait_until(lambda: not is_running(worker), "the worker lives on")
    assert list_runs() == ([], {})


@pytest.mark.parametrize("keys", ["kq", "\x03"])
def test_k_again_or_ctrl_c_leaves_nothing_running_and_says_how_to_go_on(tmp_path, keys):
    path = tmp_path / "it's mine.sqlite"
    with panel(path, "run", "weber", "--out", path, "--keep-running") as (terminal, worker):
        terminal.send(keys)
        terminal.exit_status()
        assert not is_running(worker) and summarise(path).result.iterations == 0
        assert shlex.split(terminal.output.splitlines()[-1].decode())[-2:] == ["resume", str(path)]


def test_a_restart_takes_the_keeping_along_and_ends_the_old_search(tmp_path, runs_folder):
    module, path = write_module(tmp_path, ENDLESS), runs_folder / "problem-002.sqlite"
    with panel(path, "run", module, "--keep-running") as (terminal, first):
        terminal.send("r")
        wait_until(lambda: (terminal.read(), not is_running(first))[1], "the old one lives on")
        terminal.send("q")
        assert terminal.exit_status() == 0
        assert [run.result.status for run in list_runs()[0]] == ["running", "interrupted"]
        assert gbb("stop", "problem-002").returncode == 0


def test_without_a_run_file_nothing_can_be_left_running():
    with Terminal("run", "sine", "--no-log", "--keep-running") as terminal:
        assert terminal.exit_status() == 2 and b"--no-log" in terminal.output
