"""The public suites beside other solvers: `python -m tests.benchmarks.suites [SUITE ...]`.

GBB_PUBLIC_DATA names the folder that holds `nist/`, `ibex/` and `ibex_larger/`. The scripts that turn
their files into modules, and that time the other solvers, are in the folder `tools` beside it, and
the easy problems in `cases/easy`.
"""

import csv
import json
import math
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean

import mpmath

from tests.helpers import GBB

LIMIT = 10  # seconds for each solver on each problem
TOLERANCE = 1e-6  # relative to the minimum, and on each equality
PEERS = ["maingo", "scip"]
# The reference values of peers.csv come from points that break each constraint by up to 1e-6.
SLACK_OF_PEERS = 2e-3


def public():
    return Path(os.environ["GBB_PUBLIC_DATA"])


def tool(name, *words):
    command = [sys.executable, public().parent / "tools" / name, *words]
    options = {"timeout": LIMIT + 20, "text": True, "stderr": subprocess.DEVNULL}
    return subprocess.check_output(command, **options)


def ours(module, *flags):
    """In a fresh process, with its log, and with --skip-undefined if the first try offers it."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "problem.py").write_text(module)
        limits = ["--relative-epsilon", str(TOLERANCE), "--time-limit", str(LIMIT)]
        command = [*GBB, "solve", "problem.py", "--out", "run.sqlite", "--json", *limits, *flags]
        result = json.loads(subprocess.run(command, capture_output=True, cwd=folder).stdout)
    if not flags and "--skip-undefined" in result["message"]:
        return ours(module, "--skip-undefined")
    # JSON has no infinities.
    missing = {"ub": math.inf, "lower_bound": -math.inf}
    return result | {key: value for key, value in missing.items() if result[key] is None}


def theirs(peer, file):
    """Seconds to a proof, or None."""
    try:
        outcome = json.loads(tool("minibex.py", peer, file).splitlines()[-1])
    except subprocess.SubprocessError:
        return None
    return outcome["seconds"] if outcome["proved"] else None


def holds_exactly(module, x):
    """Does x meet the constraints when they are worked out to 60 digits?"""
    names = {}
    exec(module.replace("from math import", "from mpmath import"), names)
    with mpmath.workdps(60):
        rows = names["subject_to"]([*map(mpmath.mpf, x)]) if "subject_to" in names else []
        met = all(abs(g) <= TOLERANCE if sign == "==" else g <= 0 for g, sign, _ in rows)
    return met and all(x[i] == round(x[i]) for i in names.get("integer_variables", []))


def show(file, result, *others):
    seconds = "  ".join("      -" if time is None else f"{time:7.3f}" for time in others)
    numbers = f"{result['lower_bound']:15.8g} {result['ub']:15.8g} {result['seconds']:7.3f}"
    print(f"{file.stem:26}{result['status']:10}{numbers}  {seconds}", flush=True)


def nist():
    files, proved, reached = sorted(public().glob("nist/*.dat")), 0, 0
    for file in files:
        module, names = tool("strd.py", file), {}
        exec(module, names)
        result, certified = ours(module), names["CERTIFIED"]
        show(file, result)
        assert result["lower_bound"] <= certified * (1 + 1e-10)  # NIST gives 11 digits
        proved += result["status"] == "optimal"
        reached += result["ub"] <= certified + max(TOLERANCE * certified, names["epsilon"])
    print(f"Of {len(files)}, {proved} are proved and {reached} reach the certified value.\n")


def ibex_modules(folder, constrained):
    """The files of a folder that have constraints or integers, or have none, with their modules."""
    for file in sorted(public().glob(f"{folder}/*.bch")):
        module = tool("minibex.py", "module", file)
        if constrained in (None, "subject_to" in module or "integer_variables" in module):
            yield file, module


def ibex(folder, constrained=None):
    with (public() / folder / "peers.csv").open() as table:
        minima = {row["file"]: row["minimum"] for row in csv.DictReader(table)}
    times = []
    for file, module in ibex_modules(folder, constrained):
        result, others = ours(module), [theirs(peer, file) for peer in PEERS]
        show(file, result, *others)
        proved = result["status"] == "optimal"
        times.append([result["seconds"] if proved else None, *others])
        if result["ub"] < math.inf and not holds_exactly(module, result["x"]):
            print("  x* IS NOT FEASIBLE")
        if minima[file.name]:
            minimum = float(minima[file.name])
            slack = SLACK_OF_PEERS * abs(minimum) + 10 * TOLERANCE
            is_too_low = proved and result["ub"] < minimum - slack
            if is_too_low or result["lower_bound"] > minimum + slack:
                print(f"  THE REFERENCE VALUE IS {minimum}")
    print(f"Of {len(times)}, gbb proves {sum(row[0] is not None for row in times)}.")
    for at, peer in enumerate(PEERS, 1):
        both = [row[0] / row[at] for row in times if row[0] and row[at]]
        count = sum(row[at] is not None for row in times)
        print(
            f"{peer} proves {count}. On the {len(both)} that both prove, gbb takes "
            f"{geometric_mean(both):.2f} times as long."
        )


def easy():
    for file in sorted((public().parent / "cases/easy").glob("*.py")):
        module, names = file.read_text(), {}
        exec(module, names)
        result, minimum = ours(module), names["MINIMUM"]
        show(file, result)
        assert result["lower_bound"] <= minimum + TOLERANCE * abs(minimum)


SUITES = {
    "nist": nist,
    "box": lambda: ibex("ibex", constrained=False),
    "constrained": lambda: ibex("ibex", constrained=True),
    "larger": lambda: ibex("ibex_larger"),
    "easy": easy,
}

if __name__ == "__main__":
    for suite in sys.argv[1:] or SUITES:
        SUITES[suite]()
