"""Reading a run, finished or growing. Nothing in the file is ever run or unpickled."""

import json
import threading
from bisect import bisect_right
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Self

import numpy as np

from gbb_tui.common.arrays import Floats, Ints
from gbb_tui.common.drawing.picture import COLUMNS, Layer, Picture, checked_area
from gbb_tui.errors import InputError
from gbb_tui.method.search.box_list import Boxes
from gbb_tui.method.search.records import Tolerance
from gbb_tui.method.search.sides import HALVING, Sides
from gbb_tui.result import Result
from gbb_tui.running.storage import chunks, opening, schema
from gbb_tui.running.storage.anchor import Anchor
from gbb_tui.running.storage.chunks import Splits
from gbb_tui.running.storage.frames import Frame, Split
from gbb_tui.running.storage.history import History
from gbb_tui.running.storage.landscapes import Relief
from gbb_tui.running.storage.summary import Summary, read_setup, read_summary

if TYPE_CHECKING:
    from gbb_tui.reading.tracing.restored import Record

_CACHED_FLOATS = 8_000_000
_VERIFIED_RISES = 50_000  # rows of a table that we never read otherwise


class Reader:
    """An open run file, from which any iteration can be read.

    Each read is short, so that a writer is never kept waiting. Threads may share it.
    """

    summary: Summary

    def __init__(self, path: Path) -> None:
        opening.check_header(path)
        self.path, self._anchor = path, Anchor(path)
        self._mutex = threading.RLock()
        self._splits: OrderedDict[int, Splits] = OrderedDict()
        self._cached_floats = 0
        self.layers: dict[int, Layer] = {}  # of the picture last read
        self.landscapes: list[Relief] = []
        self._record: Record | None = None
        with opening.reading(path):
            self._db = opening.connect(path)
        try:
            with self._reading():
                self._db.execute("pragma query_only = on")
                self.setup = read_setup(self._db, path)
                self.sides = Sides(self.setup.domain, self.setup.integers)
                self.history = History(self.sides.dimension)
                self.has_record = self._record_bytes() > 0
            self.refresh()
        except InputError:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with self._mutex:
            self._db.close()

    @property
    def result(self) -> Result:
        return self.summary.result

    @property
    def last(self) -> int:
        """The last iteration that has been read."""
        return self.history.last

    def refresh(self) -> None:
        """Take in what has been written since."""
        self.path = self._anchor.where()
        with self._reading(), self._db.atomic():
            summary = read_summary(self._db, self.path, self.setup)
            if summary.state.iteration != self.last:
                self.history.extend(self._db, summary.state.iteration)
            self.history.read_forecasts(self._db)
            fresh = ("where first >= ? order by first", [self.sides.count])
            for first, blob in schema.select(self._db, "sides", *fresh):
                if first != self.sides.count:
                    raise schema.Damaged("some of its boxes' sides are missing")
                halvings = np.frombuffer(blob, HALVING)
                self.sides.extend(*[halvings[name] for name in HALVING.names or ()])
            fresh = ("order by rowid limit -1 offset ?", [len(self.landscapes)])
            for row in schema.select_if_kept(self._db, "landscapes", *fresh):
                self.landscapes.append(Relief.from_row(row, self.sides.dimension))
            self.summary = summary

    def verify(self) -> None:
        """Read every row, which opening a run does not."""
        self.inputs()
        self.imports()
        self.samples()
        self.causes(np.array([1, max(self.last, 1) * self.setup.children]))
        with self._reading():
            self._record_row()
            for index in range(1, len(self.history.chunk_starts)):
                self._chunk(index)
            for (number,) in self._db.execute("select id from layers").fetchall():
                self._layer(number)
            rises = self.history.rises[:_VERIFIED_RISES]
            copy = self._db.execute("select * from lower_bounds limit ?", [len(rises)]).fetchall()
            if not np.array_equal(np.array(copy, dtype=np.float64), rises):
                raise schema.Damaged("a row of `lower_bounds` has been changed")

    def inputs(self) -> tuple[str, Floats | None]:
        """The module's source and its data."""
        with self._reading():
            _, source, columns, blob = schema.select(self._db, "inputs")[0]
            return str(source), np.frombuffer(blob, "<f8").reshape(-1, columns) if columns else None

    def imports(self) -> dict[str, bytes] | None:
        """The files that the module imported from its folder; None if the format keeps none."""
        with self._reading():
            if "imports" not in schema.tables_of(self._db):
                return None
            files = {path: content for _, path, content in schema.select(self._db, "imports")}
            for path, content in files.items():
                parts = str(path).removesuffix(".py").split("/")
                if not (all(map(str.isidentifier, parts)) and isinstance(content, bytes)):
                    raise schema.Damaged("a row of `imports` is not a Python file")
            return files

    def record(self) -> "Record | None":
        """The graphs of f and the constraints, if the file has them; see `solving/recorded.py`."""
        if self.has_record and self._record is None:
            from gbb_tui.running.storage.record import unpack  # slow to load, so not before

            with self._reading():
                row = self._record_row()
            with opening.reading(self.path):  # other threads may read on meanwhile
                self._record = unpack(row, self.setup, self.inputs()[1])
        return self._record

    def tolerance_at(self, iteration: int) -> Tolerance:
        """What decided in this iteration whether a box stayed open."""
        chart = self.history.chart_at(iteration)
        return self.setup.tolerance._replace(level=chart.level if chart else None)

    def frame(self, iteration: int) -> Frame:
        """The state after an iteration."""
        if not 0 <= iteration <= self.last:
            raise InputError(f"{self.path.stem} has iterations 0 to {self.last}, not {iteration}")
        _, upper, point, *_ = self.history.improvement_at(iteration)
        lower, count = float(self.history.lower(iteration)), int(self.history.open_boxes(iteration))
        if iteration == 0:
            return Frame(0, upper, point, lower, count, None, self.sides, self._root)
        with self._reading():
            split = self._split(iteration, upper)

        def read_boxes() -> Boxes:
            # The queue is in order: what is left are the later boxes that UB has not closed.
            last_box = iteration * self.setup.children
            boxes = Boxes.join(list(self.boxes(split.parent + 1, last_box, upper)))
            if boxes.size != count:
                raise InputError(f"{self.path} is damaged: iteration {iteration} does not add up")
            return boxes

        return Frame(iteration, upper, point, lower, count, split, self.sides, read_boxes)

    def boxes(self, first: int, last: int, upper: float | None = None) -> Iterator[Boxes]:
        """The boxes with these numbers, a part at a time; all, or those open under this UB."""
        children, starts = self.setup.children, self.history.chunk_starts
        if first == 0:
            yield self._root()
        made = [(max(number, 1) - 1) // children + 1 for number in (first, last)]
        tolerance = self.tolerance_at(made[1])
        for index in range(bisect_right(starts, made[0]) - 1, bisect_right(starts, made[1])):
            if index == 0 or last == 0:
                continue
            with self._reading():
                splits = self._chunk(index)
                base = (splits.first - 1) * children + 1
                start = max(first - base, 0)
                bounds = splits.bounds.ravel()[start : last - base + 1]
                if upper is None:
                    kept = np.arange(len(bounds))
                else:
                    kept = np.flatnonzero(tolerance.keeps_open(bounds, upper))
                boxes = self._made_in(splits, kept + start)
            yield boxes

    def children_of(self, numbers: Ints, iteration: int) -> Boxes:
        """The parts of these boxes, given in rising order, that were made up to this iteration."""
        parts, children = [self._root().part(slice(0))], self.setup.children
        with self._reading():
            indices = np.searchsorted(self.history.chunk_parents, numbers, side="right") - 1
            for index in np.unique(indices[indices > 0]).tolist():
                splits = self._chunk(index)
                parents = splits.parents[: max(iteration + 1 - splits.first, 0)]
                turns = np.flatnonzero(np.isin(parents, numbers[indices == index]))
                places = (turns[:, None] * children + np.arange(children)).ravel()
                parts.append(self._made_in(splits, places))
        return Boxes.join(parts)

    def split_at(self, numbers: Ints) -> Ints:
        """The iteration that split each of these boxes, given in rising order; 0 if none did."""
        found = np.zeros(len(numbers), np.int64)
        with self._reading():
            firsts = self.history.chunk_parents
            start, end = (bisect_right(firsts, int(number)) for number in numbers[[0, -1]])
            for index in range(max(start - 1, 1), end):
                splits = self._chunk(index)
                at = np.searchsorted(splits.parents, numbers).clip(max=len(splits.parents) - 1)
                found = np.where(splits.parents[at] == numbers, splits.first + at, found)
        # The iteration after a proof splits X again, under the number of another box.
        found[found == self.history.end_of_proof + 1] = 0
        return found

    def causes(self, numbers: Ints) -> Ints:
        """What ruled each of these boxes out, given in rising order; see `DiscardsBoxes`."""
        found = np.zeros(len(numbers), np.int32)
        if not self.setup.constraints or not len(numbers):
            return found
        children, starts = self.setup.children, self.history.chunk_starts
        start, end = (bisect_right(starts, (int(n) - 1) // children + 1) for n in numbers[[0, -1]])
        with self._reading():
            for first in starts[max(start - 1, 1) : end]:
                causes = chunks.unpack_causes(
                    schema.select(self._db, "causes", "where first = ?", [first])[0]
                )
                if np.abs(causes).max() > len(self.setup.constraints):
                    raise schema.Damaged("a box is ruled out by a constraint that it does not have")
                base = (first - 1) * children + 1
                part = slice(*np.searchsorted(numbers, [base, base + len(causes)]))
                found[part] = causes[numbers[part] - base]
        return found

    def samples(self) -> Floats:
        """Points (x, f(x)) on the curve of a problem with one variable, from left to right."""
        with self._reading():
            blobs = b"".join(blob for _, blob in schema.select(self._db, "samples"))
            points = np.frombuffer(blobs, "<f8").reshape(-1, 2)
        return points[np.argsort(points[:, 0])]

    def picture(self, iteration: int) -> Picture | None:
        """What the module drew for this iteration's x*, if anything."""
        drawn_at = self.history.improvement_at(iteration).iteration
        with self._reading():
            row = schema.select(self._db, "improvements", "where iteration = ?", [drawn_at])[0]
            if (drawn := json.loads(row[3])) is None:
                return None
            self.layers = {n: self.layers.get(n) or self._layer(n) for n in drawn["layers"]}
            layers = tuple(self.layers[number] for number in drawn["layers"])
            area = checked_area(*drawn["area"])
            return Picture(area, str(drawn["title"]), layers, str(drawn["error"]))

    @contextmanager
    def _reading(self) -> Iterator[None]:
        with self._mutex, opening.reading(self.path), np.errstate(all="ignore"):
            yield

    def _record_bytes(self) -> int:
        if "record" not in schema.tables_of(self._db):
            return 0
        sizes = "select total(length(cast(graph as blob))) + total(length(numbers)) from record"
        return int(self._db.execute(sizes).fetchone()[0])

    def _record_row(self) -> schema.Row:
        if self._record_bytes() > schema.LARGEST_RECORD:
            raise schema.Damaged(f"its record of f is over {schema.LARGEST_RECORD // 10**6} MB")
        return schema.select(self._db, "record", "limit 1")[0] if self.has_record else ()

    def _root(self) -> Boxes:
        return Boxes.root(self.sides, float(self.setup.root_bound))

    def _made_in(self, splits: Splits, places: Ints) -> Boxes:
        """The boxes at these places among all that a chunk of iterations made."""
        children = self.setup.children  # a power of two
        turns, which = places >> children.bit_length() - 1, places & children - 1
        axes = None if splits.axes is None else splits.axes[turns]
        sides = self.sides.child(splits.sides.take(turns, 1), axes, which)
        numbers = places + ((splits.first - 1) * children + 1)
        return Boxes(numbers, sides, splits.bounds.ravel()[places])

    def _parent(self, iteration: int) -> tuple[int, int | None]:
        splits = self._chunk(bisect_right(self.history.chunk_starts, iteration) - 1)
        turn = iteration - splits.first
        return int(splits.parents[turn]), None if splits.axes is None else int(splits.axes[turn])

    def _split(self, iteration: int, upper: float) -> Split:
        last_box = iteration * self.setup.children
        (children,) = self.boxes(last_box - self.setup.children + 1, last_box)
        kept = self.tolerance_at(iteration).keeps_open(children.bounds, upper)
        before, after = self.history.open_boxes(np.array([iteration - 1, iteration]))
        others = int(max(before, 1) - 1 + kept.sum() - after)  # after a proof, X comes back
        upper_before = float(self.history.upper(iteration - 1))
        return Split(
            *self._parent(iteration),
            children,
            kept,
            others,
            upper_before,
            self.causes(children.numbers),
        )

    def _chunk(self, index: int) -> Splits:
        if index not in self._splits:
            first = self.history.chunk_starts[index]
            (row,) = schema.select(self._db, "splits", "where first = ?", [first])
            shape = (self.sides.dimension, self.setup.children)
            splits = chunks.unpack(row, self.history.chunk_parents[index], *shape)
            if splits.sides.max() >= self.sides.count:
                raise schema.Damaged("some of its boxes' sides are missing")
            self._splits[index] = splits
            self._cached_floats += splits.bounds.size + splits.sides.size // 2
            while self._cached_floats > _CACHED_FLOATS and len(self._splits) > 1:
                _, oldest = self._splits.popitem(last=False)
                self._cached_floats -= oldest.bounds.size + oldest.sides.size // 2
        self._splits.move_to_end(index)
        return self._splits[index]

    def _layer(self, number: int) -> Layer:
        ((_, kind, labels, numbers),) = schema.select(self._db, "layers", "where id = ?", [number])
        layer = Layer(kind, numbers, tuple(map(str, json.loads(labels))))
        if kind not in COLUMNS or len(layer.labels) not in (1, len(layer.shapes)):
            raise schema.Damaged("a picture is incomplete")
        return layer
