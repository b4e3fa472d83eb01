import json
import re
import subprocess
from pathlib import Path

from gbb_tui import solve
from gbb_tui.common.interrupts import Interrupts
from gbb_tui.options import Options
from gbb_tui.reading.loading.sources import find_source
from gbb_tui.research.studies.sweep import plan, run_here
from gbb_tui.running.workers.grid import Choices
from tests.helpers import GBB, gbb, gbb_json, query, write_module
from tests.terminal import wait_until


def essence(results):
    return [{k: v for k, v in result.items() if k not in ("seconds", "run")} for result in results]


def test_a_sweep_saves_ordinary_runs_and_skips_them_next_time(runs_folder):
    words = ["sweep", "weber", "center", "--bound", "own,auto", "--seeds"]
    first = gbb_json(*words, "1-2")
    assert len(first) == len(gbb_json("runs")) == 8
    assert query(first[2]["run"]) == query(
        solve("weber", seed=2, bound="own", out=runs_folder / "x").run
    )
    stamps = {r["run"]: Path(r["run"]).stat().st_mtime_ns for r in first}
    done = gbb(*words, "1,2-3", "--ascii")
    assert "8 of 12 runs were done" in done.stderr
    assert re.search(r"B center auto +3/3", done.stdout) and "Profile of seconds" in done.stdout
    assert stamps == {path: Path(path).stat().st_mtime_ns for path in stamps}


def test_changed_data_is_run_again_and_bad_data_fails_alone(tmp_path):
    good, bad = tmp_path / "good.csv", tmp_path / "bad.csv"
    bad.write_text("x,y\n1,two\n")
    for text, radius in (("0,0\n4,0\n", 2), ("0,0\n6,0\n", 3)):
        good.write_text(text)
        failed, solved = gbb_json("sweep", "center", "--data", bad, "--data", good, status=1)
        assert "two" in failed["message"]
        assert solved["ub"] == radius


def test_an_interrupted_sweep_goes_on_where_it_stopped(tmp_path, runs_folder):
    gate = tmp_path / "gate"
    text = f"""
        import os, time
        X = [0, 8]
        epsilon = 1e-3
        def f(x): return math.sin(x)
        def LB(I):
            I = np.frombuffer(I.tobytes())  # so that it runs by plain calls
            while 1e-3 < I[1] - I[0] < 0.01 and not os.path.exists({str(gate)!r}):
                time.sleep(0.01)
            return f(I[0]) - (I[1] - I[0])
    """
    words = ["sweep", write_module(tmp_path, text), "--seeds", "1-3"]
    gate.touch()
    expected = gbb_json(*words, "--no-log")
    gate.unlink()
    with subprocess.Popen([*GBB, *words, "--json"], stdout=subprocess.PIPE) as sweep:
        wait_until(lambda: list(runs_folder.glob("*.sqlite")), "no run began")
        sweep.terminate()
        assert {r["status"] for r in json.load(sweep.stdout)} == {"interrupted"}
    assert sweep.returncode == 130
    gate.touch()
    assert essence(gbb_json(*words)) == essence(expected)


def test_other_columns_are_another_run_and_one_that_was_cut_off_keeps_its_own(tmp_path):
    (data := tmp_path / "points.csv").write_text("a,b,c\n1,2,3\n5,2,9\n3,7,4\n")
    first, second = (
        plan([find_source("weber")], [data], [1], Choices(), Options(columns=columns), tmp_path)[0]
        for columns in ("a,b", "c,b")
    )
    assert first.path != second.path
    second.job.begin(Interrupts()).finish()
    ((_, result),) = run_here([second])
    assert query(result.run) == query(solve("weber", data=data, columns="c,b").run)
