"""A run's iterations or boxes as rows, written as CSV or JSON.

Other people's programs read these rows. So a problem that release 0.1.0 could run keeps the keys
that it had there, and its columns keep their names and places.
"""

import csv
import json
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import IO, Any, NamedTuple

import numpy as np

from gbb_tui.common.text import default_names, spreadsheet_text
from gbb_tui.result import finite
from gbb_tui.running.storage.reader import Reader
from gbb_tui.running.storage.setup import Setup
from gbb_tui.running.storage.stories import fates, whole_bounds

Record = dict[str, Any]
_AT_A_TIME = 20_000
_BUNDLED_IN_FIRST_RELEASE = {
    "center", "circle_detection", "ellipse_detection", "line_detection", "median_circle",
    "rigid_body", "rigid_body_3d", "sine", "three_median", "two_median", "weber",
}  # fmt: skip
_FIXED_COLUMNS = {"iteration", "ub", "lower_bound", "open_boxes", "violation", "local_search"}
_COSTS = ("bounded_boxes", "seconds")


class Part(NamedTuple):
    """One run's share of a file."""

    setup: Setup
    records: Iterator[Record]
    about: Record | None = None  # for each of its rows, to tell them from other runs'


def state_record(run: Reader, iteration: int) -> Record:
    """The state after an iteration, with its open boxes."""
    frame = run.frame(iteration)
    state = frame.to_dict(whole_bounds(run, frame.boxes))
    return state | _about_the_point(run, iteration, _is_as_released(run.setup))


def iteration_records(run: Reader, last: int, *, with_costs: bool = False) -> Iterator[Record]:
    """A row for each iteration up to `last`. Its costs are the boxes bounded and the seconds."""
    history, is_as_released = run.history, _is_as_released(run.setup)
    for start in range(0, last + 1, _AT_A_TIME):
        at = np.arange(start, min(start + _AT_A_TIME, last + 1))
        columns = (at, history.upper(at), history.lower(at), history.open_boxes(at))
        costs = (1 + at * run.setup.children, history.seconds(at)) if with_costs else ()
        rows = zip(*[column.tolist() for column in (*columns, *costs)], strict=True)
        for iteration, upper, lower, count, *spent in rows:
            yield {
                "iteration": iteration,
                "ub": finite(upper),
                "lower_bound": finite(lower),
                "open_boxes": count,
                **dict(zip(_COSTS, spent, strict=False)),
                **_about_the_point(run, iteration, is_as_released),
            }


def box_records(run: Reader, open_at: int | None) -> Iterator[Record]:
    """Every box that was made, or those open after one iteration."""
    everything, is_as_released = open_at is None, _is_as_released(run.setup)
    parts = (
        run.boxes(0, run.last * run.setup.children)
        if everything
        else [run.frame(open_at or 0).boxes]
    )
    for boxes in parts:
        if not boxes.size:
            continue
        ends = run.sides.coordinates(boxes.sides).reshape(2, run.sides.dimension, -1).T
        bounds = whole_bounds(run, boxes)
        columns = (boxes.numbers, bounds, *fates(run, boxes), ends, run.causes(boxes.numbers))
        for number, bound, made, split, gone, box, cause in zip(
            *[c.tolist() for c in columns], strict=True
        ):
            record = {
                "number": number,
                "lb": finite(bound),
                "made": made,
                "split": split or None,
                "discarded": gone or None,
                "box": box,
            }
            if run.setup.constraints and not is_as_released:
                record["constraint"] = abs(cause) or None
                record["alone"] = int(cause > 0) if cause else None
            yield record if is_as_released else record | {"names": run.setup.names}


def write_json(parts: Sequence[Part], file: IO[str]) -> None:
    """Write the rows of all the parts as one JSON list."""
    file.write("[")
    records = ((part.about or {}) | record for part in parts for record in part.records)
    for index, record in enumerate(records):
        file.write(f"{',' if index else ''}\n{json.dumps(record, allow_nan=False)}")
    file.write("\n]\n")


def write_csv(parts: Sequence[Part], file: IO[str]) -> None:
    """Write the parts as one table. An infinite number is empty: `-inf` would be a formula."""
    tables = [_cells(part) for part in parts]
    firsts = [list(islice(table, 1)) for table in tables]
    if header := dict.fromkeys(key for first in firsts for row in first for key in row):
        writer = csv.DictWriter(file, header.keys(), lineterminator="\n")
        writer.writeheader()
        for first, table in zip(firsts, tables, strict=True):
            writer.writerows(chain(first, table))


def _cells(part: Part) -> Iterator[Record]:
    about = {
        k: spreadsheet_text(v) if isinstance(v, str) else v for k, v in (part.about or {}).items()
    }
    labels = _variable_columns(part.setup, {*about, *_COSTS} if about else set())
    for record in part.records:
        cells = about | {k: value for k, value in record.items() if k not in ("x", "box", "names")}
        for label, i in labels.items():
            if "box" in record:
                cells[f"{label}_low"], cells[f"{label}_high"] = record["box"][i]
            else:
                cells[label] = record["x"][i] if record["x"] else None
        yield cells


def _about_the_point(run: Reader, iteration: int, is_as_released: bool) -> Record:
    setup, best = run.setup, run.history.improvement_at(iteration)
    has_point = setup.has_point(best.upper)
    record: Record = {"x": best.point.tolist() if has_point else None}
    if is_as_released:
        return record
    record["names"] = setup.names
    if setup.constraints:
        record["violation"] = best.violation if has_point else None
    if setup.local_search:  # the value that one found in this iteration
        found = run.history.local_searches.get(iteration)
        record["local_search"] = None if found is None else finite(found)
    return record


def _was_bundled(setup: Setup) -> bool:
    return not setup.path and setup.problem in _BUNDLED_IN_FIRST_RELEASE


def _is_as_released(setup: Setup) -> bool:
    """Could release 0.1.0 run this problem? Its rows then keep the keys they had there."""
    if _was_bundled(setup):
        return True
    is_named = tuple(setup.names) != default_names(len(setup.box))
    return not (is_named or setup.constraints or setup.integers)


def _variable_columns(setup: Setup, also_taken: set[str]) -> dict[str, int]:
    """Each column's label, and its variable's position."""
    numbered = {name: i for i, name in enumerate(default_names(len(setup.box)))}
    if setup.names == list(numbered):
        return numbered
    kept, labels = numbered if _was_bundled(setup) else {}, setup.names
    # A label must not take another column's, nor start as a spreadsheet's formula does.
    taken = {*kept, *_FIXED_COLUMNS, *also_taken}
    while any(name in taken or not name[:1].isalpha() for name in labels):
        labels = [f"x_{name}" for name in labels]
    return kept | {label: i for i, label in enumerate(labels)}
