"""The columns of a data frame or a dict, each with its own type, and paired by their labels."""

import sys
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbb_tui.errors import InputError


def frame_columns(frame: Any) -> list[NDArray[Any]]:
    """A frame's columns as arrays. One array of the whole frame would give them all one type."""
    if hasattr(frame, "items"):  # pandas, where two columns may share a name
        return [_as_array(column) for _, column in frame.items()]
    return [_as_array(frame[name]) for name in frame.columns]


def dict_columns(entries: Mapping[Any, Any]) -> tuple[list[NDArray[Any]], tuple[str, ...]]:
    """A dict's columns as arrays, and a warning if their rows had to be paired by label."""
    given = list(entries.values())
    if labels_differ(given):
        warning = "The Series differ in their labels or their order, so they were paired by label."
        return frame_columns(_paired(entries)), (warning,)
    columns = [_as_array(column) for column in given]
    if any(column.ndim != 1 or column.shape != columns[0].shape for column in columns):
        raise InputError("each entry of a dict must be a column, and all of the same length.")
    return columns, ()


def labels_differ(items: Sequence[Any]) -> bool:
    """Whether pandas would pair the Series among these otherwise than by position."""
    labels = [item.index for item in items if _is_series(item)]
    return not all(other.equals(labels[0]) for other in labels)


def _is_series(item: object) -> bool:
    return isinstance(item, getattr(sys.modules.get("pandas"), "Series", ()))


def _paired(entries: Mapping[Any, Any]) -> Any:
    fix = "To pair by position, pass each Series as series.to_numpy()."
    for name, column in entries.items():
        if not _is_series(column):
            raise InputError(
                f"the Series differ in their labels or their order, and {name} has no labels, so "
                f"its rows cannot be paired with theirs. Make it a Series too. {fix}"
            )
        if not column.index.is_unique:
            raise InputError(
                f"the Series differ in their labels or their order, and {name} has a label twice, "
                f"so their rows cannot be paired. {fix}"
            )
    try:
        return sys.modules["pandas"].concat(list(entries.values()), axis=1, sort=False)
    except (TypeError, ValueError, NotImplementedError) as error:
        raise InputError(f"the labels of the Series cannot be paired: {error}. {fix}") from None


def _as_array(column: Any) -> NDArray[Any]:
    # A list may mix types. Numpy would make a number of True, or text of a number.
    return np.ma.asarray(column, None if hasattr(column, "__array__") else object)
