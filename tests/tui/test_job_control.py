"""Stopping and continuing the app, on a real pseudo-terminal and under a real shell."""

import os
import shlex
import shutil
import signal
import termios
from contextlib import contextmanager, suppress

import pytest

from gbb_tui import open_run
from tests.helpers import ENDLESS, GBB, write_module
from tests.terminal import Terminal, is_running, state, wait_until

needs_bash = pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")


def echoes(terminal):
    return bool(terminal.modes[3] & termios.ECHO)


@contextmanager
def under_a_shell(*words, then=""):
    """Gives the terminal and the app's process. Without line editing, echo is on at the prompt."""
    shell = ["bash", "--norc", "--noediting", "+o", "history", "-i"]
    with Terminal(command=shell, env={"PS1": "ready> "}) as terminal:
        terminal.send(f"{shlex.join([*GBB, *map(str, words)])} {then}\n")
        terminal.expect("iteration 0")
        app = terminal.children()[0]
        try:
            yield terminal, app
        finally:
            with suppress(ProcessLookupError):
                os.kill(app, signal.SIGKILL)


def wait_for_the_shell(terminal, app):
    terminal.expect("Stopped")
    wait_until(lambda: state(app) == "T", "it did not stop")


@needs_bash
@pytest.mark.parametrize(("key", "then"), [("\x1a", ""), ("\x1b[122;5u", "| cat")])
def test_ctrl_z_gives_the_shell_its_terminal_and_fg_redraws(key, then):
    with under_a_shell("run", "weber", then=then) as (terminal, app):
        terminal.send("nn?")
        terminal.expect("speeds between")
        terminal.send(key)
        wait_for_the_shell(terminal, app)
        assert echoes(terminal) and not terminal.is_on_alternate_screen
        terminal.send("fg\n")
        wait_until(lambda: terminal.is_on_alternate_screen, "it did not come back")
        terminal.expect("speeds between")
        terminal.send("?n")
        terminal.expect("(?s)weber.*iteration 3 .*Quit")
        terminal.send("q")
        terminal.expect("3 iterations")
        assert echoes(terminal) and not terminal.is_on_alternate_screen


@needs_bash
def test_a_search_rests_while_suspended_and_goes_on_unseen_after_bg(tmp_path, runs_folder):
    def iterations():
        with open_run(next(runs_folder.glob("*.sqlite"))) as run:
            return run.result.iterations

    def has_come_to_rest():
        before = iterations()
        terminal.read(0.5)
        return iterations() == before

    with under_a_shell("run", write_module(tmp_path, ENDLESS)) as (terminal, app):
        terminal.send("f ")
        terminal.expect(r"iteration [1-9]\d")
        terminal.send("\x1a")
        wait_for_the_shell(terminal, app)
        wait_until(has_come_to_rest, "the search goes on", seconds=20)
        rested, shown = iterations(), len(terminal.output)
        terminal.send("bg\n")
        wait_until(lambda: iterations() > rested, "the search does not go on")
        terminal.read(0.3)
        assert b"\x1b" not in terminal.output[shown:]
        terminal.send("fg\n")
        wait_until(lambda: terminal.is_on_alternate_screen, "it did not come back")
        terminal.expect("running, fast")


@needs_bash
@pytest.mark.parametrize("stop", [signal.SIGTSTP, signal.SIGSTOP])
def test_a_stopped_job_can_be_killed_and_its_run_is_saved(stop, runs_folder):
    with under_a_shell("run", "weber") as (terminal, app):
        os.kill(app, stop)
        wait_for_the_shell(terminal, app)
        terminal.send("kill %1\n")
        wait_until(lambda: (terminal.read(), not is_running(app))[1], "it lives on")
        assert echoes(terminal) and not terminal.is_on_alternate_screen
    with open_run(next(runs_folder.glob("*.sqlite"))) as run:
        assert run.result.status == "interrupted"


def test_after_stop_and_cont_keys_work_and_quitting_restores_the_modes():
    with Terminal("run", "weber") as terminal:
        before = terminal.modes
        terminal.expect("iteration 0")
        for step, shell_resets_modes in enumerate((False, True), 1):
            terminal.process.send_signal(signal.SIGSTOP)
            wait_until(lambda: state(terminal.process.pid) == "T", "it did not stop")
            if shell_resets_modes:
                termios.tcsetattr(terminal.master, termios.TCSANOW, before)
            terminal.read()
            terminal.screen.reset()
            terminal.process.send_signal(signal.SIGCONT)
            terminal.expect("(?s)weber.*Quit")
            terminal.send("n")
            terminal.expect(f"iteration {step} ")
        terminal.send("q")
        assert terminal.exit_status() == 0
        assert terminal.modes == before and echoes(terminal)
        assert terminal.output.count(b"\x1b[<u") == terminal.output.count(b"\x1b[>25u")


def test_with_no_shell_to_say_fg_ctrl_z_does_not_strand_the_user():
    with Terminal("run", "weber") as terminal:
        terminal.expect("iteration 0")
        terminal.send("\x1a")
        wait_until(lambda: (terminal.read(), terminal.output.count(b"?1049h") == 2)[1], "stranded")
        terminal.send("n")
        terminal.expect("iteration 1 ")
