"""Everything that an entry says about its function holds against mpmath and the libraries."""

import cmath
import itertools
import math
import os
import re

import mpmath
import numpy as np
import pytest
from scipy import special

from gbb_tui.numerics.functions.table import ENTRIES, FUNCTIONS
from gbb_tui.numerics.graph.curves import Curve
from gbb_tui.numerics.graph.evaluate import Values
from gbb_tui.numerics.graph.expr import Graph
from gbb_tui.numerics.interval.arithmetic import Interval
from gbb_tui.numerics.kernels.program import Program
from gbb_tui.numerics.relaxations.lines import band_around, line_under
from gbb_tui.reading.tracing.objective import Objective
from tests.expressions import reference
from tests.helpers import ROOT, problem_of

HOMES = {"np": np, "special": special, "math": math, "cmath": cmath}
each_function = pytest.mark.parametrize("function", FUNCTIONS.values(), ids=list(FUNCTIONS))
each_routine = pytest.mark.parametrize(
    "op", [op for op, function in FUNCTIONS.items() if function.library and function.operands == 1]
)


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(50), np.errstate(all="ignore"):
        yield


def true_value(function, *operands):
    """None where it has no real and finite one."""
    try:
        value = reference(function)(*operands)
    except (ValueError, ZeroDivisionError):
        return None
    return value if isinstance(value, mpmath.mpf) and mpmath.isfinite(value) else None


def points_of(function):
    """Ordinary ones, tiny and huge ones, and some at every distance from the domain's edges."""
    chance = np.random.default_rng(0)
    small, (low, high) = 10 ** chance.uniform(-300, 0, 40), function.domain
    near = 10 ** chance.uniform(-17, 0, 100)
    points = [chance.uniform(-39, 39, 200), chance.uniform(-3, 3, 100), small, -small, [0, 1, 2]]
    if low > -math.inf:
        points += [low + near, high - near, [np.nextafter(low, 0)], 1 / small]
    points = np.concatenate(points)
    return points[(low < points) & (points < high)]


def boxes_of(function, count=40):
    """Wide and narrow ranges for its operands, which may reach beyond the domain."""
    chance = np.random.default_rng(1)
    middles = [x for x in points_of(function) if 1e-9 < abs(x) < 9]
    for _ in range(count):
        reach = chance.choice([5, 1, 0.1, 1e-3]) * chance.random((function.operands, 2))
        ends = chance.choice(middles, (function.operands, 1)) + reach * [-1, 1]
        yield [Interval(*side) for side in ends.tolist()]


def along(function, box, i):
    """Points at which operand i runs through its range, each with the true value."""
    middle = [(low + high) / 2 for low, high in box]
    points = [[*middle[:i], x, *middle[i + 1 :]] for x in np.linspace(*box[i], 7).tolist()]
    return [(p, y) for p in points if (y := true_value(function, *p)) is not None]


def node_of(function):
    return function.node(*map(Graph().variable, range(function.operands)))


@each_routine
def test_the_library_errs_by_far_less_than_we_allow(op):
    function = FUNCTIONS[op]
    points, spare = points_of(function), 2 if function.library.startswith("np.") else 4
    more = 100 * int(os.environ.get("GBB_TEST_SEEDS", 1))  # an error may peak in a narrow range
    dense = np.linspace(max(function.domain[0], -8), min(function.domain[1], 8), more + 2)[1:-1]
    points = np.concatenate([points, dense])
    results = np.transpose([points, function.value(points), *function.at(points)]).tolist()
    for x, value, low, high in results:
        assert abs(value - true_value(function, x)) <= min(value - low, high - value) / spare, x


