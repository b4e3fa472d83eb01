"""Writing a run. Each save is one transaction, so the file always ends on a whole iteration."""

import json
import os
import sqlite3
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.common.drawing.picture import Layer, Picture
from gbb_tui.common.notes import Note, Words
from gbb_tui.errors import GbbError, InputError
from gbb_tui.method.ranges.islands import Chart
from gbb_tui.method.search.records import Improvement, State, Steps, Stop
from gbb_tui.method.search.sides import Sides
from gbb_tui.result import finite
from gbb_tui.running.storage import chunks, opening, schema
from gbb_tui.running.storage.landscapes import Relief
from gbb_tui.running.storage.lock import WriterLock
from gbb_tui.running.storage.schema import Row
from gbb_tui.running.storage.setup import Setup

if TYPE_CHECKING:
    from sqlite_utils import Database

RUNNING = Stop("running", "The search is still going.")
_REMEMBERED_LAYERS = 100_000_000  # bytes
_OR_NO_LOG = Words(", or pass --no-log", ", or ask for no run file")


class LogFailed(GbbError):
    """The file cannot take any more. What was saved before is intact."""


class Writer:
    """Collects a run's rows until `save`. Give it a file with `create` or `append_to`."""

    path: Path

    def __init__(self, state: State, sides: Sides) -> None:
        self.saved_iteration = state.iteration
        self._state, self._sides = state, sides
        self._saved_sides, self._lower = sides.count, state.lower
        self._rows: dict[str, list[Row]] = defaultdict(list)
        self._batches: list[tuple[Steps, float]] = []
        self._rises: list[tuple[int, float]] = []
        self._batched_floats = 0
        self._layers: dict[Layer, int] = {}
        self._layer_bytes = self._last_layer = 0
        self._has_violations = bool(state.violation)
        self._tables = list(schema.TABLES)  # that the file's format has
        self.needs_landscapes = True  # with f's record, a reader can work them out

    def create(
        self, paths: Iterable[Path], setup: Setup, source: str, data: Floats | None, seconds: float
    ) -> None:
        """Save iteration 0 under the first of these paths that is free."""
        columns, blob = (0, b"") if data is None else (data.shape[1], data.astype("<f8").tobytes())
        self._rows["run"].append((1, setup.to_json()))
        self._rows["inputs"].append((1, source, columns, blob))
        self.set_ending({}, [])
        self._rows["lower_bounds"].append((0, self._lower))
        clock, lower = (chunks.pack_pairs([(0, value)]) for value in (seconds, self._lower))
        self._rows["chunks"].append((0, -1, clock, lower, "[1]"))
        with closing(sqlite3.connect(":memory:")) as memory:
            draft = opening.database_class()(memory, execute_plugins=False)
            with draft.atomic():
                schema.create(draft)
                self._write(draft, RUNNING, seconds)
            content = _content_of(memory)
        for path in paths:
            if lock := place_file(path, content):
                self._attach(path, lock)
                self._rows.clear()
                return
        raise InputError(f"{path} exists, and a run never overwrites a file")

    def append_to(self, path: Path, lock: WriterLock, layers: dict[int, Layer]) -> None:
        """Go on writing a saved run. `layers` are those of its last picture, to be used again."""
        self._attach(path, lock)
        self._tables = schema.tables_of(self._db)
        has_record = "record" in self._tables and self._db["record"].count
        self.needs_landscapes = "landscapes" in self._tables and not has_record
        self.set_ending({}, [])  # it is being undone
        self._layers = {layer: number for number, layer in layers.items()}
        self._last_layer = self._db.execute("select max(id) from layers").fetchone()[0] or 0

    def add_improvement(self, improvement: Improvement, picture: Picture | None) -> None:
        iteration, upper, point, _, violation = improvement
        if violation or self._has_violations:
            self._has_violations = True
            self._rows["violations"].append((iteration, violation))
        drawn = picture and {
            "area": picture.area,
            "title": picture.title,
            "layers": [self._layer_number(layer) for layer in picture.layers],
            "error": picture.error,
        }
        row = (iteration, upper, json.dumps(point.tolist()), json.dumps(drawn))
        self._rows["improvements"].append(row)

    def add_imports(self, files: Mapping[str, bytes]) -> None:
        self._rows["imports"] = [(number, *file) for number, file in enumerate(files.items(), 1)]

    def add_record(self, row: Row) -> None:
        self._rows["record"].append(row)
        self.needs_landscapes = False

    def add_forecast(self, iteration: int, left: float) -> None:
        if "forecasts" in self._tables:
            self._rows["forecasts"].append((iteration, float(left)))

    def add_chart(self, chart: Chart) -> None:
        islands = [[box.tolist(), x.tolist(), finite(value)] for box, x, value in chart.islands]
        self._rows["islands"].append((*chart[:3], json.dumps(islands)))

    def set_ending(self, findings: dict[str, Any], notes: list[Note]) -> None:
        """What was found and what there is to say as the run ends, in place of any before."""
        if "notes" in self._tables:
            self._rows["notes"] = [(1, json.dumps({note.topic: note for note in notes}))]
        if "findings" in self._tables:
            self._rows["findings"] = [(1, json.dumps(findings))]

    def add_samples(self, points: Floats) -> None:
        self._rows["samples"].append((self._state.iteration, points.astype("<f8").tobytes()))

    def add_landscape(self, relief: Relief) -> None:
        self._rows["landscapes"].append(relief.to_row())

    def add_steps(self, steps: Steps, seconds: float) -> None:
        if steps.lower[-1] != self._lower:
            changes = np.flatnonzero(steps.lower != np.append(self._lower, steps.lower[:-1]))
            self._rises += zip(
                (changes + steps.first).tolist(), steps.lower[changes].tolist(), strict=True
            )
            self._lower = float(steps.lower[-1])
        if steps.local_search is not None:
            self._rows["local_searches"].append((steps.first, steps.local_search))
        self._batches.append((steps, seconds))
        self._batched_floats += steps.bounds.size
        if self._batched_floats >= chunks.FLOATS_A_CHUNK:
            self._pack()

    def save(self, stop: Stop, seconds: float, *, last: bool = False) -> None:
        """Write the collected rows. A reader that holds the file puts off any save but the last."""
        self._follow()
        self._pack()
        if self._sides.count > self._saved_sides:
            halvings = self._sides.halvings(self._saved_sides).tobytes()
            self._rows["sides"].append((self._saved_sides, halvings))
            self._saved_sides = self._sides.count
        try:
            # Waiting for the disk guards against a power cut, and would double a short run.
            self._db.execute(f"pragma synchronous = {'normal' if seconds > 1 else 'off'}")
            if last:
                self._db.execute("pragma busy_timeout = 60000")
            with self._db.atomic():
                self._write(self._db, stop, seconds)
        except sqlite3.Error as error:
            if self._follow():  # it was moved in the middle of this save
                self.save(stop, seconds, last=last)
            elif last or error.sqlite_errorname != "SQLITE_BUSY":
                raise LogFailed(_why(error)) from None
        else:
            self._rows.clear()
            self.saved_iteration = self._state.iteration

    def size(self) -> int:
        """The file's size in bytes, or 0 if it has gone."""
        with suppress(OSError):
            return self.path.stat().st_size
        return 0

    def close(self) -> None:
        self._db.close()
        self.lock.release()

    def _attach(self, path: Path, lock: WriterLock) -> None:
        self._db = opening.connect(path, patience=0.5)
        self.path, self.lock = path, lock
        self._db.execute("pragma cache_spill = off")  # readers are locked out only by the commit

    def _follow(self) -> bool:
        """Open the file anew if it has been moved, as SQLite keeps its journal by the old name."""
        if (path := self.lock.follow()) == self.path:
            return False
        old = self._db
        try:
            self._attach(path, self.lock)
        except sqlite3.Error:  # the save will say what is wrong
            return False
        old.close()
        return True

    def _pack(self) -> None:
        if self._batches:
            chunk, splits = chunks.pack(self._batches, self._rises)
            self._rows["chunks"].append(chunk)
            self._rows["splits"].append(splits)
            self._rows["causes"] += chunks.pack_causes(self._batches)
            self._rows["lower_bounds"] += self._rises
            self._batches, self._rises, self._batched_floats = [], [], 0

    def _write(self, db: "Database", stop: Stop, seconds: float) -> None:
        state = self._state
        message = stop.message.encode(errors="replace").decode()
        numbers = (state.iteration, state.open_boxes, state.peak_boxes, state.lower)
        self._rows["progress"] = [
            (
                1,
                stop.status,
                message,
                seconds,
                *numbers,
                state.least_discarded,
                state.generation_end,
            )
        ]
        for table, rows in self._rows.items():
            schema.insert(db, table, rows)

    def _layer_number(self, layer: Layer) -> int:
        if layer not in self._layers:
            self._layer_bytes += len(layer.numbers) + 200
            if self._layer_bytes > _REMEMBERED_LAYERS:
                self._layers, self._layer_bytes = {}, 0
            self._layers[layer] = self._last_layer = self._last_layer + 1
            row = (self._last_layer, layer.kind, json.dumps(layer.labels), layer.numbers)
            self._rows["layers"].append(row)
        return self._layers[layer]


