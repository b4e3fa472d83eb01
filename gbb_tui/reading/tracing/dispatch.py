"""Where every call on stand-ins arrives, and is sent to its rule or refused."""

import inspect
import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from gbb_tui.numerics.functions.table import entry_for
from gbb_tui.numerics.graph.expr import Untraceable
from gbb_tui.reading.tracing import indexing
from gbb_tui.reading.tracing.calls import like_shadow, on_arrays, on_numbers
from gbb_tui.reading.tracing.known import call_on_known
from gbb_tui.reading.tracing.library import (
    advice,
    arithmetic,
    moving,
    ordering,
    python_functions,
    reductions,
    scipy_functions,
    special_calls,
)
from gbb_tui.reading.tracing.library.elementwise import OPERATORS
from gbb_tui.reading.tracing.library.table_calls import call_on_tables
from gbb_tui.reading.tracing.library.tables import Table
from gbb_tui.reading.tracing.picked import Picked, as_mask, call_on_picked
from gbb_tui.reading.tracing.recording import Recording
from gbb_tui.reading.tracing.stand_ins import StandIn, Traced
from gbb_tui.reading.tracing.values import (
    NUMBERS,
    are_ordinary,
    as_array,
    check_ordinary,
    holds_stand_in,
    is_table,
    is_unknown,
    is_unusual_array,
    leaves,
    shadow_of,
    view_of,
)
from gbb_tui.reading.tracing.writes import rebind_in_place_of_write, write_all

_SINGLE = NUMBERS | {Traced}
_IN_PLACE = {
    getattr(operator, f"i{name.strip('_')}"): getattr(operator, name)
    for name in (
        "add", "sub", "mul", "truediv", "floordiv", "mod", "pow", "matmul", "and_", "or_", "xor",
        "lshift", "rshift",
    )
}  # fmt: skip
# What these give does not depend on the values of the elements.
_OF_SHAPE_AND_TYPE = {
    np.shape, np.ndim, np.size, np.isscalar, np.iterable, np.iscomplexobj, np.isrealobj,
    np.result_type, np.zeros_like, np.ones_like, np.empty_like, np.triu_indices_from,
    np.tril_indices_from, np.diag_indices_from,
}  # fmt: skip
_INDEXING = (operator.getitem, operator.setitem)
_TAKE_ITERATORS = (math.fsum, math.prod, math.dist, np.fromiter)
ARRAY_RULES = arithmetic.RULES | reductions.RULES | ordering.RULES


def call(recording: Recording, function: Any, args: Sequence[Any], options: dict[str, Any]) -> Any:
    """What `function(*args, **options)` gives, where some of these are stand-ins."""
    for arg in args:
        if type(arg) is Traced and arg.recording is not recording:
            args = _without_kept(recording, args)
    # Loops in plain Python make these two calls by the million, so they go first.
    if not options and _SINGLE.issuperset(types := [type(arg) for arg in args]) and Traced in types:
        if function in OPERATORS or (_is_elementwise(function) and len(args) == function.nin):
            return on_numbers(recording, function, args)
        if function in python_functions.ON_NUMBERS:
            return python_functions.call_on_numbers(recording, function, args)
    if function is operator.getitem and type(args[1]) is int and not args[0].memory.is_known:
        return indexing.get_item(recording, *args)
    if function in _TAKE_ITERATORS:
        args = [list(arg) if hasattr(arg, "__next__") else arg for arg in args]
    args = [float(arg) if type(arg) is Fraction else arg for arg in args]
    given = leaves([*args, *options.values()])
    if any(_is_kept(recording, leaf) for leaf in given):
        options = dict(zip(options, _without_kept(recording, list(options.values())), strict=True))
        args = _without_kept(recording, args)
        given = leaves([*args, *options.values()])
    if not any(map(is_unknown, given)) and function is not np.piecewise:
        return call_on_known(recording, function, args, options, given)
    try:
        with np.errstate(all="ignore"):
            return _call(recording, function, args, options, given)
    except Untraceable as reason:
        recording.refuse(str(reason))


def _is_kept(recording: Recording, value: Any) -> bool:
    """Is it a stand-in that was kept from the tracing of another function?"""
    return issubclass(type(value), StandIn) and value.recording is not recording