@each_function
def test_enclosures_hold_forward_and_backward(function):
    chance, points = np.random.default_rng(2), points_of(function)
    boxes = [*boxes_of(function)]
    for ends in np.sort(chance.choice(points, (30, function.operands, 2))).tolist():
        boxes += [[Interval(*side) for side in ends], [Interval(x, x) for x, _ in ends]]
    for box in boxes:
        low, high = function.enclose(*box)
        for point, value in along(function, box, len(box) - 1):
            assert low <= value <= high, (box, point)
            assert function.image[0] <= value <= function.image[1]
            assert value > 0 or not function.is_positive
            assert mpmath.sign(value) == np.sign(point[0]) or not function.keeps_sign
            if function.backward:
                found = function.backward(function.enclose(*[Interval(x, x) for x in point]), *box)
                sides = [found] if isinstance(found, Interval) else found
                assert all(a <= x <= b for x, (a, b) in zip(point, sides, strict=True)), point


@each_function
def test_slopes_and_curvature_hold(function):
    """Chords must lie within the enclosure of the slope, and turn as the curve is said to."""
    for box, i in itertools.product(boxes_of(function), range(function.operands)):
        curve, samples = Curve(node_of(function), box, i), along(function, box, i)
        pairs = itertools.pairwise((mpmath.mpf(point[i]), y) for point, y in samples)
        chords = [((a + b) / 2, (v - u) / (b - a)) for (a, u), (b, v) in pairs]
        for _, slope in chords:
            assert not function.slope or curve.slope.low <= slope <= curve.slope.high, box
            assert (slope >= 0 or not curve.rises) and (slope <= 0 or not curve.falls), box
        for (a, first), (b, second) in itertools.pairwise(chords):
            bend = mpmath.chop((second - first) / (b - a), 1e-30)
            assert (bend >= 0 or not curve.is_convex) and (bend <= 0 or not curve.is_concave), box
            if function.slope and function.op not in ("abs", "psi"):  # a kink; only in slopes
                assert curve.bend.low - 1e-30 <= bend <= curve.bend.high + 1e-30, box


@pytest.mark.parametrize("op", [op for op, function in FUNCTIONS.items() if function.slope])
def test_lines_stay_under_and_over(op):
    function = FUNCTIONS[op]
    node, every = node_of(function), range(function.operands)
    for box, moving in zip(boxes_of(function), itertools.cycle([every, [0], every[-1:]])):
        at = [0.25 * low + 0.75 * high for low, high in box]
        lines = {sign: line_under(node, sign, box, moving, at) for sign in (1, -1)}
        band = band_around(node, box, moving)
        for point, value in along(function, box, moving[0]):
            for sign, (slopes, offset) in lines.items():
                height = offset + sum(s * mpmath.mpf(point[i]) for i, s in slopes.items())
                assert not height > sign * value, (box, sign)  # a NaN is no claim
            rest = value - sum(s * mpmath.mpf(point[i]) for i, s in band.slopes.items())
            slack = 8 * 2.0**-52 * (band.size + max(map(abs, band.offset)))
            assert not (rest < band.offset.low - slack or rest > band.offset.high + slack), box


@pytest.mark.parametrize(
    ("op", "side", "answers"),
    [
        ("exp", (-9, 9), "rises is_convex"),
        ("sqrt", (-1, 4), "rises is_concave"),
        ("tanh", (0, 9), "rises is_concave"),
        ("tanh", (-1, 1), "rises"),
        ("cos", (0.1, 1.5), "falls is_concave"),
        ("recip", (1, 2), "falls is_convex"),
        ("recip", (-1, 2), ""),
        ("abs", (-1, 2), "is_convex"),
        ("floor", (0, 2), "rises"),
    ],
)
def test_a_curve_knows_its_shape(op, side, answers):
    curve = Curve(Graph().variable(0).to(op), [Interval(*map(float, side))])
    questions = ["rises", "falls", "is_convex", "is_concave"]
    assert [each for each in questions if getattr(curve, each)] == answers.split()


@each_function
def test_its_special_values_are_as_stated(function):
    if function.exact_at is not None and math.isfinite(function.exact_at):
        assert function.value(function.exact_at) == true_value(function, function.exact_at)
    if function.operands == 1 and function.domain[1] == math.inf and function.called:
        assert math.isnan(function.value(math.inf)) == function.is_periodic


