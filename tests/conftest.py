import math
import os
import signal
from pathlib import Path

import pytest

from gbb_tui.interrupts import GuestInterrupts

# A shell's background job starts with Ctrl+C ignored, and several tests send it.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def runs_folder(tmp_path, monkeypatch):
    """No test writes to the real runs folder."""
    folder = tmp_path / "runs"
    monkeypatch.setenv("GBB_RUNS", str(folder))
    return folder


@pytest.fixture(autouse=True)
def first_ctrl_c(monkeypatch):
    """One test's Ctrl+C must not make that of the next a second one."""
    monkeypatch.setattr(GuestInterrupts, "_last", -math.inf)


@pytest.fixture
def public():
    """Other people's data, which is not part of the repository."""
    folder = os.environ.get("GBB_PUBLIC_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("GBB_PUBLIC_DATA does not name the folder of public data")
    return Path(folder)
