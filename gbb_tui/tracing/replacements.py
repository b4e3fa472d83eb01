"""The versions of library functions, modules and types that f is lent while it is traced."""

import builtins
from collections.abc import Callable
from functools import partial
from types import MethodType, ModuleType
from typing import Any

import numpy as np

from gbb_tui.graph.expr import Untraceable
from gbb_tui.tracing.library import advice, python_functions, scipy_functions
from gbb_tui.tracing.recording import Recording
from gbb_tui.tracing.stand_ins import PRINTED, StandIn
from gbb_tui.tracing.values import NUMBERS, as_array, depends_on_x

_LIBRARIES = ("math", "cmath", "numpy", "scipy", "builtins")
# We follow every call of these. Other functions run as they are, and may work on stand-ins.
_FOLLOWED = ("math", "cmath", "numpy", "numpy.linalg", "numpy.fft")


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
    """`np.r_` or `np.c_`."""

    def __init__(self, original: Any) -> None:
        self._original = original

    def __getitem__(self, key: Any) -> Any:
        return as_array(self._original[key])


class _LentType(type):
    """For `float`, `int` and the like, which must still serve in `isinstance` and as a dtype."""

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


class Replacements:
    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self._made: dict[int, tuple[Any, Any]] = {}  # one for each original, so that `is` holds
        self._functions = {
            id(min): partial(python_functions.extreme, min),
            id(max): partial(python_functions.extreme, max),
            id(sum): python_functions.sum_,
            id(sorted): python_functions.sorted_,
            id(np.r_): _Joiner(np.r_),
            id(np.c_): _Joiner(np.c_),
        }
        names = ("min", "max", "sum", "sorted", "float", "int", "complex", "type")
        self.builtins = {name: self.of(getattr(builtins, name)) for name in names}

    def of(self, value: Any) -> Any:
        """What to lend in place of a value. For most values, that is the value itself."""
        if id(value) not in self._made:
            self._made[id(value)] = (value, self._functions.get(id(value)) or self._make(value))
        return self._made[id(value)][1]

    def method(self, function: Any) -> Callable[..., Any]:
        return lambda *args, **options: self._recording.call(function, args, options)

    def _make(self, value: Any) -> Any:
        if type(value) is ModuleType:
            return _Lent(value, self.of) if value.__name__.split(".")[0] in _LIBRARIES else value
        if value is type or (type(value) is type and value in NUMBERS - {bool}):
            convert = self._type if value is type else partial(self._convert, value)
            return _LentType(value.__name__, (), {"original": value, "convert": convert})
        if isinstance(value, type) or not callable(value):
            return value
        owner = getattr(value, "__self__", None)
        if type(value) is MethodType and type(owner) is scipy_functions.normal_class():
            return lambda *args, **options: getattr(owner, value.__name__)(*args, **options)
        if isinstance(value, np.ufunc) or isinstance(owner, np.ufunc):
            return _Lent(value, self.of, self._recording.call)
        home = getattr(value, "__module__", None) or ""
        if not hasattr(value, "__name__") or not isinstance(home, str):
            return value
        if home in _FOLLOWED and not isinstance(value, np.vectorize):
            return _Lent(value, self.of, self._recording.call)
        return _Lent(value, self.of, self._call_scipy) if home.startswith("scipy") else value

    def _type(self, *args: Any, **options: Any) -> Any:
        if len(args) != 1:
            return type(*args, **options)
        return self.of(args[0].__class__ if isinstance(args[0], StandIn) else type(args[0]))

    def _convert(self, kind: Any, *args: Any, **options: Any) -> Any:
        if args and type(args[0]) is str and _was_printed(args[0]):
            self._recording.refuse("a value that depends on x is read back from text; use round")
        return python_functions.convert(kind, *args, **options)

    def _call_scipy(self, function: Any, args: Any, options: dict[str, Any]) -> Any:
        """Without a rule its own code runs, which works if that is plain enough Python."""
        recording, earlier = self._recording, self._recording.refusal
        is_known = not depends_on_x([*args, *options.values()])
        if scipy_functions.rule_for(function, args):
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


def _was_printed(text: str) -> bool:
    try:
        return PRINTED <= float(text) < PRINTED * 1e6
    except ValueError:
        return "depends on x>" in text
