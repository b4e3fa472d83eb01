"""The app on a pseudo-terminal: `python -m tests.benchmarks.screens`."""

import os
import select
import tempfile
import time
from pathlib import Path
from statistics import median

from gbb_tui.method.bounds.table import DERIVED
from gbb_tui.reading.loading.sources import bundled_names
from tests.helpers import ENDLESS, write_module
from tests.terminal import Terminal

NO_BOUND_PENDING = rf"(?s)\A(?!.*({'|'.join(DERIVED)}) +\.\.\.)"
INSPECTOR = ("first plot", "first table in full", "next plot", "next table in full")


def wait_for(terminal, words):
    """Seconds until these bytes arrive, leaving out the time that our own model of a screen takes."""
    start, seen = time.perf_counter(), b""
    while words not in seen:
        select.select([terminal.master], [], [])
        seen += os.read(terminal.master, 65536)
    return time.perf_counter() - start


def worst_key(terminal, keys):
    delays = []
    for key in keys:
        terminal.read(0.7)
        terminal.send(key)
        delays.append(wait_for(terminal, b"\x1b"))
    return f"{max(delays) * 1e3:.0f} ms"


def inspector_seconds(problem):
    """From `i` to f's plot and to the last bound; then the same for the next box."""
    with Terminal("run", problem, "--seed", 7) as terminal:
        terminal.expect("iteration 0")
        terminal.send("g5\r")
        terminal.expect("iteration 5")
        times = []
        for key, box in (("i", r"Box \d"), ("p", "Split in")):
            terminal.read(2.5)  # as long as it takes to read the screen
            start = time.perf_counter()
            terminal.send(key)
            for sight in (rf"(?s)(?=.*{box}).*(cut from|f along)", NO_BOUND_PENDING):
                terminal.expect(sight)
                times.append(time.perf_counter() - start)
    return times


def cpu_seconds(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def main(folder):
    for words, sight in (([], b"weber"), (["run", "weber"], b"iteration 0")):
        with Terminal(*words) as terminal:
            print(f"`gbb {' '.join(words)}` is up in {wait_for(terminal, sight):.2f} s")
    with Terminal("run", "weber", "--seed", 7, "--bound", "natural") as terminal:
        terminal.expect("iteration 0")
        terminal.send("g1500000\r")
        boxes = terminal.expect(r"(?s)boxes (\d{7}).*iteration 1500000")[1]
        print(f"slowest key with {boxes} open boxes:", worst_key(terminal, "nnnbbff++nn"))
        print("the same, in the inspector:", worst_key(terminal, "ijjjkppi"))
        terminal.settle()
        pids = [terminal.process.pid, *terminal.children()]
        before, sent = sum(map(cpu_seconds, pids)), len(terminal.read(5))
        print(f"paused: {sent} bytes, {(sum(map(cpu_seconds, pids)) - before) / 5:.1%} of a core")
    times = [inspector_seconds(problem) for problem in bundled_names()]
    for what, each in zip(INSPECTOR, zip(*times, strict=True), strict=True):
        print(f"inspector, {what}: median {median(each):.2f} s, slowest {max(each):.2f} s")
    slow = write_module(folder, ENDLESS.replace("0.0002", "0.2"))
    with Terminal("run", slow) as terminal:
        terminal.expect("iteration 0")
        terminal.send("f ")
        print("slowest key while a slow f runs:", worst_key(terminal, "cczz  ff"))
    for name, words in {
        "a fast run": ["three_median", "--split", "bisect", "--engine", "numpy", "--epsilon", 1e-9],
        "a run at 15 steps a second": ["center", "--epsilon", 1e-9],
    }.items():
        for colours in ("256", "truecolor"):
            with Terminal("run", *words, "--seed", 1, env={"COLORTERM": colours}) as terminal:
                terminal.expect("iteration 0")
                terminal.send("f " if "fast" in name else "++ ")
                print(f"{name}, {colours}: {len(terminal.read(6)) / 6e3:.1f} kB/s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["GBB_RUNS"]:
        main(Path(os.environ["GBB_RUNS"]))
