import math
import os
import signal
import subprocess
from pathlib import Path

import pytest

from gbb_tui.common.interrupts import GuestInterrupts

# nohup and a shell's background jobs start us with signals ignored, and the processes that tests
# start and then signal would inherit that. A handler that does nothing is not inherited.
signal.signal(signal.SIGINT, signal.default_int_handler)
SENT = [signal.SIGHUP, signal.SIGTERM, signal.SIGQUIT, signal.SIGTSTP, signal.SIGWINCH]
for number in SENT:
    if signal.getsignal(number) == signal.SIG_IGN:
        signal.signal(number, lambda *_: None)
signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT, *SENT])


@pytest.fixture(autouse=True)
def runs_folder(tmp_path, monkeypatch):
    """No test writes to the real runs folder, or sees the searches that others left running."""
    folder = tmp_path / "runs"
    monkeypatch.setenv("GBB_RUNS", str(folder))
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    return folder


@pytest.fixture(autouse=True)
def first_ctrl_c(monkeypatch):
    """One test's Ctrl+C must not make that of the next a second one."""
    monkeypatch.setattr(GuestInterrupts, "_last", -math.inf)


@pytest.fixture(autouse=True)
def no_endless_wait(monkeypatch):
    """Leaving `with Popen(...)` waits for the process, even after a failure or a timeout."""
    leave = subprocess.Popen.__exit__

    def kill_and_leave(process, kind, *details):
        if kind is not None:
            process.kill()
        return leave(process, kind, *details)

    monkeypatch.setattr(subprocess.Popen, "__exit__", kill_and_leave)


@pytest.fixture
def public():
    """Other people's data, which is not part of the repository."""
    folder = os.environ.get("GBB_PUBLIC_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("GBB_PUBLIC_DATA does not name the folder of public data")
    return Path(folder)
