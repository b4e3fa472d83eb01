"""The distributions of `scipy.stats`, an entry each, as formulas on nodes.

A formula gets y = sample - loc, then the shapes, then the scale. It may take the parameters to be
valid, but must give SciPy's value for every y, also at the edge of the support and beyond it.
Logarithms of y and of the scale stay apart, so that a fit works out those of its sample once.
"""

import math
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from gbb_tui.numerics.functions.statistics import BETALN, NDTR
from gbb_tui.numerics.graph.expr import Expr, Untraceable
from gbb_tui.reading.tracing.library.elementwise import Rule
from gbb_tui.reading.tracing.library.supports import (
    above_zero,
    choose,
    exp_of,
    is_possible,
    times_log,
    worked_out,
)

INF = math.inf
_LOG_ROOT_OF_TAU = math.log(math.tau) / 2


def _all_positive(*parameters: Expr) -> list[Expr]:
    return [parameter.graph.constant(0.0).to("lt", parameter) for parameter in parameters]


@dataclass(frozen=True)
class Distribution:
    """The formulas for one distribution's methods."""

    log_density: Rule
    others: Mapping[str, Rule] = field(default_factory=dict)  # by the name of SciPy's method
    # Tests that valid parameters pass. For others, SciPy gives NaN.
    tests: Callable[..., list[Expr]] = _all_positive

    def formula(self, method: str) -> Rule | None:
        """The formula for SciPy's method of this name, if we have one."""
        if method in self.others:
            return self.others[method]
        if method in ("pdf", "pmf"):
            return lambda *operands: exp_of(self.log_density(*operands))
        return self.log_density if method in ("logpdf", "logpmf") else None


def _log(a: Expr) -> Expr:
    return a.graph.constant(0.0) if a.equals(1) else a.to("log")


def _over(y: Expr, scale: Expr) -> Expr:
    return y if scale.equals(1) else y.to("div", scale)


def _log_factorial(n: Expr) -> Expr:
    return (n + 1).to("gammaln")


# Distributions on the whole line.


def _symmetric(cdf: Rule, logcdf: Rule) -> dict[str, Rule]:
    """The four tail methods of a symmetric distribution, from functions of z = y / scale."""
    return {
        "cdf": lambda y, scale: cdf(_over(y, scale)),
        "sf": lambda y, scale: cdf(-_over(y, scale)),
        "logcdf": lambda y, scale: logcdf(_over(y, scale)),
        "logsf": lambda y, scale: logcdf(-_over(y, scale)),
    }


def _norm(y: Expr, scale: Expr) -> Expr:
    return -0.5 * _over(y, scale) ** 2 - (_log(scale) + _LOG_ROOT_OF_TAU)


def _cauchy(y: Expr, scale: Expr) -> Expr:
    return -(_over(y, scale) ** 2).to("log1p") - (_log(scale) + math.log(math.pi))


def _cauchy_cdf(z: Expr) -> Expr:
    return z.graph.constant(1.0).to("arctan2", -z) * (1 / math.pi)


def _t(y: Expr, df: Expr, scale: Expr) -> Expr:
    if df.equals(INF):
        return _norm(y, scale)
    if df.op in ("const", "column"):  # a large df would cancel the digits of two gammaln
        ratio = sys.modules["scipy.special"].poch(df.detail / 2, 0.5)
        height = _log(df.graph.column(ratio) if df.rows else df.graph.constant(float(ratio)))
    else:
        height = (0.5 * df + 0.5).to("gammaln") - (0.5 * df).to("gammaln")
    height = height - 0.5 * _log(math.pi * df) - _log(scale)
    return height - (0.5 * df + 0.5) * _over(_over(y, scale) ** 2, df).to("log1p")


def _underflowing(log: Expr) -> Expr:
    """A logarithm that is -inf where its number underflows, as SciPy's is for Laplace."""
    return choose(log.to("exp").to("le", 0), -INF, log)


def _laplace(y: Expr, scale: Expr) -> Expr:
    return _underflowing(-abs(_over(y, scale)) - math.log(2)) - _log(scale)


def _laplace_pdf(y: Expr, scale: Expr) -> Expr:
    return _over(0.5 * (-abs(_over(y, scale))).to("exp"), scale)


def _laplace_cdf(z: Expr) -> Expr:
    return 0.5 * (z.to("min", 0).to("exp") - (-z).to("min", 0).to("expm1"))


def _laplace_logcdf(z: Expr) -> Expr:
    above = (-(-z).to("min", 0).to("expm1")).to("log1p")
    return _underflowing(z.to("min", 0) - math.log(2)) + above


# Distributions of positive numbers.


def _lifetimes(**formulas: Rule) -> dict[str, Rule]:
    """The tail methods of a distribution of positive numbers, from formulas for y above 0."""
    at_zero = {"cdf": 0.0, "logcdf": -INF, "sf": 1.0, "logsf": 0.0}

    def rule(method: str) -> Rule:
        formula = formulas[method]
        return lambda y, *rest: above_zero(y, lambda y: formula(y, *rest), at_zero[method])

    return {method: rule(method) for method in formulas}


def _with_hazard(total: Rule) -> dict[str, Rule]:
    """The four tail methods, from the cumulative hazard, which is -logsf."""
    return _lifetimes(
        logsf=lambda *operands: -total(*operands),
        sf=lambda *operands: (-total(*operands)).to("exp"),
        cdf=lambda *operands: -(-total(*operands)).to("expm1"),
        logcdf=lambda *operands: _log(-(-total(*operands)).to("expm1")),
    )


