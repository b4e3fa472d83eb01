"""`scipy_method` takes all that `scipy.optimize.minimize` hands to a method."""

import math
import signal

import numpy as np
import pytest
from scipy import optimize
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, OptimizeWarning, rosen

from gbb_tui import InputError, scipy_method

SQUARE = [(-2, 2), (-2, 2)]


def minimize(fun, bounds=SQUARE, **given):
    return optimize.minimize(fun, [9, 9], method=scipy_method, bounds=bounds, **given)


def wells(x, tilt=1.0):
    return (x[0] ** 2 - 1) ** 2 + tilt * math.exp(x[0] - 9) + (x[1] - 1) ** 2


@pytest.mark.parametrize("bounds", [SQUARE, Bounds(-2, 2), Bounds([-2, 0], [2, 3]), [(-2, 2)]])
def test_the_result_is_scipys(bounds):
    result = minimize(wells, bounds)
    assert type(result) is OptimizeResult and (result.success, result.status) == (True, 0)
    assert type(result.x) is np.ndarray and result.x == pytest.approx([-1, 1], abs=1e-2)
    assert result.lower_bound <= wells([-1, 1]) and result.fun - result.lower_bound <= 1e-6
    assert "lower_bound" in repr(result)


def test_args_are_passed_whole_as_in_the_local_minimize():
    result = minimize(lambda x, a, b=0: np.sum((x - a - b) ** 2), args=np.array([1.0, 0.5]))
    assert result.x == pytest.approx([1, 0.5], abs=1e-2)


def test_derivatives_are_accepted():
    def with_gradient(x, tilt):
        return wells(x, tilt), np.array([4 * x[0] * (x[0] ** 2 - 1), 2 * (x[1] - 1)])

    assert minimize(with_gradient, jac=True, args=-1).x == pytest.approx([1, 1], abs=1e-2)
    assert minimize(rosen, jac=optimize.rosen_der, hess=optimize.rosen_hess).success
    assert minimize(rosen, jac="3-point", hess=optimize.BFGS()).success


def test_constraints_and_whole_numbers():
    result = minimize(wells, constraints={"type": "ineq", "fun": lambda x: x[0] - 1.5})
    assert result.x == pytest.approx([1.5, 1], abs=1e-2) and result.maxcv < 1e-6
    between = LinearConstraint([1, 1], 0.2, 0.8)
    result = minimize(wells, constraints=[between], options={"integrality": [1, 1]})
    assert (result.success, result.status) == (False, 2) and np.isnan(result.x).all()


def test_scipys_options(capsys):
    result = minimize(wells, tol=1e-10, options={"disp": True})
    assert result.fun - result.lower_bound <= 1e-10 and "optimal" in capsys.readouterr().out
    result = minimize(rosen, options={"maxiter": 2.0, "local_search": False})
    assert (result.success, result.status, result.nit) == (False, 1, 2)
    with pytest.warns(OptimizeWarning, match="ftol, time_limt") as caught:
        assert minimize(rosen, options={"ftol": 1e-9, "time_limt": 1}).success
    assert caught[0].filename == __file__


def test_a_callback_of_either_kind_gets_the_answer():
    def stop(intermediate_result):
        seen.append(intermediate_result.x)
        raise StopIteration

    seen = []
    answers = [minimize(rosen, callback=callback).x for callback in (seen.append, stop)]
    assert np.array_equal(seen, answers)


@pytest.mark.parametrize(
    ("bounds", "cause"),
    [(None, "needs bounds"), ([(0, None), (0, 1)], "finite ends"), ([(0, 1)] * 3, "x0 has 2")],
)
def test_bad_bounds(bounds, cause):
    with pytest.raises(InputError, match=cause):
        minimize(rosen, bounds)


def test_a_function_that_does_not_trace_is_no_success():
    result = minimize(lambda x: x[np.argmin(x)])
    assert (result.success, result.status) == (
        False,
        4,
    ) and "test_scipy_method.py" in result.message


def test_ctrl_c_raises():
    def interrupted(x):
        signal.raise_signal(signal.SIGINT)
        return rosen(x)

    with pytest.raises(KeyboardInterrupt):
        minimize(interrupted)
