"""A run's iterations or boxes as rows, written as CSV or JSON."""

import csv
import json
from collections.abc import Iterable, Iterator
from typing import Any, TextIO

import numpy as np

from gbb_tui.result import finite
from gbb_tui.storage.reader import Reader
from gbb_tui.storage.stories import fates

Record = dict[str, Any]
_AT_A_TIME = 20_000


def iteration_records(run: Reader, last: int) -> Iterator[Record]:
    history = run.history
    for start in range(0, last + 1, _AT_A_TIME):
        at = np.arange(start, min(start + _AT_A_TIME, last + 1))
        columns = (at, history.lower(at), history.open_boxes(at))
        for iteration, lower, count in zip(*[column.tolist() for column in columns], strict=True):
            _, upper, point, *_ = history.improvement_at(iteration)
            yield {
                "iteration": iteration,
                "ub": finite(upper),
                "lower_bound": finite(lower),
                "open_boxes": count,
                "x": point.tolist(),
            }


def box_records(run: Reader, open_at: int | None) -> Iterator[Record]:
    """Every box that was made, or those open after one iteration."""
    everything = open_at is None
    parts = (
        run.boxes(0, run.last * run.setup.children)
        if everything
        else [run.frame(open_at or 0).boxes]
    )
    for boxes in parts:
        if not boxes.size:
            continue
        ends = run.sides.coordinates(boxes.sides).reshape(2, run.sides.dimension, -1).T
        columns = (boxes.numbers, boxes.bounds, *fates(run, boxes), ends)
        for number, bound, made, split, gone, box in zip(
            *[c.tolist() for c in columns], strict=True
        ):
            yield {
                "number": number,
                "lb": finite(bound),
                "made": made,
                "split": split or None,
                "discarded": gone or None,
                "box": box,
            }


def write_json(records: Iterable[Record], file: TextIO) -> None:
    file.write("[")
    for index, record in enumerate(records):
        file.write(f"{',' if index else ''}\n{json.dumps(record, allow_nan=False)}")
    file.write("\n]\n")


def write_csv(records: Iterable[Record], file: TextIO) -> None:
    """Only numbers go out, and an infinite one as an empty cell: `-inf` would be a formula."""
    writer = csv.writer(file, lineterminator="\n")
    for index, record in enumerate(records):
        cells = {key: value for key, value in record.items() if not isinstance(value, list)}
        cells |= {f"x{i}": value for i, value in enumerate(record.get("x", ()), 1)}
        for i, (low, high) in enumerate(record.get("box", ()), 1):
            cells |= {f"x{i}_low": low, f"x{i}_high": high}
        if not index:
            writer.writerow(cells)
        writer.writerow(cells.values())