def place_file(path: Path, content: bytes) -> WriterLock | None:
    """Make the file appear whole, and give the right to write it; None if the name is taken."""
    opening.check_place(path)
    try:
        return _claim(path, content)
    except OSError as error:
        raise InputError(
            f"cannot write {path}: {error.strerror}. Choose another place with "
            + Words("--out or GBB_RUNS", "out")
            + _OR_NO_LOG
        ) from None


def _content_of(memory: sqlite3.Connection) -> bytes:
    """The bytes of a database in memory, as a file would hold them."""
    with suppress(AttributeError):  # Python has it only if built with SQLite 3.36 or so
        return memory.serialize()
    try:
        with tempfile.TemporaryDirectory(prefix="gbb-") as folder:
            file = Path(folder, "draft")
            with closing(sqlite3.connect(file)) as copy:
                copy.execute("pragma synchronous = off")
                memory.backup(copy)
            return file.read_bytes()
    except (OSError, sqlite3.Error) as error:
        raise InputError(
            f"cannot draft the run file in the temporary folder: {error}. Choose another with "
            "TMPDIR" + _OR_NO_LOG
        ) from None


def _claim(path: Path, content: bytes) -> WriterLock | None:
    path.parent.mkdir(parents=True, exist_ok=True)
    lock = None if os.path.lexists(path) else WriterLock.acquire(path, tries=1)
    if lock is None:
        return None
    draft = path.with_name(f".{path.name}.new")
    try:
        if os.path.lexists(path):  # every writer of this name holds the lock, so this is final
            lock.release()
            return None
        draft.write_bytes(content)
        Path(f"{path}-journal").unlink(missing_ok=True)  # SQLite would apply a stale one
        draft.rename(path)
    except OSError:
        draft.unlink(missing_ok=True)
        lock.release()
        raise
    return lock


def _why(error: sqlite3.Error) -> str:
    name = error.sqlite_errorname
    if name == "SQLITE_FULL":
        return "the disk is full"
    if name.startswith(("SQLITE_IOERR", "SQLITE_CANTOPEN")):
        return "the disk is full, over its quota or failing"
    return "it was moved or deleted" if name == "SQLITE_READONLY_DBMOVED" else str(error)
