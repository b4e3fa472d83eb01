"""The bounded cases of the ITF1788 test suite, by Nehmeier, Kiesner and Heimlich."""

import math
import re

import numpy as np
import pytest

from gbb_tui import IA
from gbb_tui.numerics.functions.pairs import true_enclosures
from gbb_tui.numerics.graph.operations import OPERATIONS
from gbb_tui.numerics.interval import arithmetic
from gbb_tui.numerics.interval.arithmetic import Interval
from gbb_tui.numerics.kernels.engine import Engine
from gbb_tui.numerics.kernels.program import Program

IN_IA = {"mul": "mult", "sqr": "sq", "pown": "pow"} | {
    name: name
    for name in [
        "add",
        "sub",
        "div",
        "sqrt",
        "exp",
        "log",
        "sin",
        "cos",
        "atan",
        "abs",
        "min",
        "max",
    ]
}
IN_GRAPHS = {"pown": "ipow", "atan2": "arctan2", "roundTiesToEven": "rint"}
IN_GRAPHS |= {f"a{n}": f"arc{n}" for n in ("sin", "cos", "tan", "sinh", "cosh", "tanh")}


def number(text):
    return float.fromhex(text) if "x" in text.lower() else float(text)


def bounded_cases(public):
    text = (public / "itf1788" / "libieeep1788_elem.itl").read_text()
    for name, operands, result in re.findall(r"^\s+(\w+) (\[.*) = (\[[^_]*?\]);", text, re.M):
        if not re.search("empty|entire|inf|nai|_", operands + result):
            *pairs, expected = (
                [number(end) for end in pair.split(",")]
                for pair in re.findall(r"\[(.*?)\]", operands + result)
            )
            yield name, [*pairs, *map(int, re.findall(r"\] (-?\d+)$", operands))], expected


def test_IA_encloses_them(public):
    cases = [case for case in bounded_cases(public) if case[0] in IN_IA]
    assert len(cases) > 300
    with true_enclosures():
        for name, args, (low, high) in cases:
            result = getattr(IA, IN_IA[name])(*args)
            assert result[0] <= low and high <= result[1], (name, args)


@pytest.mark.parametrize("known_signs", [True, False])
def test_kernel_programs_enclose_them(public, known_signs):
    rules = {op: operation.enclose for op, operation in OPERATIONS.items()}
    rules |= {"div": arithmetic.div, "sqr": lambda a: arithmetic.integer_power(a, 2)}
    tried = 0
    for name, args, (low, high) in bounded_cases(public):
        if rule := rules.get(IN_GRAPHS.get(name, name)):
            program, pairs = Program(), [arg for arg in args if isinstance(arg, list)]
            ranges = pairs if known_signs else [(-math.inf, math.inf)] * len(pairs)
            operands = [Interval(program.input(*r), program.input(*r)) for r in ranges]
            kernel = Engine().kernel(program, rule(*operands, *args[len(pairs) :]))
            result = kernel(np.reshape(pairs, (-1, 1)))[:, 0]
            assert result[0] <= low and high <= result[1], (name, args)
            tried += 1
    assert tried > 900
