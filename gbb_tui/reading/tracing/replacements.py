"""The versions of library functions, modules and types that f is lent while it is traced."""

import importlib
import sys
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from types import ModuleType
from typing import Any

import numpy as np

from gbb_tui.numerics.functions.table import entry_for
from gbb_tui.numerics.graph.expr import Untraceable
from gbb_tui.reading.tracing.library import advice, plain_tables, python_functions, scipy_functions
from gbb_tui.reading.tracing.recording import Recording
from gbb_tui.reading.tracing.stand_ins import FORMATTED, PRINTED, StandIn
from gbb_tui.reading.tracing.values import NUMBERS, as_array, depends_on_x, shadow_of

_LIBRARIES = ("math", "cmath", "numpy", "scipy", "pandas", "importlib", "builtins")
# We follow every call of these. Other functions run as they are, and may work on stand-ins.
_FOLLOWED = ("math", "cmath", "numpy", "numpy.linalg", "numpy.fft")
_OF_DISTRIBUTIONS = ("pdf", "logpdf", "pmf", "logpmf", "cdf", "logcdf", "sf", "logsf", "ppf", "isf")


class _Lent:
    """A function that sends its calls to `call`, or a module that lends what it holds."""

    def __init__(self, original: Any, lend: Callable[[Any], Any], call: Any = None) -> None:
        self.__original, self.__lend, self.__call = original, lend, call

    def __call__(self, *args: Any, **options: Any) -> Any:
        return self.__call(self.__original, args, options)

    def __getattr__(self, name: str) -> Any:
        value = self.__lend(getattr(self.__original, name))
        setattr(self, name, value)
        return value

    def __eq__(self, other: object) -> bool:
        return other is self or other is self.__original

    def __hash__(self) -> int:
        return hash(self.__original)


class _Joiner:
    """What f is lent for `np.r_` or `np.c_`."""

    def __init__(self, original: Any) -> None:
        self._original = original

    def __getitem__(self, key: Any) -> Any:
        return as_array(self._original[key])


class _Modules(Mapping[str, Any]):
    """What f is lent for `sys.modules`, through which it may look up its own functions."""

    def __init__(self, lend: Callable[[Any], Any]) -> None:
        self._lend = lend

    def __getitem__(self, name: str) -> Any:
        return self._lend(sys.modules[name])

    def __iter__(self) -> Iterator[str]:
        return iter(sys.modules)

    def __len__(self) -> int:
        return len(sys.modules)


class _LentType(type):
    """What f is lent for `float` and the like. It still serves in `isinstance` and as a dtype."""

    original: Any
    convert: Callable[..., Any]

    def __call__(cls, *args: Any, **options: Any) -> Any:
        return cls.convert(*args, **options)

    def __instancecheck__(cls, value: Any) -> bool:
        return isinstance(value, cls.original)

    def __subclasscheck__(cls, other: Any) -> bool:
        return issubclass(getattr(other, "original", other), cls.original)

    def __eq__(cls, other: object) -> bool:
        return other is cls or bool(other == cls.original)

    def __hash__(cls) -> int:
        return hash(cls.original)

    def __getattr__(cls, name: str) -> Any:
        return np.dtype(cls.original) if name == "dtype" else getattr(cls.original, name)


class Vectorised(np.vectorize):
    """`np.vectorize` for stand-ins. As in a plain call, results take the type of the first."""

    def __call__(self, *args: Any, **options: Any) -> Any:
        def typed(result: Any) -> Any:
            if type(result) is not np.ndarray or self.otypes or not depends_on_x(result):
                return result
            return as_array(result).astype(np.asarray(shadow_of(result.flat[0])).dtype)

        results = super().__call__(*args, **options)
        return tuple(map(typed, results)) if type(results) is tuple else typed(results)


_FIXED = {
    id(min): partial(python_functions.extreme, min),
    id(max): partial(python_functions.extreme, max),
    id(sum): python_functions.sum_,
    id(sorted): python_functions.sorted_,
    id(np.r_): _Joiner(np.r_),
    id(np.c_): _Joiner(np.c_),
    id(np.vectorize): Vectorised,
}


