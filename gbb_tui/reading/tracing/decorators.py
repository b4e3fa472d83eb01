"""The wrappers that Python and numpy put around a function or object, made anew around its copy.

Each function here takes the `Copies` that it works for, and the wrapper.
"""

import weakref
from collections.abc import Callable
from functools import (
    cache,
    cached_property,
    lru_cache,
    partial,
    partialmethod,
    singledispatch,
    singledispatchmethod,
    wraps,
)
from types import FunctionType
from typing import Any

import numpy as np

from gbb_tui.reading.tracing.replacements import Vectorised
from gbb_tui.reading.tracing.values import holds_stand_in

_DISPATCHER = singledispatch(repr).__code__  # type: ignore[attr-defined]


def rewrapped(copies: Any, function: Any) -> Any:
    """A function of Python's or numpy's, made anew if it wraps one that has a copy."""
    if function.__code__ is _DISPATCHER:
        copy = singledispatch(copies.begun(function.registry[object]))
        for kind, variant in function.registry.items():
            for either in (kind, copies.begun(kind)):
                copy.register(either, copies.begun(variant))
        return copy
    wrapped = vars(function).get("__wrapped__")
    return function if copies.begun(wrapped) is wrapped else copies.function_copy(function)


def copied_on_demand(copies: Any, function: FunctionType) -> Any:
    """An installed library's function, which runs as it is unless it is given a stand-in."""
    copy = cache(lambda: copies.filled(copies.function_copy, function))

    @wraps(function)
    def either(*args: Any, **options: Any) -> Any:
        is_needed = holds_stand_in([*args, *options.values()])
        return (copy() if is_needed else function)(*args, **options)

    return either


def _cached(copies: Any, real: Any) -> Any:
    """The copy of a cached function. It keeps what the real cache holds, such as drawn data."""
    private = lru_cache(**real.cache_parameters())(copies.begun(real.__wrapped__))
    is_cleared = False

    def is_new_object(value: Any) -> bool:
        """f has made it, so it may hold stand-ins."""
        return copies.original(type(value)) is not type(value) and not copies.knows(value)

    @wraps(private)
    def either(*args: Any, **options: Any) -> Any:
        given = [*args, *options.values()]
        if is_cleared or holds_stand_in(given) or any(map(is_new_object, given)):
            return private(*args, **options)
        originals = {name: copies.original(value) for name, value in options.items()}
        return copies.of(real(*map(copies.original, args), **originals))

    def cache_clear() -> None:
        nonlocal is_cleared
        is_cleared = True
        private.cache_clear()

    vars(either).update(cache_clear=cache_clear, cache_info=real.cache_info)
    return either


def _partial(copies: Any, real: Any) -> Any:
    copies.claim_arrays(real.keywords, real.keywords)
    options = {name: copies.begun(value) for name, value in real.keywords.items()}
    copy = type(real)(copies.begun(real.func), *copies.items(real.args), **options)
    vars(copy).update({name: v for name, v in vars(real).items() if name not in vars(copy)})
    return copy


def _with_copied(name: str, kind: Any = None) -> Callable[[Any, Any], Any]:
    """The remaker for a wrapper that keeps its function in the attribute of this name."""

    def remake(copies: Any, real: Any) -> Any:
        copy = object.__new__(kind or type(real))
        vars(copy).update(vars(real), **{name: copies.begun(getattr(real, name))})
        if kind is Vectorised:
            copy._ufunc = {}  # numpy's cache, which holds the real function
        return copy

    return remake


REMAKERS: dict[type, Callable[[Any, Any], Any]] = {
    staticmethod: lambda copies, real: staticmethod(copies.begun(real.__func__)),
    classmethod: lambda copies, real: classmethod(copies.begun(real.__func__)),
    property: lambda copies, real: property(*map(copies.begun, (real.fget, real.fset, real.fdel))),
    cached_property: _with_copied("func"),
    singledispatchmethod: _with_copied("dispatcher"),
    np.vectorize: _with_copied("pyfunc", Vectorised),
    weakref.ref: lambda copies, real: real if real() is None else weakref.ref(copies.begun(real())),
    weakref.WeakKeyDictionary: lambda copies, real: type(real)(copies.of(dict(real))),
    weakref.WeakValueDictionary: lambda copies, real: type(real)(copies.of(dict(real))),
    partial: _partial,
    partialmethod: _partial,
    type(cache(repr)): _cached,
}
