"""Seeded tables, saved in random dialects and damaged at random."""

import io
import random
from dataclasses import dataclass

import numpy as np
import pytest

from gbb_tui.errors import InputError
from gbb_tui.reading.datafiles import read_table

XYW = ["x", "y", "w?"]
HEADS = [["x", "X", "x_coord", "X (km)"], ["y", "Y", "Northing"], ["w", "Weight", "demand"]]
NAMES = ["Köln", "São Paulo", "Ulm", "St. Gallen", "A7", "O'Hare"]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


@dataclass
class Saved:
    points: list
    rows: list  # the cells of each point
    places: list  # where among them the numbers are
    top: list
    separator: str

    def write(self, path, rng):
        """Returns the number of each point's row."""
        lines, numbers = list(self.top), []
        for cells in self.rows:
            lines += rng.choice([[]] * 8 + [[""], ["  "], ["# checked, 2 times"]])
            lines.append(self.separator.join(cells))
            numbers.append(len(lines))
        end = rng.choice(["\n", "\r\n", "\r"])
        path.write_bytes((end.join(lines) + end * rng.randrange(3)).encode(rng.choice(ENCODINGS)))
        return numbers


def make(rng, least=1):
    size, width = rng.choice([least, least + 1, 7, 30]), rng.choice([2, 3])
    separator = rng.choice([",", ", ", ";", "\t", " ", "   ", "|"])
    style, scale = rng.choice(["{:.2f}", "{!r}", "{:.5e}", "{:.0f}"]), rng.choice([90, 1e4, 1e7])
    texts = [
        [style.format(rng.choice([-1, 1]) * rng.uniform(2, scale)) for _ in range(width)]
        for _ in range(size)
    ]
    mark = "." if "," in separator else rng.choice(".,")
    columns = [
        (rng.choice(HEADS[k]), [row[k].replace(".", mark) for row in texts]) for k in range(width)
    ]
    numeric = list(columns)
    headed = rng.random() < 0.6
    if rng.random() < 0.4:
        columns.insert(0, ("name", [rng.choice(NAMES) for _ in texts]))
    if rng.random() < 0.4 and (headed or (width == 3 and size > 1)):
        columns.insert(0, ("id", [str(i + 1) for i in range(size)]))
    top = rng.choice([[], [], ["Sites of the depots", ""], ["# made in 2024"]])
    if headed:
        rng.shuffle(columns)
        top = [*top, separator.join(head for head, _ in columns)]
    rows = [list(row) for row in zip(*(cells for _, cells in columns), strict=True)]
    points = [[float(text) for text in row] for row in texts]
    return Saved(points, rows, [columns.index(column) for column in numeric], top, separator)


@pytest.mark.parametrize("seed", range(4))
def test_every_dialect_gives_the_same_points(tmp_path, seed):
    rng, path = random.Random(seed), tmp_path / "points.txt"
    for _ in range(150):
        saved = make(rng)
        saved.write(path, rng)
        assert read_table(path, XYW).values.tolist() == saved.points, saved


@pytest.mark.parametrize("seed", range(4))
def test_a_spoilt_cell_is_reported_with_its_row(tmp_path, seed):
    rng, path = random.Random(seed), tmp_path / "points.txt"
    for _ in range(100):
        saved = make(rng, least=4)
        row = rng.randrange(len(saved.rows))
        fault = rng.choice(["", "abc", "NaN", "n/a", "1.2.3", "#DIV/0!", "12km", "-inf"])
        saved.rows[row][rng.choice(saved.places)] = fault
        numbers = saved.write(path, rng)
        with pytest.raises(InputError, match=rf"row {numbers[row]}\b"):
            pytest.fail(f"{saved} gave {read_table(path, XYW)}")


def sample_file(kind):
    file = io.BytesIO()
    if kind == "text":
        file.write(b'Title\nname;x;y\n"A";1,5;2\n# note\nB;3;4\n')
    elif kind == "tsplib":
        file.write(b"DIMENSION: 2\nNODE_COORD_SECTION\n1 1 2\n2 3 4\nDEMAND_SECTION\n1 5\n2 6\nEOF")
    elif kind == "npy":
        np.save(file, np.arange(6.0).reshape(3, 2))
    elif kind == "xlsx":
        book = pytest.importorskip("openpyxl").Workbook()
        book.active.append([1, 2])
        book.save(file)
    else:
        pytest.importorskip("skimage")
        pytest.importorskip("PIL.Image").fromarray(np.tri(20, dtype="u1") * 255).save(file, kind)
    return file.getvalue()


@pytest.mark.parametrize("kind", ["text", "tsplib", "npy", "xlsx", "png", "jpeg"])
def test_damage_gives_points_or_one_line(tmp_path, kind):
    rng, path, sound = random.Random(kind), tmp_path / "damaged", sample_file(kind)
    for _ in range(400 if kind in ("text", "tsplib", "npy") else 30):
        content = bytearray(sound)
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(content) + 1)
            noise = bytes(rng.choices(b'\0\n\t ",;#.-19e(\xff', k=rng.randrange(3)))
            content[at : at + rng.choice([0, 1, 2, 2, 30])] = noise
        path.write_bytes(content)
        try:
            values = read_table(path, rng.choice([XYW, None])).values
        except InputError as error:
            assert str(error).startswith(str(path))
            assert str(error).isprintable()
        else:
            assert values.ndim == 2 and values.size and np.isfinite(values).all()
