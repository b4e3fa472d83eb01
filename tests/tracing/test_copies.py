"""However f reaches its helpers and its data, the copy that we trace means the same."""

import sys
import textwrap

import numpy as np
import pytest

from gbb_tui.numerics.graph.evaluate import Values
from gbb_tui.reading.loading import origins
from gbb_tui.reading.tracing.objective import Objective
from tests.helpers import problem_of

HEAD = """
import abc, collections, contextlib, copy, dataclasses, enum, functools, math, sys, types, typing
import numpy as np
"""
PROGRAMS = {
    "inheritance": """
        class Base(abc.ABC):
            def __init__(self, k): self.k = k
            @abc.abstractmethod
            def term(self, t): return math.sin(self.k * t)
            def __call__(self, x): return self.term(x[0]) + self.fixed(x[1]) + self.made().k
            fixed = staticmethod(math.cos)
            @classmethod
            def made(cls): return cls(2)
        class Mixin:
            def term(self, t): return math.exp(super().term(t))
        class Model(Mixin, Base):
            def __init__(self, k): super(Model, self).__init__(k + 1)
        f = Model(3)
    """,
    "objects made in f": """
        @dataclasses.dataclass(frozen=True, slots=True)
        class Vector:
            a: float
            b: float = 0.5
            def __sub__(self, other): return type(self)(self.a - other.a, self.b - other.b)
            @property
            def length(self): return math.hypot(self.a, self.b)
        TOWNS = [Vector(k / 700) for k in range(700)]
        def f(x):
            here = dataclasses.replace(TOWNS[0], a=x[0], b=x[1])
            assert isinstance(here, Vector) and TOWNS[1] == Vector(1 / 700)
            return sum((here - town).length for town in TOWNS[::100])
    """,
    "named tuples": """
        class Point(typing.NamedTuple):
            a: float
            g: object = math.sin
            def at(self, t): return math.sqrt(self.a + self.g(t))
        Old = collections.namedtuple("Old", "g k")
        P, Q = Point(2.0), Old(math.cos, 3)
        def f(x): return P.at(x[0]) + P._replace(a=x[1]).at(1) + Point(*x[:1]).at(x[1]) + Q.g(x[0])
    """,
    "enums": """
        class Loss(enum.Enum):
            SQUARE, ROOT = 1, 2
            def of(self, t): return t * t if self is Loss.SQUARE else math.sqrt(t)
        class Level(enum.IntEnum):
            LOW = 3
        WEIGHTS = {Loss.SQUARE: 2, Loss.ROOT: 5}
        def f(x, last=Loss.ROOT):
            return sum(WEIGHTS[k] * k.of(x[0]) for k in Loss) + Loss(2).of(x[1]) * Level.LOW + last.value
    """,
    "registers": """
        class Single(type):
            made = {}
            def __call__(cls):
                if cls not in cls.made: cls.made[cls] = super().__call__()
                return cls.made[cls]
        class Term(metaclass=Single):
            kinds = {}
            def __init_subclass__(cls, name): cls.kinds[name] = cls
        class Wave(Term, name="wave"):
            def __init__(self): self.k = np.random.rand()
            def at(self, t): return math.sin(self.k * t)
        def f(x): return Term.kinds["wave"]().at(x[0]) + x[1]
    """,
    "generic and match": """
        T = typing.TypeVar("T")
        @dataclasses.dataclass
        class Box(typing.Generic[T]):
            item: T
        class Scaled(Box[float]):
            @functools.cached_property
            def root(self): return math.sqrt(self.item)
        GIVEN = Scaled(4.0)
        def f(x):
            match GIVEN:
                case Box(item): return item * Scaled(x[0]).root + GIVEN.root * x[1]
    """,
    "state set for a helper": """
        class Model:
            def set(self, p): self.a, self.b = p
            def cost(self): return math.log(self.a) + self.b * scale
        model = Model()
        cost = model.cost
        def f(x):
            global scale
            scale = x[0]
            model.set(x)
            return cost() + copy.deepcopy(model).cost() + vars(model)["a"]
    """,
    "decorators": """
        def counted(g):
            @functools.wraps(g)
            def wrapper(*args):
                wrapper.calls += 1
                return g(*args)
            wrapper.calls = 0
            return wrapper
        class Timed:
            def __init__(self, g): self.g = g
            def __call__(self, t): return self.g(t)
        @contextlib.contextmanager
        def rooted(t): yield math.sqrt(t)
        @functools.singledispatch
        def size(v): return math.fabs(v)
        @size.register
        def _(v: list): return math.hypot(*v)
        @counted
        @Timed
        @np.errstate(all="ignore")
        def f(x):
            with rooted(x[0]) as root: return root + size(x[1]) + size([x[0], x[1]])
    """,
    "caches": """
        @functools.cache
        def drawn(): return np.random.rand(4), lambda t: math.sin(t)
        class Model:
            @functools.lru_cache(maxsize=2)
            def weight(self, k): return np.random.rand() + k
        class Root:
            def __init__(self, t): self.t = t
            @functools.cache
            def value(self): return math.sqrt(self.t)
        @functools.cache
        def power(n): return 1 if n == 0 else base * power(n - 1)
        model = Model()
        def f(x):
            global base
            base = x[1]
            power.cache_clear()
            data, g = drawn()
            return g(data.sum() * x[0]) * model.weight(1) + power(3) + Root(x[0]).value()
    """,
    "containers": """
        TABLE = collections.defaultdict(lambda: math.tanh, wave=math.sin)
        FIXED = types.MappingProxyType({math.cos: 2})
        ROWS = np.array([math.exp, lambda t: max(t, 0.5)])
        MANY = [lambda t, k=k: math.sin(k * t) for k in range(600)]
        settings = types.SimpleNamespace(terms=collections.deque([{math.atan}]))
        settings.itself, pick = settings, TABLE.get
        def f(x):
            terms = [TABLE["other"], pick("wave"), *FIXED, *ROWS, MANY[599], *settings.itself.terms[0]]
            return sum(g(x[0]) for g in terms) + FIXED[math.cos] * x[1]
    """,
    "names as text": """
        def wave(t): return math.sin(t)
        SCOPE = {"exp": math.exp}
        def f(x):
            by_name = globals()["wave"](x[0]) + getattr(sys.modules[__name__], "wave")(x[1])
            return by_name + eval("wave(x[0]) + math.cos(x[1])") + eval("exp(t)", SCOPE, {"t": x[0]})
    """,
    "other holders": """
        import argparse, importlib, weakref, pandas as pd
        class Wave:
            def at(self, t): return math.sin(t)
        wave, options = Wave(), argparse.Namespace(all=collections.ChainMap({"g": math.cos}))
        table, near = pd.DataFrame({"term": [wave], "k": [2]}), weakref.ref(wave)
        sizes, by_id = weakref.WeakKeyDictionary({wave: 3}), {id(wave): 5}
        def f(x):
            held = table.term[0].at(x[0]) + near().at(x[1]) + options.all["g"](x[0])
            return held * sizes[wave] + by_id[id(wave)] * importlib.import_module("math").exp(x[1])
    """,
    "long chain": """
        f = functools.reduce(lambda g, _: lambda x: g(x) * 0.999, range(300), lambda x: math.sin(x[0]))
    """,
    "scratch": """
        class Model:
            shared = np.zeros((2, 3)).T
            def __init__(self): self.own, self.parent = np.zeros(2), self
            def __call__(self, x, given=np.zeros(2)):
                self.parent.own[:] = given[:] = self.shared[0] = x
                return self.own @ given + self.shared.sum() if x[0] > 0.5 else self.own.sum()
        f = Model()
    """,
    "own exception": """
        class TooLarge(Exception): pass
        def check(k):
            if k > 1: raise TooLarge
        def f(x):
            try: check(2)
            except TooLarge: return x[0] + x[1]
    """,
    "positions": """
        t, grid = np.arange(12) / 12, np.arange(6.0).reshape(2, 3) / 6
        def f(x):
            y, z, late = np.zeros(12), grid - x[1], np.where(t > x[0])
            y[late] = t[late] - x[0]
            z[np.nonzero(z < 0)] *= -2
            y[np.where(y > 0.3)[0]] = 0.3
            return y.sum() + z.sum() + t[np.flatnonzero(t < x[1])].sum() + late[0].sum()
    """,
    "tables": """
        import pandas as pd
        class Data:
            def __init__(self): self.table = pd.DataFrame({"a": [1.0, 2, 3], "b": [0.5, 0.1, 2]})
        data, loaded = Data(), functools.cache(lambda: pd.Series([1.0, 4.0]))
        def f(x):
            both = pd.concat([data.table, data.table])
            assert isinstance(both, pd.DataFrame)
            return both.dot(x).sum() + loaded().dot(x) + loaded().apply(lambda v: v > 3 * x[0]).sum()
    """,
    "distributions": """
        from scipy import stats
        PRIORS = {"a": stats.norm(0, 2), "b": stats.norm(1, 3).logpdf}
        def f(x): return PRIORS["a"].pdf(x[0]) + PRIORS["b"](x[1]) + stats.norm(*x).cdf(0.3)
    """,
}
LIBRARY = """
import math
from numpy import zeros
def root(t): return math.sqrt(max(t, 0.3))
def kernel(k): return lambda t: math.exp(-k * t)
class Model:
    def predict(self, p):
        out = zeros(2)
        out[0], out[1] = math.sin(p[0]), root(p[1])
        return out
def guarded(t):
    try: return math.log(t - 0.5)
    except ValueError: return -9
"""


