"""Other solvers on our instances. Each gives its value, whether it proved it, and its seconds.

Only the call that solves is timed, not the building of the model.
"""

import math
import time
from functools import reduce
from typing import NamedTuple

import numpy as np

EPSILON = 1e-6
VARIABLES = {"center": 2, "weber": 2, "two_median": 4, "three_median": 6}


class Outcome(NamedTuple):
    value: float
    proved: bool
    seconds: float


def box_of(family):
    if family == "rigid_body":
        return [(0, 2 * math.pi), (-1, 1), (-1, 1)]
    return [(0, 1)] * VARIABLES.get(family, 3)


def summand(family, x, row, m):
    """A row's part of f, in the mathematics `m` of some solver."""

    def distance(j=0):
        return m["hypot"](x[j] - row[0], x[j + 1] - row[1])

    match family:
        case "weber":
            return distance() * row[2]
        case "median_circle":
            return m["abs"](distance() - x[2])
        case "circle_detection":
            return -m["exp"](m["square"](distance() - x[2]) * -1000.0)
        case "rigid_body":
            c, s = m["cos"](x[0]), m["sin"](x[0])
            misses = (
                c * row[0] + s * row[1] + x[1] - row[2],
                c * row[1] - s * row[0] + x[2] - row[3],
            )
            return m["square"](misses[0]) + m["square"](misses[1])
    return reduce(m["minimum"], map(distance, range(0, len(x), 2)))


def rest(family, x):
    return x[2] if family == "circle_detection" else 0.0


def maingo(family, rows, limit):
    import maingopy as lib

    m = {"hypot": lib.norm2, "abs": lib.fabs, "square": lib.sqr, "minimum": lib.min}
    m |= {name: getattr(lib, name) for name in ("exp", "sin", "cos")}
    # A maximum goes in as constraints on one more variable, which suits MAiNGO far better.
    sides = box_of(family) + ([(0, math.sqrt(2))] if family == "center" else [])

    class Model(lib.MAiNGOmodel):
        def get_variables(self):
            return [lib.OptimizationVariable(lib.Bounds(a, b), lib.VT_CONTINUOUS) for a, b in sides]

        def evaluate(self, variables):
            x, model = variables[: len(box_of(family))], lib.EvaluationContainer()
            # A bare float would lose half its digits on the way in.
            parts = [summand(family, x, list(map(lib.FFVar, row)), m) for row in rows.tolist()]
            if family == "center":
                model.objective, model.ineq = variables[2], [part - variables[2] for part in parts]
            else:
                model.objective = sum(parts) + rest(family, x)
            return model

    model = Model()
    solver = lib.MAiNGO(model)
    solver.set_option("epsilonA", EPSILON)
    solver.set_option("epsilonR", 1e-9)
    solver.set_option("maxTime", limit)
    solver.set_option("PRE_maxLocalSearches", 0)  # its opening multistart only costs time here
    solver.set_option("loggingDestination", lib.LOGGING_NONE)
    solver.set_option("writeResultFile", False)
    start = time.perf_counter()
    proved = solver.solve() == lib.GLOBALLY_OPTIMAL
    return Outcome(solver.get_objective_value(), proved, time.perf_counter() - start)


def scip(family, rows, limit):
    import pyscipopt as lib

    m = {name: getattr(lib, name) for name in ("exp", "sin", "cos")}
    m |= {"abs": abs, "square": lambda a: a**2, "hypot": lambda a, b: lib.sqrt(a**2 + b**2)}
    m["minimum"] = lambda a, b: 0.5 * (a + b - abs(a - b))
    model = lib.Model()
    model.hideOutput()
    x, level = [model.addVar(lb=a, ub=b) for a, b in box_of(family)], model.addVar(lb=None)
    parts = [summand(family, x, row, m) for row in rows.tolist()]
    for below in parts if family == "center" else [lib.quicksum(parts) + rest(family, x)]:
        model.addCons(below <= level)
    model.setObjective(level)
    # With its default feasibility tolerance, SCIP's gap stalls just above epsilon.
    settings = {"limits/absgap": EPSILON, "limits/gap": 0.0, "numerics/feastol": EPSILON / 100}
    model.setParams({**settings, "limits/time": limit})
    start = time.perf_counter()
    model.optimize()
    seconds = time.perf_counter() - start
    return Outcome(model.getPrimalbound(), model.getStatus() in ("optimal", "gaplimit"), seconds)


def evolution(family, rows, limit):
    from scipy.optimize import differential_evolution

    columns, join = rows.T.copy(), np.max if family == "center" else np.sum
    start = time.perf_counter()
    found = differential_evolution(
        lambda x: join(summand(family, x, columns, vars(np))) + rest(family, x),
        box_of(family),
        tol=0,
        atol=EPSILON,
        rng=0,
    )
    return Outcome(found.fun, False, time.perf_counter() - start)


PEERS = {"MAiNGO": maingo, "SCIP": scip, "DE": evolution}
