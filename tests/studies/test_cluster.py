"""Sweeps on a Dask cluster of our own, on loopback."""

import json
import os
import signal
import subprocess
import sys
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from gbb_tui import InputError
from gbb_tui.research.studies.cluster import run_on_cluster
from tests.helpers import DATA, ENDLESS, GBB, gbb_json, query, write_module
from tests.studies.test_sweep import essence
from tests.terminal import wait_until

LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def cluster(tmp_path):
    """A scheduler that cannot import gbb-tui, and has no workers yet."""
    (away := tmp_path / "away").mkdir()
    with ExitStack() as stack:

        def start(*command, **options):
            process = stack.enter_context(subprocess.Popen(list(map(str, command)), **options))
            stack.callback(process.kill)
            return process

        def dask(*args, first="pass"):
            script = f"import sys; {first}; from dask.__main__ import main; main()"
            return start(
                sys.executable, "-c", script, *args, *LOCAL, cwd=away, stderr=subprocess.DEVNULL
            )

        card = away / "scheduler.json"
        hide = "sys.modules['gbb_tui'] = None"
        dask("scheduler", "--port", "0", "--scheduler-file", card, first=hide)
        wait_until(lambda: card.exists() and card.read_text().strip().endswith("}"), "no scheduler")
        address = json.loads(card.read_text())["address"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        yield SimpleNamespace(
            add_worker=lambda: dask("worker", address, "--nthreads", "1", "--no-nanny"),
            sweep=lambda *words: start(*GBB, *words, "--scheduler", address, "--json", **pipes),
        )


def test_a_cluster_that_loses_a_worker_gives_what_a_local_sweep_does(
    tmp_path, runs_folder, cluster
):
    (package := tmp_path / "home" / "far_package").mkdir(parents=True)
    (package / "__init__.py").write_text("from .steps import lift")
    (package / "steps.py").write_text("from far_helper import ONE\ndef lift(v): return v + ONE")
    (package.parent / "far_helper.py").write_text("import random\nONE = random.random()")
    text = """
        import time
        from far_package import lift
        X = [[0, 1], [0, 1]]
        epsilon = 1e-6
        def init_problem(data):
            global A
            A = data[:, :2] + np.random.rand()
            time.sleep(0.1)
        def f(x): return lift(np.linalg.norm(A - x, axis=1).sum())
    """
    module = write_module(package.parent, text)
    words = ["sweep", module, "--data", DATA / "weber-100.csv", "--seeds", "1-8"]
    doomed, _ = cluster.add_worker(), cluster.add_worker()
    local = gbb_json(*words, "--out", tmp_path / "local")
    sweep = cluster.sweep(*words)
    wait_until(lambda: len(list(runs_folder.glob("*.sqlite"))) >= 2, "nothing came back")
    package.parent.rename(tmp_path / "gone")  # the workers must have their own copy
    doomed.kill()
    remote = json.loads(sweep.communicate()[0])
    assert sweep.returncode == 0
    assert essence(remote) == essence(local)
    assert [query(r["run"]) for r in remote] == [query(r["run"]) for r in local]


def test_a_sweep_says_that_it_waits_for_workers_and_ctrl_c_stops_their_search(tmp_path, cluster):
    mark = tmp_path / "pid"
    text = (
        ENDLESS
        + f"    import os, pathlib; pathlib.Path({str(mark)!r}).write_text(str(os.getpid()))"
    )
    sweep = cluster.sweep("sweep", write_module(tmp_path, text), "--seeds", "1")
    assert any("no workers" in line for line in sweep.stderr)
    cluster.add_worker()
    wait_until(lambda: mark.exists() and mark.read_text(), "the search never began")
    sweep.send_signal(signal.SIGINT)
    assert json.loads(sweep.communicate()[0])[0]["status"] == "interrupted"

    def has_ended():
        try:
            os.kill(int(mark.read_text()), 0)
        except ProcessLookupError:
            return True

    wait_until(has_ended, "the search goes on")


@pytest.mark.parametrize("address", ["127.0.0.1:0", "tcp://127.0.0.1:x:y", "tcp://127.0.0.1:99999"])
def test_a_malformed_address_is_refused(address):
    with pytest.raises(InputError, match="HOST:8786"):
        next(run_on_cluster(address, [], print))


@pytest.mark.parametrize("ca_file", [None, "missing.pem"])
def test_tls_without_certificates_says_how_to_give_them(ca_file):
    import dask.distributed  # first, as it loads its own settings

    files = {"distributed.comm.tls.ca-file": ca_file, "distributed.comm.tls.client.cert": ca_file}
    with dask.config.set(files), pytest.raises(InputError, match=r"certificates.*CA_FILE"):
        next(run_on_cluster("tls://127.0.0.1:0", [], print))
