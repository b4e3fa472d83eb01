"""Random programs of views, writes and conversions, which numpy runs as the reference."""

import copy
import random
import warnings

import numpy as np

from gbb_tui.numerics.graph.evaluate import Values
from gbb_tui.numerics.graph.expr import Untraceable
from gbb_tui.reading.tracing.recording import Recording
from gbb_tui.reading.tracing.tracer import trace

BOX = np.array([[-2.0, 3.0], [-1.0, 2.0], [0.5, 1.5]])
HELPERS = """
def refill():  # so that f may use the module's arrays as scratch space, and still depend on x alone
    for array, values in zip((A, t, buffer, box.data), VALUES):
        array[...] = np.frombuffer(values).reshape(array.shape)
def bump(a, b):
    a += b
def halve_rows(a):
    for row in np.atleast_2d(a):
        row *= 0.5
def put(a, b):
    a[..., 0] = b
"""
# {a} and {b} are arrays, {s} a number, {i} an index, {k} a small count, {z} a shape, {t} a type.
SOURCES = [
    "A - x", "A @ x", "x[0] * t + x[1]", "np.outer(t, x)", "x * 1", "x", "A", "t", "A.T", "A.copy()",
    "t * 2", "np.zeros({z})", "np.ones({z}, order='F')", "np.array([0.0, 1.0, 2.0])", "np.eye(3)",
    "np.arange(12.0).reshape(3, 4)", "np.arange(12)", "np.linspace(0, 1, 12)", "np.full({z}, {s})",
    "np.array([x[0], 2, x[2]])", "np.array([[x[0], 1], [x[1], x[2]]])", "np.zeros(3, dtype={t})",
    "buffer", "box.data", "box.data * 1", "(A - x).T", "np.exp(1j * t * x[0])", "np.array({s})",
]  # fmt: skip
VIEWS = [
    "{a}", "{a}[{i}]", "{a}[{i}]", "{a}[{i}]", "{a}.T", "{a}.ravel()", "{a}.reshape(-1)", "{a}.view()",
    "{a}.reshape({z})", "{a}.reshape({z}, order='F')", "{a}.ravel('K')", "np.asarray({a})",
    "np.asarray({a}, dtype={t})", "np.ascontiguousarray({a})", "np.asfortranarray({a})",
    "np.atleast_2d({a})", "np.flip({a})", "np.squeeze({a})", "np.swapaxes({a}, 0, -1)", "{a}.real",
    "np.split({a}, [{k}])[1]", "{a}.astype({t}, copy=False)", "np.diagonal({a})", "np.diff({a}, 0)",
    "np.broadcast_to({a}, (2, *{a}.shape))", "np.array({a}, copy=None, ndmin=2)", "{a}.imag",
    "list({a})[0]", "np.einsum('...->...', {a})", "np.rot90({a})", "{a}.conj()", "np.real({a})",
    "np.broadcast_arrays({a}, {b})[0]", "np.expand_dims({a}, 0)", "np.moveaxis({a}, 0, -1)",
]  # fmt: skip
COPIES = [
    "{a}.copy()", "copy.copy({a})", "copy.deepcopy({a})", "np.array({a})", "{a}.flatten()", "+{a}",
    "{a}.astype({t})", "np.zeros_like({a})", "np.zeros_like({a}, dtype={t})", "np.full_like({a}, {s})",
    "{a} + {b}", "{a} * {b}", "{a} - {s}", "{s} * {a}", "{a} @ {b}", "np.dot({a}, {b})", "{a} ** 2",
    "{a} > {s}", "~({a} > {s})", "({a} > {s}) + ({b} < {s})", "({a} > {s}) & ({b} < {s})", "-{a}",
    "np.where({a} > {s}, {a}, {b})", "np.maximum({a}, {b})", "np.clip({a}, 0.1, {s})", "abs({a})",
    "np.concatenate([{a}, {b}])", "np.stack([{a}, {b}], axis=-1)", "np.append({a}, {s})", "{a} // 2",
    "np.roll({a}, {k})", "np.tril({a})", "np.triu({a}, 1)", "np.tile({a}, 2)", "np.diag({a})",
    "np.insert({a}, 1, {s})", "np.delete({a}, 0, axis=0)", "np.repeat({a}, 2, axis=0)", "{a} % 0.71237",
    "{a}.sum(axis=0)", "{a}.sum(-1, keepdims=True)", "{a}.max(0, initial=0.3)", "{a}.mean(axis=-1)",
    "np.min({a}, axis=-1, initial=0, where={b} > 0)", "np.sum({a}, 0, {t})", "{a}.cumsum(axis=0)",
    "np.sort({a}, axis=0)", "np.median({a}, axis=-1)", "np.diff({a})", "{a}.var(axis=0, ddof=1)",
    "np.any({a} > {s}, axis=0)", "np.round({a}, 1)", "np.add.outer({a}, {b})", "np.r_[{a}, {s}]",
    "np.maximum.accumulate({a})", "np.linalg.norm({a}, axis=-1)", "np.array({a}.tolist())",
    "np.select([{a} > 1, {a} < 0], [{a}, {b}], {s})", "np.take({a}, [0, -1], axis=0)",
    "np.piecewise({a}, [{a} > {s}], [lambda u: 2 * u, {s}])", "{a}[({a} > {s}).astype(int)[{i}]]",
]  # fmt: skip
WRITES = [
    "{a}[{i}] = {s}", "{a}[{i}] = {b}[{i}]", "{a}[{i}] = {b}", "{a}[...] = {b}", "{a}[{i}] += {s}",
    "{a}[{i}] *= {b}[{i}]", "{a} += {b}", "{a} -= {s}", "{a} *= {s}", "{a} /= 2", "{a} **= 2",
    "{a} %= 0.93713", "{a} //= 2", "{a} |= {b}", "{a} @= {b}", "np.add({a}, {s}, {b})", "{a}.fill({s})",
    "np.maximum(0, {a}, {a})", "np.multiply({a}, {b}, out={a})", "np.negative({a}, out={b})",
    "np.add({a}, 1, out={b}, where={a} > {s})", "np.clip({a}, 0, 1, {b})", "{a}.clip(0, 1, out={a})",
    "np.sum({a}, 0, None, {b})", "np.cumsum({a}, axis=0, out={a})", "np.dot({a}, {b}, {b})",
    "np.fill_diagonal({a}, {s})", "np.copyto({a}, {b})", "np.put({a}, [0, 2], {s})", "{a}.sort(axis=0)",
    "{a}[{a} > {s}] = {s}", "{a}[{b} > 0.5] *= 2", "{a}[{a} < 1] = {b}[{a} < 1] + 1", "{a}.flat[0] = {s}",
    "bump({a}, {s})", "bump({a}[{i}], {s})", "bump({a}, {b})", "halve_rows({a})", "put({a}, {s})",
    "{a}[0], {a}[-1] = {a}[-1], {a}[0]", "np.add.at({a}, [0, 0], {s})", "{a}.shape = -1", "box.data += {s}",
    "np.putmask({a}, {b} > 0, {s})", "{a}.real[...] = {s}", "np.round({a}, 1, {a})",
]  # fmt: skip
PARTS = {
    "s": ["x[0]", "x[1]", "x[2]", "0.37", "2", "float(x[0])", "x.sum()", "(x[1] > 0.4)", "round(x[0])"],
    "i": [
        "0", "-1", "1", "1:", ":-1", "::2", "::-1", "2:5", "1:11", ":, 0", ":, 1:", "..., -1", "None",
        "[0, 2]", "[1, 1, 0]", "0, 1", ":, ::-1", "t > 0.5", ":0", "...",
    ],
    "k": ["1", "2", "4"],
    "z": ["3", "12", "(12, 3)", "(3, 12)", "(3, 4)", "(3, 3)", "(-1, 1)", "(2, -1)"],
    "t": ["float", "float", "int", "bool", "complex"],
}  # fmt: skip


