"""Kernels, the log, memory and seeking: `python -m tests.benchmarks.scaling`."""

import os
import random
import subprocess
import tempfile
import time
import timeit
from functools import partial
from pathlib import Path

import numpy as np

from gbb_tui import solve
from gbb_tui.cli.saved import open_saved
from gbb_tui.method.bounds.own import OwnBounding
from gbb_tui.method.refuting.sampling import random_boxes
from gbb_tui.numerics.kernels.engine import Engine
from gbb_tui.options import Options
from gbb_tui.reading.loading.loader import load
from gbb_tui.screens.views.box_map import Camera
from gbb_tui.screens.views.panel import draw_stage
from gbb_tui.screens.views.scene import Scene
from tests.benchmarks.speed import ours
from tests.helpers import DATA, GBB


def kernels():
    numpy = ours("three_median-50", "--engine", "numpy", "--no-log", repeats=3)
    compiled = ours("three_median-50", "--engine", "llvm", "--no-log")
    logged = ours("three_median-50", "--engine", "llvm")
    print(f"three_median-50: numpy {numpy:.2f} s, llvm {compiled:.2f} s, {numpy / compiled:.1f}x")
    print(f"with the log {logged:.2f} s, {logged / compiled:.2f}x")


def points():
    """The kernel alone, on one thread: with the search's own cost the ratios would look better."""
    solve("three_median", seed=1, no_log=True)  # leaves the allocator as a long run has it
    boxes = random_boxes(load("weber", Options()), np.full(1000, 0.01), np.random.default_rng(0))
    for engine in ("numpy", "llvm"):
        costs = []
        for size in (100, 1000, 10000):
            problem = load("weber", Options(data=DATA / f"weber-{size}.csv"))
            bounding = OwnBounding(problem, "own", Engine(engine))
            costs.append(min(timeit.repeat(partial(bounding, boxes), number=1, repeat=9)))
        ratios = ", ".join(f"{ratio:.1f}x" for ratio in np.divide(costs[1:], costs[:-1]))
        print(f"a box from 100 to 1,000 to 10,000 points, {engine}: {ratios}")


def memory():
    peaks = []
    for boxes in (100_000, 2_000_000):
        words = [
            "solve",
            "three_median",
            "--data",
            DATA / "three_median-20.csv",
            "--split",
            "bisect",
        ]
        words += ["--bound", "natural", "--max-boxes", str(boxes)]
        process = subprocess.Popen([*GBB, *words], stdout=subprocess.DEVNULL)
        peaks.append(os.wait4(process.pid, 0)[2].ru_maxrss * 1024)
    print(f"six variables: {(peaks[1] - peaks[0]) / 1_900_000:.0f} bytes an open box at the peak")


def seeking(name, **options):
    result = solve(name, max_iterations=10**6, **options)
    size = Path(result.run).stat().st_size / result.iterations
    start = time.perf_counter()
    run = open_saved(result.run)
    opening, reads, draws = time.perf_counter() - start, [], []
    for iteration in random.Random(0).sample(range(result.iterations), 30):
        start, scene = time.perf_counter(), Scene(run, iteration)
        assert scene.frame.boxes.size
        reads.append(time.perf_counter() - start)
        draw_stage(scene, Camera.on(run), 80, 18, swap=False)
        draws.append(time.perf_counter() - start)
    print(
        f"{name}, {result.split}, {result.iterations:,} iterations, up to {result.peak_boxes:,} open: "
        f"{size:.0f} bytes each; opens in {opening * 1e3:.0f} ms; "
        f"worst seek {max(reads) * 1e3:.0f} ms, drawn {max(draws) * 1e3:.0f} ms"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["GBB_RUNS"]:
        memory()  # first, as a child's peak starts from its parent's size
        kernels()
        points()
        seeking("three_median", data=DATA / "three_median-20.csv", split="bisect")
        seeking("weber", data=DATA / "weber-100.csv", bound="natural")
        seeking("sine", epsilon=1e-12, split="bisect")