def _without_kept(recording: Recording, value: Any) -> Any:
    if type(value) in (list, tuple):
        return type(value)(_without_kept(recording, item) for item in value)
    if not _is_kept(recording, value):
        return value
    if value.recording.is_running:
        recording.refuse("it uses a value from a function that is being traced at the same time")
    return value.as_plain()


def _call(
    recording: Recording, function: Any, args: Sequence[Any], options: Any, given: list[Any]
) -> Any:
    if not are_ordinary(given):
        if function in _INDEXING and (mask := as_mask(args[1])) is not args[1]:
            return call(recording, function, [args[0], mask, *args[2:]], options)
        if any(map(is_unusual_array, given)):
            return _call_on_objects(recording, function, args, options)
        if any(type(leaf) is Table or is_table(leaf) for leaf in given):
            return call_on_tables(recording, function, args, options)
        picked = [leaf for leaf in given if type(leaf) is Picked]
        if picked and function is not operator.setitem:
            return call_on_picked(picked[0], function, args, options)
    if function is operator.setitem:
        return indexing.set_item(recording, *args)
    if function is operator.getitem:
        return indexing.get_item(recording, *args)
    if function in _IN_PLACE:
        function(np.copy(shadow_of(args[0])), shadow_of(args[1]))  # raises if numpy would
        return write_all(recording, args[0], call(recording, _IN_PLACE[function], args, {}))
    if function in OPERATORS or (function is np.where and len(args) == 3 and not options):
        shadow = function(*map(shadow_of, args))
        if not isinstance(shadow, np.ndarray) and type(shadow) not in NUMBERS:
            return NotImplemented  # as for `[0] * n`, which Python then does by other means
        return on_arrays(recording, OPERATORS.get(function, function), args, shadow)
    if _is_elementwise(function):
        return _call_ufunc(recording, function, args, dict(options))
    if function in _OF_SHAPE_AND_TYPE:
        return call_on_known(recording, function, shadow_of(args), options, [])
    if function in moving.MOVES:
        return moving.move(recording, function, args, options)
    if function in moving.WRITES:
        return moving.write_elements(recording, function, args, options)
    if function in python_functions.ON_NUMBERS and not options:
        return python_functions.call_on_numbers(recording, function, args)
    if function in python_functions.RULES:
        return python_functions.RULES[function](*args, **options)
    if function in special_calls.RULES:
        return special_calls.RULES[function](recording, *args, **options)
    if entry := entry_for(function):
        return _call_like_ufunc(recording, function, entry.operands, args, options)
    rule = ARRAY_RULES.get(function) or _ufunc_method(function)
    if rule := rule or scipy_functions.rule_for(function, args):
        return _call_rule(recording, function, rule, args, options, given)
    recording.refuse(advice.for_function(function))


def _call_on_objects(recording: Recording, function: Any, args: Sequence[Any], options: Any) -> Any:
    """Make a call with an np.matrix or the like, by numpy's own code on arrays of objects."""
    if holds_stand_in(list(options.values())):
        recording.refuse("we cannot follow this call on a subclass of numpy's array")
    objects = [np.asarray(arg) if isinstance(arg, StandIn) else arg for arg in args]
    try:
        return function(*objects, **options)
    except Exception:
        for leaf in leaves([*args, *options.values()]):
            check_ordinary(recording, leaf)
        raise


def _is_elementwise(function: Any) -> bool:
    return type(function) is np.ufunc and function.signature is None and function.nout == 1


def _call_ufunc(recording: Recording, ufunc: Any, args: Sequence[Any], options: Any) -> Any:
    inputs, out = args[: ufunc.nin], args[ufunc.nin :] or options.pop("out", None)
    target: Any = out[0] if type(out) in (tuple, list) else out
    where = options.pop("where", True)
    dtype = options.pop("dtype", None)
    if set(options) - {"casting"} or (dtype is not None and np.dtype(dtype) != float):
        recording.refuse(f"we cannot follow {advice.name_of(ufunc)} with these arguments")
    if where is not True and target is None:
        recording.refuse("`where` without `out` leaves elements unset; use np.where instead")
    shadows = list(map(shadow_of, inputs))
    result = on_arrays(recording, ufunc, inputs, ufunc(*shadows, dtype=dtype))
    if target is None:
        return result
    ufunc(*shadows, out=np.copy(shadow_of(target)), dtype=dtype, **options)  # raises if numpy would
    if where is not True:
        result = np.where(as_array(where), as_array(result).astype(target.dtype), target)
    if type(target) is np.ndarray and target is inputs[0]:
        return rebind_in_place_of_write(recording, target, result)
    return write_all(recording, target, result)