class Box:
    pass


def namespace(text=""):
    chance = np.random.RandomState(0)
    space = {"np": np, "copy": copy, "A": chance.rand(12, 3), "t": chance.rand(12), "box": Box()}
    space["buffer"], space["box"].data = np.zeros(12), chance.rand(3)
    space["VALUES"] = [
        a.tobytes() for a in (space["A"], space["t"], space["buffer"], space["box"].data)
    ]
    exec(HELPERS + text, space)
    return space


def random_program(seed, ending="np.concatenate([np.ravel(v) * 1.0 for v in ({},)])"):
    """The text of an f that numpy can run. Its result is every element of every array."""
    chance, names, lines = random.Random(seed), [], []
    space = namespace() | {"x": np.array([0.3, 0.8, 1.1])}
    length = chance.randint(4, 12)
    while len(lines) < length:
        kind = chance.choice([SOURCES, VIEWS, VIEWS, COPIES, WRITES, WRITES]) if names else SOURCES
        parts = {key: chance.choice(options) for key, options in PARTS.items()}
        parts |= {key: chance.choice([*names, *names[-2:]] or [""]) for key in "ab"}
        name = f"v{len(names)}"
        line = ("" if kind is WRITES else f"{name} = ") + chance.choice(kind).format(**parts)
        try:
            with warnings.catch_warnings(action="error"):
                exec(line, space)
        except Exception:
            continue
        if kind is WRITES or np.size(space[name]) <= 150:
            lines.append(line)
            names += [name] * (kind is not WRITES)
    parts = ", ".join(f"np.real({name}), np.imag({name})" for name in names)
    return (
        "def f(x):\n    refill()\n"
        + "".join(f"    {line}\n" for line in lines)
        + f"    return {ending.format(parts)}\n"
    )


def plainly(text, point):
    """On fresh data, since a program may write to its module's arrays."""
    with warnings.catch_warnings(action="ignore"):
        return np.ravel(namespace(text)["f"](np.array(point)))


def outcome(text, seed):
    """`same`, `differs`, or the refusal."""
    points = np.random.default_rng(seed).uniform(*BOX.T, (3, 3)).tolist()
    try:
        expected = [plainly(text, point) for point in points]
    except IndexError:  # at other points than the one that it was made at
        return "line 0: numpy itself refuses"
    recording = Recording(BOX)
    variables = [recording.variable(i) for i in range(3)]
    try:
        nodes = trace(recording, namespace(text)["f"], variables, len(expected[0]))
    except Untraceable as refusal:
        return str(refusal)
    for point, plain in zip(points, expected, strict=True):
        values = Values(point)
        if not np.allclose(
            [values[node] for node in nodes], plain, rtol=1e-9, atol=1e-9, equal_nan=True
        ):
            return "differs"
    return "same"
