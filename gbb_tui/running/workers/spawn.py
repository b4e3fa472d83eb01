"""Starting a worker. This imports little, so that a worker can load while its parent does."""

import subprocess
import sys
from multiprocessing.connection import Connection, Pipe
from typing import NamedTuple


class Spawned(NamedTuple):
    """A worker's process, and the pipe to it."""

    process: subprocess.Popen[bytes]
    connection: Connection


def spawn() -> Spawned:
    """Start a worker, which then waits for a job."""
    ours, theirs = Pipe()
    process = subprocess.Popen(
        # -P: a user's `random.py` in this folder must not stand in for the library's.
        [sys.executable, "-P", "-m", "gbb_tui.running.workers.worker", str(theirs.fileno())],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        pass_fds=[theirs.fileno()],
        start_new_session=True,  # the terminal's signals are for the parent to handle
    )
    theirs.close()
    return Spawned(process, ours)
