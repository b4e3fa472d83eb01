"""A file past a limit is refused within a cap on memory and on processor time."""

import os
import struct
import subprocess
import sys
import zipfile
import zlib

import numpy as np
import pytest

from gbb_tui.reading.datafiles import limits

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's resource limits")

CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (600 << 20, 600 << 20))
resource.setrlimit(resource.RLIMIT_CPU, (10, 10))
from pathlib import Path
from gbb_tui.errors import InputError
from gbb_tui.reading.datafiles import read_table
try:
    read_table(Path(sys.argv[1]), ["x", "y"])
except InputError as error:
    print(error)
"""


def refusal(path):
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, path],
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


@pytest.fixture
def path(tmp_path):
    return tmp_path / "large"


def test_file_size(path):
    with path.open("wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    assert "limit of 128 MB" in refusal(path)


def test_an_endless_stream():
    assert "limit of 128 MB" in refusal("/dev/zero")


@pytest.mark.parametrize(
    ("line", "times", "limit"),
    [
        ("1,2\n", limits.MAX_ROWS + 2, "2,000,000 rows"),
        ("1," * 999 + "1\n", 10_001, "10,000,000 cells"),
        ("1," * 1000 + "1\n", 2, "1,000 columns"),
        ("1,", 1_000_000, "100,000 characters"),
    ],
    ids=["rows", "cells", "columns", "line"],
)
def test_text(path, line, times, limit):
    path.write_text(line * times)
    assert f"limit of {limit}" in refusal(path)


@pytest.mark.parametrize(("rows", "message"), [(10**12, "limit of"), (10**6, "cut short")])
def test_an_array_that_claims_more_than_it_holds(path, rows, message):
    with path.open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (rows, 2)}
        np.lib.format.write_array_header_1_0(file, header)
    assert message in refusal(path)


def test_a_zip_bomb(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/workbook.xml", bytes(limits.MAX_UNPACKED + 1))
    assert "limit of 64 MB" in refusal(path)


def test_a_sheet_with_cells_far_out(path):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.cell(1, 1, 5)
    book.active.cell(2, 16_000, 5)
    book.save(path)
    assert "limit of 1,000 columns" in refusal(path)


@pytest.mark.parametrize("side", [8_001, 100_000])
def test_pixels(path, side):
    pytest.importorskip("PIL")

    def chunk(body):
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    header = b"IHDR" + struct.pack(">IIBBBBB", side, side, 8, 6, 0, 0, 0)
    path.write_bytes(b"\x89PNG\r\n\x1a\n" + chunk(header) + chunk(b"IDAT") + chunk(b"IEND"))
    assert "limit of 64,000,000 pixels" in refusal(path)