class Replacements:
    """Decides what f is lent in place of each value of a library."""

    def __init__(self, recording: Recording, lend: Callable[[Any], Any]) -> None:
        """`lend` gives what f sees in place of any value, the same each time."""
        self._recording, self._lend = recording, lend

    def of(self, value: Any) -> Any:
        """What to lend in place of a library's value. For most, that is the value itself."""
        kind = type(value)
        if id(value) in _FIXED:
            return _FIXED[id(value)]
        if value is sys:
            return _Lent(sys, lambda held: _Modules(self._lend) if held is sys.modules else held)
        if value is importlib.import_module:
            return lambda *args, **options: self._lend(value(*args, **options))
        if kind is ModuleType:
            is_lent = value.__name__.split(".")[0] in _LIBRARIES
            return _Lent(value, self._lend) if is_lent else value
        if value is type or (kind is type and value in NUMBERS - {bool}):
            convert = self._type if value is type else partial(self._convert, value)
            return _LentType(value.__name__, (), {"original": value, "convert": convert})
        if issubclass(kind, type):
            return plain_tables.watched_class(value)
        if str(kind.__module__).split(".")[0] not in _LIBRARIES:
            return value
        if stats := sys.modules.get("scipy.stats"):
            if isinstance(value, stats.rv_continuous | stats.rv_discrete):
                return self._distribution(value)
            if isinstance(value, stats.distributions.rv_frozen):
                return _altered(value, dist=self._distribution(value.dist))
        if callable(value):
            return self._function(value)
        table = plain_tables.watched(value)
        return table if table is value else plain_tables.with_objects(table, self._lend)

    def _call(self, function: Any, args: Any, options: dict[str, Any]) -> Any:
        return self._recording.call(function, args, options)  # which changes when f has run

    def _function(self, value: Any) -> Any:
        if isinstance(value, np.ufunc) or isinstance(getattr(value, "__self__", None), np.ufunc):
            return _Lent(value, self._lend, self._call)
        home = getattr(value, "__module__", None) or ""
        if not hasattr(value, "__name__") or not isinstance(home, str):
            return value
        if home in _FOLLOWED and not isinstance(value, np.vectorize):
            return _Lent(value, self._lend, self._call)
        if home.startswith("pandas"):
            return _Lent(value, self._lend, plain_tables.call_watched)
        return _Lent(value, self._lend, self._call_scipy) if home.startswith("scipy") else value

    def _distribution(self, real: Any) -> Any:
        """A distribution of `scipy.stats`, such as `norm`, with methods that go to their rules.

        To hook a rule in, have `scipy_functions.rule_for(method, [distribution, ...])` give it,
        where `method` is the function in the class. The rule is called as that function is, with
        the distribution first. A frozen distribution comes to the same rule, as SciPy passes its
        parameters on to the method.
        """

        def call(method: Any, *args: Any, **options: Any) -> Any:
            return self._call(method, (real, *args), options)

        methods = {name: getattr(type(real), name, None) for name in _OF_DISTRIBUTIONS}
        ruled = {
            n: partial(call, m) for n, m in methods.items() if scipy_functions.rule_for(m, [real])
        }
        return _altered(real, **ruled, freeze=lambda *a, **k: self.of(real.freeze(*a, **k)))

    def _type(self, *args: Any, **options: Any) -> Any:
        if len(args) != 1:
            return type(*args, **options)
        return self._lend(args[0].__class__ if isinstance(args[0], StandIn) else type(args[0]))

    def _convert(self, kind: Any, *args: Any, **options: Any) -> Any:
        if args and type(args[0]) is str and _was_printed(args[0]):
            self._recording.refuse("a value that depends on x is read back from text; use round")
        return python_functions.convert(kind, *args, **options)

    def _call_scipy(self, function: Any, args: Any, options: dict[str, Any]) -> Any:
        """Call a function of SciPy by its rule, or else try its own code on the stand-ins."""
        recording, earlier = self._recording, self._recording.refusal
        is_known = not depends_on_x([*args, *options.values()])
        if entry_for(function) or scipy_functions.rule_for(function, args):
            return recording.call(function, args, options)
        try:
            return (
                recording.call(function, args, options) if is_known else function(*args, **options)
            )
        except (Untraceable, Exception) as error:
            # A function that it was given, such as an integrand, may depend on x too.
            if is_known and not isinstance(error, Untraceable) and not any(map(callable, args)):
                raise
            recording.refusal = earlier
            recording.refuse(advice.for_function(function))


def _altered(original: Any, **attributes: Any) -> Any:
    copy = object.__new__(type(original))
    vars(copy).update(vars(original), **attributes)
    return copy


def _was_printed(text: str) -> bool:
    try:
        return PRINTED <= float(text) < PRINTED * 1e6
    except ValueError:
        return FORMATTED in text
