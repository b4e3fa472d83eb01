"""From a call such as `stats.gamma.logpdf(sample, a, scale=s)` to its formula, cell by cell."""

import math
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from gbb_tui.numerics.graph.expr import Expr, Untraceable
from gbb_tui.reading.tracing.arrays.cells import Cell, node_of
from gbb_tui.reading.tracing.frames import current_place
from gbb_tui.reading.tracing.library.distributions import DISTRIBUTIONS
from gbb_tui.reading.tracing.library.elementwise import Rule, select
from gbb_tui.reading.tracing.library.missing_data import apply_around_gaps
from gbb_tui.reading.tracing.library.supports import choose, decided, worked_out
from gbb_tui.reading.tracing.recording import Recording
from gbb_tui.reading.tracing.values import content_of, is_unknown, leaves, shadow_of, stand_in_for

# Where the sample is infinite, as at the open end of a last interval.
_AT_INFINITY = {"cdf": (0, 1), "sf": (1, 0), "logcdf": (-math.inf, 0), "logsf": (0, -math.inf)}


def rule_for_method(method: Any, distribution: Any) -> Callable[..., Any] | None:
    """The rule for a method of a distribution, if it has one.

    `method` is the function in the class of the distribution.
    """
    stats, kind = sys.modules.get("scipy.stats"), type(distribution)
    for name, entry in DISTRIBUTIONS.items() if stats else ():
        usual = getattr(stats, name)
        if kind is type(usual) and (distribution.a, distribution.b) == (usual.a, usual.b):
            called = getattr(method, "__name__", "")
            formula = entry.formula(called) if getattr(kind, called, None) is method else None
            return formula and partial(_call, name, called, formula)
    return None


def _call(name: str, method: str, formula: Rule, real: Any, /, *args: Any, **named: Any) -> Any:
    """Record a call of a distribution's method. SciPy has checked the arguments' shadows."""
    is_discrete = hasattr(real, "pmf")
    sample, scale = ("k", []) if is_discrete else ("x", ["scale"])
    shapes = (real.shapes or "").replace(",", " ").split()
    given = {"loc": 0, "scale": 1} | named
    given |= dict(zip([sample, *shapes, "loc", *scale], args, strict=False))
    operands = [given[key] for key in (sample, "loc", *shapes, *scale)]
    if any(np.iscomplexobj(shadow_of(operand)) for operand in operands):
        raise Untraceable(f"we cannot follow {name}.{method} on complex numbers")
    recording: Recording = next(filter(is_unknown, leaves(operands))).recording

    def on_nodes(x: Expr, loc: Expr, *parameters: Expr) -> Expr:
        value = _at_any_sample(method, lambda x: formula(worked_out(x - loc), *parameters), x)
        tests = map(decided, DISTRIBUTIONS[name].tests(*parameters))
        for test in [test for test in tests if not test.equals(1)]:
            if test.op in ("const", "column"):  # invalid data count as missing, which nansum skips
                value = choose(test.to("eq", 0), math.nan, value)
            else:
                cause = f"{name}.{method} with invalid parameters"
                value = select(test, value, recording.undefined(current_place(), cause))
        return value

    def on_cells(*cells: Cell) -> Expr:
        return apply_around_gaps(None, on_nodes, [node_of(recording, cell) for cell in cells])

    block = recording.pool.combine(on_cells, [content_of(recording, a) for a in operands])
    return stand_in_for(recording, np.empty(block.shape), block)


def _at_any_sample(method: str, formula: Rule, x: Expr) -> Expr:
    """The formula, with infinite samples set apart, as they would leave it without slopes."""
    if method not in _AT_INFINITY or x.args or x.variables:
        return formula(x)
    is_infinite = abs(x).to("eq", math.inf)
    at_infinity = choose(x.to("lt", 0), *_AT_INFINITY[method])
    return choose(is_infinite, at_infinity, formula(choose(is_infinite, 1.0, x)))