def _call_like_ufunc(
    recording: Recording, function: Any, operands: int, args: Sequence[Any], options: Any
) -> Any:
    """Record a Python function that works element by element on its first few arguments."""
    shadow = function(*map(shadow_of, args), **{k: shadow_of(v) for k, v in options.items()})
    signature = inspect.signature(function)
    given = list(signature.bind(*args, **options).arguments.items())
    for name, value in given[operands:]:
        default = signature.parameters[name].default
        if type(value) not in NUMBERS or value != default:
            recording.refuse(f"we follow {advice.name_of(function)} with {name}={default} only")
    return on_arrays(recording, function, [value for _, value in given[:operands]], shadow)


@cache
def _ufunc_method(function: Any) -> Callable[..., Any] | None:
    ufunc: Any = getattr(function, "__self__", None)
    if not _is_elementwise(ufunc):
        return None

    def reduce(
        array: Any,
        axis: Any = 0,
        dtype: Any = None,
        out: Any = None,
        keepdims: bool = False,
        initial: Any = None,
        where: Any = True,
    ) -> Any:
        return reductions.reduce(ufunc, array, axis, dtype, out, keepdims, initial, where)

    def accumulate(array: Any, axis: Any = 0, dtype: Any = None, out: Any = None) -> Any:
        return reductions.accumulate(ufunc, array, axis, dtype)

    def outer(a: Any, b: Any, /, *, out: Any = None) -> Any:
        a, b = as_array(a), as_array(b)
        return ufunc(np.reshape(a, a.shape + (1,) * b.ndim), b)

    methods: dict[str, Any] = {"reduce": reduce, "accumulate": accumulate, "outer": outer}
    return methods.get(function.__name__)


def _call_rule(
    recording: Recording,
    function: Any,
    rule: Callable[..., Any],
    args: Sequence[Any],
    options: dict[str, Any],
    given: list[Any],
) -> Any:
    """Apply a function's rule, after a real call on shadows has given the type and layout."""
    args, options, target = list(args), dict(options), None
    names, positional = _parameters(rule)
    if names is not None:
        unknown = [f"`{name}`" for name in options if name not in names]
        if unknown or len(args) > positional:
            which = unknown[0] if unknown else "so many arguments"
            recording.refuse(f"we cannot follow {advice.name_of(function)} with {which}")
        if "out" in names[:positional] and (at := names.index("out")) < len(args):
            target, args[at] = args[at], None
        target = options.pop("out", target)
        target = target[0] if type(target) is tuple else target
    shadow = function(*map(shadow_of, args), **{k: shadow_of(v) for k, v in options.items()})
    if (view := view_of(recording, shadow, given)) is not None and target is None:
        return view
    try:
        result = like_shadow(recording, rule(*args, **options), shadow)
    except Exception as error:  # which the plain call does not raise, so f must not catch it
        recording.refuse(f"we cannot follow this use of {advice.name_of(function)} ({error})")
    if target is None:
        return result
    if np.result_type(shadow) != shadow_of(target).dtype:  # numpy would also compute in that type
        recording.refuse(f"`out` of {advice.name_of(function)} is of another type than its result")
    return write_all(recording, target, result)


@cache
def _parameters(rule: Callable[..., Any]) -> tuple[list[str] | None, int]:
    """A rule's parameters, and how many go by position. None if it checks them itself."""
    parameters = inspect.signature(rule).parameters.values()
    if any(parameter.kind is parameter.VAR_POSITIONAL for parameter in parameters):
        return None, 0
    return [p.name for p in parameters], sum(p.kind is not p.KEYWORD_ONLY for p in parameters)
