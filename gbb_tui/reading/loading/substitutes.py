"""Calling another function in place of the user's, for a while and on one thread."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_substitute: ContextVar[Callable[[Any], Any]] = ContextVar("substitute", default=lambda same: same)


def as_called(function: Any) -> Any:
    """What a plain call of the user's function should call."""
    return _substitute.get()(function)


@contextmanager
def substituting(substitute: Callable[[Any], Any]) -> Iterator[None]:
    """Within this, plain calls of a user's function go to `substitute(function)`."""
    token = _substitute.set(substitute)
    try:
        yield
    finally:
        _substitute.reset(token)
