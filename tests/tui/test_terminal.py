"""The app on a real pseudo-terminal, with what can happen to one."""

import json
import os
import re
import signal
import subprocess
import termios
import time
from pathlib import Path

import pytest

from gbb_tui import open_run, solve
from gbb_tui.screens.tui.link import PING, PONG
from tests.helpers import ENDLESS, GBB, query, write_module
from tests.terminal import Terminal, is_running, wait_until

COLOUR = re.compile(rb"\x1b\[(?:\d+;)*?(?:[34][0-8]|9[0-7]|10[0-7])[;m]")


def only_run(folder):
    (path,) = folder.glob("*.sqlite")
    with open_run(path) as run:
        return run.result


def test_keys_in_a_burst_and_the_mouse_drive_a_run_and_quitting_restores_the_terminal(runs_folder):
    with Terminal("run", "weber", "--seed", 7) as terminal:
        terminal.expect("iteration 0")
        terminal.send("nng12\rn")
        terminal.expect("iteration 13 ")
        terminal.click("Step")
        terminal.expect("iteration 14 ")
        terminal.send("q")
        assert terminal.exit_status() == 0
        assert b"\x1b[?1049l" in terminal.output and b"14 iterations" in terminal.output
    assert (only_run(runs_folder).status, only_run(runs_folder).iterations) == ("interrupted", 14)


@pytest.mark.parametrize("end", ["ctrl-c", "term", "hup", "hang-up", "kill"])
def test_however_it_ends_the_run_is_saved_and_no_process_stays(tmp_path, runs_folder, end):
    with Terminal("run", write_module(tmp_path, ENDLESS)) as terminal:
        terminal.expect("iteration 0")
        terminal.send("f ")
        seen = int(terminal.expect(r"iteration ([1-9]\d+)")[1])
        (worker,) = terminal.children()
        if end == "ctrl-c":
            terminal.send("\x03")
        elif end == "hang-up":
            terminal.hang_up()
        else:
            terminal.process.send_signal(getattr(signal, f"SIG{end.upper()}"))
        assert terminal.exit_status() == (-9 if end == "kill" else 130)
        wait_until(lambda: not is_running(worker), "the worker lives on")
    result = only_run(runs_folder)
    assert result.message.startswith("Stopped early")
    assert len(query(result.run)) == result.iterations + 1 > seen


def test_input_at_its_end_closes_the_app_even_without_a_signal(runs_folder):
    master, slave = os.openpty()
    with Terminal("run", "sine", stdin=slave) as terminal:
        terminal.expect("iteration 0")
        os.close(master), os.close(slave)
        assert terminal.exit_status() == 130
    assert only_run(runs_folder).status == "interrupted"


def test_keys_answer_and_ctrl_c_works_while_f_hangs_and_prints(tmp_path, runs_folder):
    text = (
        ENDLESS
        + "    _f = f\n    def f(x):\n        print('NOISE')\n        while calls > 40: time.sleep(1)\n        return _f(x)"
    )
    with Terminal("run", write_module(tmp_path, text)) as terminal:
        terminal.expect("iteration 0")
        terminal.send("f ")
        terminal.expect("running, fast")
        terminal.send("?")
        terminal.expect("speeds between")
        terminal.send("\x03")
        assert terminal.exit_status() == 130
        assert b"NOISE" not in terminal.output


def test_bytes_that_are_not_utf_8_do_no_harm():
    with Terminal("run", "weber") as terminal:
        terminal.expect("iteration 0")
        terminal.send(b"\xff\xfe\x1b[M\x23\xf0\xe0\xc3")
        terminal.send("n")
        terminal.expect("iteration 1 ")


def test_reports_are_no_keys_but_escape_and_the_keypad_are(runs_folder):
    with Terminal("run", "weber") as terminal:
        terminal.expect("iteration 0")
        terminal.send("nn?")
        terminal.expect("speeds between")
        terminal.send("\x1b")
        wait_until(lambda: "speeds between" not in terminal.text, "Escape does nothing")
        for report in (b"\x1b]11;rgb:1e1e/1e1e/2e2e\x1b\\", PONG):
            for part in (report + report[:1], report[1:] + report[:3], report[3:]):
                terminal.send(part)
                terminal.read(0.15)
        terminal.send("\x1b[57413;129u")
        terminal.expect("paused, 5/s")
        terminal.send("\x1b[57412;129;45u")
        terminal.expect("paused, slow")
        terminal.send("q")
        assert terminal.exit_status() == 0
    assert only_run(runs_folder).iterations == 2


def test_a_non_blocking_terminal_that_stalls_has_not_hung_up():
    with Terminal("run", "weber", blocking=False) as terminal:
        terminal.expect("iteration 0")
        slave = os.open(f"/proc/{terminal.process.pid}/fd/1", os.O_RDWR | os.O_NOCTTY)
        for key, seconds, sight in (("n", 0.5, "iteration 1 "), ("q", 1.5, "1 iteration")):
            termios.tcflow(slave, termios.TCOOFF)
            terminal.send(key)
            time.sleep(seconds)
            termios.tcflow(slave, termios.TCOON)
            terminal.expect(sight)
        os.close(slave)
        assert terminal.exit_status() == 0
        assert not terminal.is_on_alternate_screen


