"""What f itself stores as it runs, such as a count or a history, handed on to the caller's data.

The copy of f stores into copies. When tracing is over, the changes of its last call are made in
the originals, with numbers for stand-ins. So to its caller, tracing is one more plain call of f.
"""

import operator
from collections import deque
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from gbb_tui.reading.tracing.library.plain_tables import unwatched
from gbb_tui.reading.tracing.stand_ins import StandIn, TracedArray
from gbb_tui.reading.tracing.values import NUMBERS

_ABSENT = object()
_Change = tuple[Callable[[Any], object], Any]  # what makes it, and with which value


class _NotForTheCaller(Exception):
    """f has stored something that works only among the copies, such as a new function."""


class Effects:
    """Watches the copies for what f stores in them, to make the same changes in the originals."""

    def __init__(self, copies: Any) -> None:
        """`copies` is the `Copies` that this is a part of."""
        self._copies = copies
        self._watched: list[Callable[[], list[_Change]]] = []

    def watch(
        self, read: Callable[[], Mapping[Any, Any]], write: Callable[[Any, Any], object]
    ) -> dict[Any, Any]:
        """Watch a copy that holds values by name. Gives them as they are now.

        `read` gives the copy's values, and `write` sets one in the original. Whoever puts more into
        the copy must add those to the dict that this returns.
        """

        def changes() -> list[_Change]:
            return [
                (lambda pair: write(*pair), (name, value))
                for name, value in list(read().items())
                if before.get(name, _ABSENT) is not value
            ]

        before = dict(read())
        self._watched.append(changes)
        return before

    def watch_items(self, copy: Any, original: Any) -> None:
        """Watch the copy of a list, a deque or a set."""

        def replace(items: list[Any]) -> None:
            original.clear()
            extend(items)

        def changes() -> list[_Change]:
            now = list(copy)
            if len(now) < len(before) or not all(map(operator.is_, now, before)):
                return [(replace, now)]
            return [(extend, now[len(before) :])] * (len(now) > len(before))

        before = list(copy)
        extend = original.update if isinstance(original, set) else original.extend
        self._watched.append(changes)

    def watch_array(self, copy: Any, original: Any) -> None:
        """Watch the stand-in for one of the caller's arrays."""
        if type(copy) is TracedArray and copy.shadow is not original:

            def changes() -> list[_Change]:
                return [] if copy.memory.is_known else [(write, copy.as_plain())]

            write = partial(np.copyto, original)
            self._watched.append(changes)

    def hand_on(self, is_real: Callable[[], bool]) -> None:
        """Make all the changes in the originals, or none.

        `is_real` tells whether the numbers are those of a call that could be.
        """
        changes = [change for changes in self._watched for change in changes()]
        try:
            changes = [(make, self._plain(value)) for make, value in changes]
        except (_NotForTheCaller, RecursionError, ArithmeticError, ValueError):
            return
        for make, value in changes if changes and is_real() else ():
            make(value)

    def close(self) -> None:
        """Stop watching."""
        self._watched.clear()

    def _plain(self, value: Any) -> Any:
        kind = type(value)
        if kind in NUMBERS or self._copies.knows(value):
            return self._copies.original(value)
        if issubclass(kind, StandIn):
            plain = value.as_plain()
            return self._plain(plain.copy() if type(plain) is np.ndarray else plain)
        if kind is deque:
            return deque(map(self._plain, value), value.maxlen)
        if kind in (list, tuple, set):
            return kind(map(self._plain, value))
        if kind is dict:
            return {self._plain(key): self._plain(item) for key, item in value.items()}
        if kind is np.ndarray and value.dtype == object:
            items = self._plain(value.ravel().tolist())
            are_numbers = NUMBERS.issuperset(map(type, items))
            return (np.array(items) if are_numbers else np.fromiter(items, object)).reshape(
                value.shape
            )
        if callable(value):
            raise _NotForTheCaller
        return self._copies.twins.untwinned(unwatched(value, self._plain), self._plain)