def _from_edge(y: Expr, shape: Expr, inside: Rule, if_flat: Expr) -> Expr:
    """The log of a density that starts as y^(shape - 1). `if_flat` is it at 0 for shape 1."""
    if is_possible(y.to("eq", 0), shape.to("lt", 1)):
        raise Untraceable(
            "this density is infinite where the sample is at the edge of its support and a shape "
            "is below 1; keep the sample off that edge, or the shape at 1 or more"
        )
    is_flat = is_possible(y.to("eq", 0), shape.to("le", 1))
    at_edge = choose(shape.to("le", 1), if_flat, -INF) if is_flat else -INF
    return above_zero(y, inside, choose(y.to("lt", 0), -INF, at_edge) if is_flat else -INF)


def _expon(y: Expr, scale: Expr) -> Expr:
    return choose(y.to("lt", 0), -INF, -_over(y, scale) - _log(scale))


def _gamma(y: Expr, a: Expr, scale: Expr) -> Expr:
    def inside(y: Expr) -> Expr:
        return (a - 1) * _log(y) - _over(y, scale) - (a * _log(scale) + a.to("gammaln"))

    return _from_edge(y, a, inside, -_log(scale))


def _weibull_hazard(y: Expr, c: Expr, scale: Expr) -> Expr:
    return (c * (_log(y) - _log(scale))).to("exp")


def _weibull(y: Expr, c: Expr, scale: Expr) -> Expr:
    def inside(y: Expr) -> Expr:
        return (c - 1) * _log(y) - _weibull_hazard(y, c, scale) + (_log(c) - c * _log(scale))

    return _from_edge(y, c, inside, -_log(scale))


def _lognorm(y: Expr, s: Expr, scale: Expr) -> Expr:
    def inside(y: Expr) -> Expr:
        if y.variables:  # with the square completed, log y enters once, and may come near -inf
            return _norm(_log(y) - _log(scale) + s**2, s) + (0.5 * s**2 - _log(scale))
        return _norm(_log(y) - _log(scale), s) - _log(y)

    return above_zero(y, inside, -INF)


def _through_log(of_normal: Rule) -> Rule:
    return lambda y, s, scale: of_normal(_log(y) - _log(scale), s)


def _beta(y: Expr, a: Expr, b: Expr, scale: Expr) -> Expr:
    z = worked_out(_over(y, scale))

    def from_one(z_inside: Expr) -> Expr:
        def inside(rest: Expr) -> Expr:
            log_beta: Expr = BETALN.node(a, b)
            return (a - 1) * _log(z_inside) + (b - 1) * _log(rest) - (log_beta + _log(scale))

        return _from_edge(worked_out(1 - z), b, inside, _log(a) - _log(scale))

    return _from_edge(z, a, from_one, _log(b) - _log(scale))


# Distributions of counts, which have no scale.


def _of_count(k: Expr, inside: Rule) -> Expr:
    """A log chance that is `inside` for k = 0, 1, 2, ..., and -inf for any other k."""
    outside = k.to("lt", 0)
    if not k.is_whole:
        outside = outside.to("max", k.to("floor").to("lt", k))
    return choose(outside, -INF, inside(_at_least_zero(k)))


def _at_least_zero(k: Expr) -> Expr:
    """max(k, 0), which keeps the branch that is not taken defined."""
    return worked_out(k.to("max", 0)) if is_possible(k.to("lt", 0)) else k


def _poisson(k: Expr, mu: Expr) -> Expr:
    # Worked out, as the enclosure of a large count's factorial is wider than a fit's epsilon.
    return _of_count(k, lambda k: times_log(k, mu) - worked_out(_log_factorial(k)) - mu)


def _binom(k: Expr, n: Expr, p: Expr, *, as_data: Rule = worked_out) -> Expr:
    def inside(k: Expr) -> Expr:
        rest = _at_least_zero(worked_out(n - k))
        ways = as_data(_log_factorial(n) - (_log_factorial(k) + _log_factorial(rest)))
        is_rare = not is_possible((1 - p).to("le", 0.5))  # then 1 - p would lose the digits of p
        misses = rest * (-p).to("log1p") if is_rare else times_log(rest, 1 - p)
        return choose(n.to("lt", k), -INF, ways + times_log(k, p) + misses)

    return _of_count(k, inside)


def _binom_pmf(k: Expr, n: Expr, p: Expr) -> Expr:
    """The binomial chance. SciPy has it by other steps than logpmf, so all rounding must show."""
    return exp_of(_binom(k, n, p, as_data=lambda node: node))


def _binom_tests(n: Expr, p: Expr) -> list[Expr]:
    zero = n.graph.constant(0.0)
    whole = [] if n.is_whole else [n.to("le", n.to("floor"))]
    return [zero.to("le", n), *whole, zero.to("le", p), p.to("le", 1)]


_NORMAL_TAILS = _symmetric(NDTR.node, lambda z: z.to("log_ndtr"))

DISTRIBUTIONS = {
    "norm": Distribution(_norm, _NORMAL_TAILS),
    "cauchy": Distribution(_cauchy, _symmetric(_cauchy_cdf, lambda z: _log(_cauchy_cdf(z)))),
    "t": Distribution(_t),
    "laplace": Distribution(
        _laplace, _symmetric(_laplace_cdf, _laplace_logcdf) | {"pdf": _laplace_pdf}
    ),
    "expon": Distribution(_expon, _with_hazard(_over)),
    "gamma": Distribution(_gamma),
    "weibull_min": Distribution(_weibull, _with_hazard(_weibull_hazard)),
    "lognorm": Distribution(
        _lognorm, _lifetimes(**{name: _through_log(f) for name, f in _NORMAL_TAILS.items()})
    ),
    "beta": Distribution(_beta),
    "poisson": Distribution(_poisson, tests=lambda mu: [mu.graph.constant(0.0).to("le", mu)]),
    "binom": Distribution(_binom, {"pmf": _binom_pmf}, _binom_tests),
}
