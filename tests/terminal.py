"""A real pseudo-terminal with a program in it, and a model of what it shows."""

import fcntl
import os
import re
import select
import struct
import subprocess
import termios
import time
from pathlib import Path

import pyte

from tests.helpers import GBB


def wait_until(condition, what, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, what() if callable(what) else what
        time.sleep(0.01)
    return result


def state(pid):
    """T if it is stopped, and Z if it has ended."""
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0]
    except OSError:
        return "Z"


def is_running(pid):
    return state(pid) != "Z"


class Terminal:
    def __init__(
        self, *args, size=(80, 24), env=(), cwd=None, command=GBB, blocking=True, **streams
    ):
        self.master, slave = os.openpty()
        os.set_blocking(slave, blocking)
        self.screen = pyte.Screen(*size)
        self._stream = pyte.ByteStream(self.screen)
        self.output = b""
        self.resize(*size)
        unset = ("LC_ALL", "LC_CTYPE", "NO_COLOR", "COLORTERM", "COLUMNS", "LINES")
        environment = {key: value for key, value in os.environ.items() if key not in unset}
        self.process = subprocess.Popen(
            [*command, *map(str, args)],
            **{"stdin": slave, "stdout": slave, "stderr": slave, **streams},
            env={**environment, "TERM": "xterm-256color", "LANG": "C.UTF-8", **dict(env)},
            cwd=cwd,
            start_new_session=True,
            preexec_fn=lambda: fcntl.ioctl(slave, termios.TIOCSCTTY, 0),
        )
        os.close(slave)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        self.hang_up()

    def resize(self, columns, rows):
        self.screen.resize(rows, columns)
        fcntl.ioctl(self.master, termios.TIOCSWINSZ, struct.pack("HHHH", rows, columns, 0, 0))

    def hang_up(self):
        if self.master is not None:
            os.close(self.master)
            self.master = None

    def read(self, seconds=0.02):
        """Take in output for so long, and give it."""
        start, deadline = len(self.output), time.monotonic() + seconds
        while self.master is not None and (left := deadline - time.monotonic()) > 0:
            if select.select([self.master], [], [], left)[0]:
                try:
                    self.output += os.read(self.master, 65536)
                except OSError:
                    break
        fresh = self.output[start:]
        shown = re.sub(rb"\x1b\[[<>]\d*u", b"", fresh)  # which pyte would print
        self._stream.feed(shown.replace(b"\x1b[?1049h", b"\x1b[2J"))  # pyte has only one screen
        return fresh

    @property
    def text(self):
        self.read()
        return "\n".join(self.screen.display)

    def send(self, keys):
        os.write(self.master, keys if isinstance(keys, bytes) else keys.encode())

    def expect(self, pattern):
        return wait_until(lambda: re.search(pattern, self.text), lambda: f"{pattern}?\n{self.text}")

    def click(self, pattern):
        found = self.expect(pattern)
        row, column = divmod(found.start(), self.screen.columns + 1)
        self.send(f"\x1b[<0;{column + 1};{row + 1}M\x1b[<0;{column + 1};{row + 1}m")

    @property
    def modes(self):
        return termios.tcgetattr(self.master)

    @property
    def is_on_alternate_screen(self):
        self.read()
        return self.output.rfind(b"\x1b[?1049h") > self.output.rfind(b"\x1b[?1049l")

    def settle(self):
        wait_until(lambda: not self.read(1.0), "the screen never came to rest")

    def children(self):
        tasks = Path(f"/proc/{self.process.pid}/task").glob("*/children")
        return [int(pid) for task in tasks for pid in task.read_text().split()]

    def exit_status(self):
        wait_until(lambda: (self.read(), self.process.poll())[1] is not None, "it did not end")
        self.read()
        assert b"Traceback" not in self.output
        return self.process.returncode