@each_routine
def test_a_program_knows_the_range_of_a_call(op):
    function, program = FUNCTIONS[op], Program()
    ends = [-math.inf, -800.0, -745.0, -1.0, -1e-310, 0.0, 0.5, 1.0, 709.0, 800.0, math.inf]
    for side in itertools.combinations(ends, 2):
        low, high, may_be_nan = program.value(function.value(program.input(*side))).range
        values = function.value(np.array([x for x in ends if side[0] <= x <= side[1]]))
        assert ((low <= values) & (values <= high) | (np.isnan(values) & may_be_nan)).all(), side


@pytest.mark.parametrize(
    ("name", "entry"), [pytest.param(n, e, id=n) for e in ENTRIES for n in e.called.split()]
)
def test_each_name_traces_to_what_the_library_gives(name, entry):
    start = 0.1 + max(getattr(entry, "domain", [0])[0], 0)
    calls = [f"{name}({', '.join(['x[0]', 'x[1]'][: entry.operands])}).real"]
    if entry.on_complex and name.startswith(("np", "cmath")) and name != "np.fabs":
        calls += [f"{name}(x[0] - 2j * x[1]).{part}" for part in ("real", "imag")]
    for call in calls:
        f = eval(f"lambda x: {call}", dict(HOMES))
        graph = Objective(problem_of(f, [[start, start + 0.8]] * 2)).graph
        for point in ([start + 0.2, start + 0.7], [start + 0.6, start + 0.1]):
            assert Values(point)[graph] == pytest.approx(f(point), rel=1e-12), call


def test_the_manual_lists_every_entry():
    traced, in_formulas = (
        set(re.findall(r"`(\w+)`", (ROOT / "docs" / page).read_text()))
        for page in ("tracing.md", "formulas.md")
    )
    for entry in ENTRIES:
        names = {name.partition(".")[2] for name in entry.called.split()}
        assert not names or names & traced, names
        assert not entry.in_formulas or set(entry.in_formulas.split()) & in_formulas, names


def test_gammaln_at_its_minimum_and_where_scipy_overflows():
    least = mpmath.loggamma(mpmath.findroot(mpmath.digamma, 1.5))
    assert least - 1e-15 < FUNCTIONS["gammaln"].enclose(Interval(1.0, 2.0)).low <= least
    for x in (1e-310, 1e305):
        low, high = FUNCTIONS["gammaln"].enclose(Interval(x, x))
        assert low <= mpmath.loggamma(x) <= high


def test_logaddexp_holds_where_its_terms_cancel_or_overflow():
    for a, b in [(math.log(0.3), math.log(0.7)), (800.0, 799.0), (-900.0, 0.0), (-1e308, 1e308)]:
        low, high = FUNCTIONS["logaddexp"].enclose(Interval(a, a), Interval(b, b))
        assert low <= max(a, b) + mpmath.log1p(mpmath.exp(-abs(mpmath.mpf(a) - b))) <= high
    assert FUNCTIONS["logaddexp"].enclose(*[Interval(-math.inf, math.inf)] * 2) == (
        -math.inf,
        math.inf,
    )


def nearest_to_right_angles(exponent):
    """The floats of this size that come closest to a multiple of pi / 2, by continued fractions."""
    rest, before, best, found = mpmath.frac(mpmath.ldexp(2, exponent - 52) / mpmath.pi), 0, 1, []
    while best < 2**53:
        found.append(math.ldexp(best, exponent - 52))
        before, best, rest = best, int(1 / rest) * best + before, mpmath.frac(1 / rest)
    return found[-3:]


@pytest.mark.parametrize("name", ["sin", "cos", "tan"])
def test_angles_of_every_size_are_enclosed_where_the_result_nearly_vanishes(name):
    with mpmath.workdps(400):
        sizes = [*range(64), *range(64, 1023, 17)]
        for x in [410195257422896.8, *(x for size in sizes for x in nearest_to_right_angles(size))]:
            for operand in (x, np.full(2, x)):
                low, high = (float(np.max(end)) for end in FUNCTIONS[name].at(operand))
                assert low <= getattr(mpmath, name)(mpmath.mpf(x)) <= high, x
