"""This checkout against an earlier commit: `python -m tests.benchmarks.released COMMIT [PART ...]`.

The two take turns on each problem, so that a change in the host's speed falls on both. The parts
`constrained` and `nist` need GBB_PUBLIC_DATA, as `suites.py` does.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean, median

from tests.benchmarks import suites
from tests.helpers import DATA, MINIMA, ROOT


def solved(checkout, words):
    """The result of a fresh process with its log, with the time that the whole process took."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "gbb_tui", "solve", *words, "--out", f"{folder}/r.sqlite"]
        start = time.perf_counter()
        done = subprocess.run([*command, "--json"], capture_output=True, cwd=checkout)
        return json.loads(done.stdout) | {"process": time.perf_counter() - start}


def compare(old, problems, measure, repeats):
    ratios = []
    for name, words in problems:
        turns = [[solved(checkout, words) for checkout in (old, ROOT)] for _ in range(repeats)]
        then, now = (median(run[measure] for run in runs) for runs in zip(*turns, strict=True))
        statuses = [run["status"] for run in turns[0]]
        print(f"{name:26}{statuses[0]:10}{then:7.3f}  {statuses[1]:10}{now:7.3f}", flush=True)
        if statuses == ["optimal"] * 2:
            ratios.append(now / then)
    print(
        f"On the {len(ratios)} that both prove, `{measure}` is {geometric_mean(ratios):.2f} of "
        f"what it was, and at most {max(ratios):.2f}.\n"
    )


def instances(old):
    words = [(name, [name.rpartition("-")[0], "--data", DATA / f"{name}.csv"]) for name in MINIMA]
    compare(old, words, "process", repeats=7)


def as_files(old, modules):
    limits = ["--relative-epsilon", str(suites.TOLERANCE), "--time-limit", str(suites.LIMIT)]
    for name, text in modules:
        (path := old / f"{name}.py").write_text(text)
        offers_to_skip = "--skip-undefined" in solved(ROOT, [path, *limits])["message"]
        yield name, [path, *limits, *["--skip-undefined"] * offers_to_skip]


def constrained(old):
    modules = [(file.stem, text) for file, text in suites.ibex_modules("ibex", constrained=True)]
    compare(old, as_files(old, modules), "seconds", repeats=1)


def nist(old):
    files = sorted(suites.public().glob("nist/*.dat"))
    modules = [(file.stem, suites.tool("strd.py", file)) for file in files]
    compare(old, as_files(old, modules), "process", repeats=1)


PARTS = {"instances": instances, "constrained": constrained, "nist": nist}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        files = subprocess.check_output(["git", "archive", sys.argv[1]], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=files, cwd=folder, check=True)
        for checkout in (Path(folder), ROOT):
            subprocess.run([sys.executable, "-m", "compileall", "-q", checkout / "gbb_tui"])
        for part in sys.argv[2:] or PARTS:
            PARTS[part](Path(folder))