def function_of(text, monkeypatch):
    module = type(sys)("notebook")
    monkeypatch.setitem(sys.modules, "notebook", module)
    exec(HEAD + textwrap.dedent(text), vars(module))
    return module.f


def assert_same_values(f):
    graph = Objective(problem_of(f, [[0.1, 1]] * 2)).graph
    for point in np.random.default_rng(0).uniform(0.1, 1, (8, 2)):
        assert Values(point.tolist())[graph] == pytest.approx(f(point), rel=1e-12)


@pytest.mark.parametrize("name", PROGRAMS)
def test_the_record_is_that_of_the_plain_function(name, monkeypatch):
    assert_same_values(function_of(PROGRAMS[name], monkeypatch))


@pytest.fixture
def installed(tmp_path, monkeypatch):
    (tmp_path / "shapes_library.py").write_text(LIBRARY)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(origins, "_INSTALLED", [str(tmp_path.resolve())])
    yield
    del sys.modules["shapes_library"]


@pytest.mark.parametrize(
    "value", ["lib.root(x[0])", "lib.kernel(2)(x[0])", "made(x[1])", "model.predict(x).sum()"]
)
def test_an_installed_library_traces_as_the_users_own_code_does(installed, monkeypatch, value):
    text = "import shapes_library as lib\nmodel, made = lib.Model(), lib.kernel(3)\n"
    assert_same_values(function_of(f"{text}def f(x): return {value}", monkeypatch))


def test_an_except_in_an_installed_library_is_refused_at_the_users_line(installed, monkeypatch):
    f = function_of("from shapes_library import guarded\nf = lambda x: guarded(x[0])", monkeypatch)
    with pytest.raises(BaseException, match=r"<string>, line 5: this may raise into an `except`"):
        _ = Objective(problem_of(f, [[0.1, 1]])).graph