@pytest.mark.parametrize(
    ("flags", "env"), [(["--ascii"], {}), ([], {"LANG": "C"}), ([], {"LC_ALL": "en_US.ISO-8859-1"})]
)
def test_pure_ascii(flags, env):
    solve("sine")
    with Terminal(*flags, env=env) as terminal:
        for keys, sight in (
            ("", "sine-001"),
            ("jj\r", "Epsilon"),
            ("\r", "iteration 0"),
            ("nnn", "iteration 3"),
            ("?", "Help"),
        ):
            terminal.send(keys)
            terminal.expect(sight)
        assert terminal.output.isascii()


@pytest.mark.parametrize("env", [{"NO_COLOR": "1"}, {"TERM": "xterm"}, {"TERM": "screen"}])
def test_no_colours_or_sixteen(env):
    with Terminal("run", "weber", "--no-mouse", env=env) as terminal:
        terminal.expect("iteration 0")
        terminal.send("nns")
        terminal.expect("bisect")
        assert bool(COLOUR.search(terminal.output)) == ("NO_COLOR" not in env)
        assert not re.search(rb"[34]8;[25];|\?1000h", terminal.output)


def test_it_follows_a_resize_whatever_columns_says():
    with Terminal("run", "weber", env={"COLUMNS": "80", "LINES": "24"}) as terminal:
        terminal.expect("iteration 0")
        terminal.resize(200, 50)
        terminal.expect("Steps")
        terminal.resize(50, 12)
        terminal.expect("too small")
        terminal.send("q")
        assert terminal.exit_status() == 0


@pytest.mark.parametrize("command", ["run weber", "replay sine", "compare sine sine", ""])
def test_a_paused_screen_sends_nothing(command):
    solve("sine")
    with Terminal(*command.split()) as terminal:
        terminal.expect("iteration 0|sine-001")
        terminal.settle()
        assert terminal.read(1) == b""


def test_a_stalled_terminal_drops_frames_and_not_iterations(runs_folder):
    words = ["weber", "--seed", 7, "--bound", "natural", "--max-iterations", 200_000]
    with Terminal("run", *words) as terminal:
        terminal.expect("iteration 0")
        terminal.send("f ")
        wait_until(
            lambda: only_run(runs_folder).status == "limit", "the run stalled with its screen"
        )
        terminal.expect("iteration 200000")
    assert len(query(only_run(runs_folder).run)) == 200_001


def test_frames_wait_for_a_terminal_that_answers_late():
    with Terminal("run", "sine") as terminal:
        terminal.expect("iteration 0")
        terminal.send("+ ")
        wait_until(lambda: (terminal.read(), PING in terminal.output)[1], "no ping")
        terminal.send(PONG)
        terminal.settle()  # with two unanswered, nothing more is sent
        stuck = int(terminal.expect(r"iteration (\d+)")[1])
        terminal.send(PONG * 2)
        wait_until(
            lambda: int(terminal.expect(r"iteration (\d+)")[1]) > stuck + 2, "no catching up"
        )


def test_replay_follows_a_run_that_another_process_is_writing(tmp_path):
    path = tmp_path / "growing.sqlite"
    command = [*GBB, "solve", write_module(tmp_path, ENDLESS), "--out", path]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as solver:
        try:
            wait_until(path.exists, "no file")
            with Terminal("replay", path) as terminal:
                terminal.expect("following")
                seen = terminal.expect(r"iteration \d+ ")[0]
                wait_until(lambda: seen not in terminal.text, "it does not follow")
                solver.kill()
                terminal.expect("interrupted")
        finally:
            solver.kill()


def test_solve_shows_progress_and_ctrl_c_gives_the_best_so_far(tmp_path, runs_folder):
    with Terminal("solve", write_module(tmp_path, ENDLESS)) as terminal:
        terminal.expect(r"iteration [\d,]+  boxes [\d,]+  gap ")
        terminal.send("\x03")
        assert terminal.exit_status() == 130
        terminal.expect("UB ")
    assert only_run(runs_folder).status == "interrupted"


def test_a_dumb_terminal_is_pointed_to_solve():
    with Terminal("run", "weber", env={"TERM": "dumb"}) as terminal:
        assert terminal.exit_status() == 2
        assert b"gbb solve weber" in terminal.output and b"\x1b" not in terminal.output


def test_a_run_that_cannot_start_leaves_the_screen_with_its_reason(tmp_path):
    with Terminal("run", write_module(tmp_path, "X = [0, 1")) as terminal:
        assert terminal.exit_status() == 1
        assert b"line 2: SyntaxError" in terminal.output
    with Terminal("run", "weber", "--data", "missing.csv") as terminal:
        assert terminal.exit_status() == 2


def test_the_result_can_be_piped_while_the_screen_is_up(tmp_path, runs_folder):
    with (
        (tmp_path / "out").open("w") as out,
        Terminal("run", "sine", "--json", "--no-log", stdout=out) as terminal,
    ):
        terminal.expect("iteration 0")
        terminal.send("f ")
        terminal.expect("optimal")
        terminal.send("q")
        assert terminal.exit_status() == 0
    assert json.loads(Path(out.name).read_text())["run"] is None
    assert not runs_folder.exists()
