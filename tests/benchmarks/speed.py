"""The twelve instances beside other solvers: `python -m tests.benchmarks.speed`."""

import json
import subprocess
import sys
import tempfile
from statistics import geometric_mean, median

import numpy as np

from tests.benchmarks.peers import PEERS, Outcome
from tests.helpers import DATA, GBB, MINIMA, ROOT

LIMIT = 30  # seconds for a peer
REPEATS = 5


def ours(instance, *flags, repeats=REPEATS):
    """The median `seconds` of fresh processes, so that nothing is cached."""
    seconds = []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as folder:
            log = [] if "--no-log" in flags else ["--out", f"{folder}/run.sqlite"]
            words = ["solve", instance.rpartition("-")[0], "--data", DATA / f"{instance}.csv"]
            done = subprocess.run(
                [*GBB, *words, *flags, *log, "--json"], capture_output=True, check=True
            )
        result = json.loads(done.stdout)
        assert abs(result["ub"] - MINIMA[instance]) < 1.1e-6
        seconds.append(result["seconds"])
    return median(seconds)


def theirs(peer, instance):
    """In a process of its own, which is ended if the peer ignores its time limit."""
    command = [sys.executable, "-m", "tests.benchmarks.speed", peer, instance]
    try:
        output = subprocess.check_output(
            command, timeout=LIMIT + 15, cwd=ROOT, stderr=subprocess.DEVNULL
        )
    except subprocess.SubprocessError:
        return Outcome(np.inf, False, LIMIT)
    return Outcome(*json.loads(output.splitlines()[-1]))


def cell(peer, outcome, minimum):
    if peer == "DE":
        return f"{outcome.seconds:.3f}{'' if outcome.value < minimum + 1e-5 else ' (missed)'}"
    return f"{outcome.seconds:.3f}" if outcome.proved else "-"


def main():
    print(
        "| Instance | gbb | gbb `--bound auto` |", " | ".join(PEERS), "|\n|---" + "|--:" * 5 + "|"
    )
    ratios = []
    for instance, minimum in MINIMA.items():
        times = [ours(instance), ours(instance, "--bound", "auto")]
        outcomes = {peer: theirs(peer, instance) for peer in PEERS}
        cells = [f"{t:.3f}" for t in times] + [cell(*pair, minimum) for pair in outcomes.items()]
        print(f"| {instance} |", " | ".join(cells), "|", flush=True)
        if outcomes["MAiNGO"].proved:
            ratios.append([outcomes["MAiNGO"].seconds / seconds for seconds in times])
    default, auto = map(geometric_mean, zip(*ratios, strict=True))
    print(
        f"\nFaster than MAiNGO over {len(ratios)} instances: {default:.1f}x, with auto {auto:.1f}x"
    )


if __name__ == "__main__":
    if len(sys.argv) == 3:
        name = sys.argv[2]
        table = np.loadtxt(DATA / f"{name}.csv", delimiter=",", skiprows=1)
        print(json.dumps(PEERS[sys.argv[1]](name.rpartition("-")[0], table, LIMIT)))
    else:
        main()
