"""Reading comparisons: the constraints of --subject-to, and the choice of rows in --where.

either  = all {"or" all}
all     = test {"and" test}
test    = "(" either ")" | name sign text | sum sign sum {sign sum}
"""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from gbb_tui.common.arrays import Floats
from gbb_tui.reading.datafiles.selection import SIGNS, Condition, Joined, OfNumbers, OfText
from gbb_tui.reading.formulas.parser import Formula, Parser, Part
from gbb_tui.reading.formulas.tokens import Token

_MIRRORED = str.maketrans("<>", "><")


class Comparison(NamedTuple):
    """Two sides, the sign between them, and all three as they were typed."""

    left: Part
    sign: Token
    right: Part
    text: str


def constraints_in(text: str, variables: Sequence[str], formula: Formula) -> list[Comparison]:
    """The constraints in one --subject-to. There are two in `0 <= x + y <= 1`."""
    return _Comparing(text, variables, formula.identifiers, compares=True).constraints(formula)


def condition_in(text: str, parameters: Sequence[str]) -> Condition:
    """The condition of --where."""
    return _Comparing(text, parameters, compares=True).condition()


class _Comparing(Parser):
    def constraints(self, formula: Formula) -> list[Comparison]:
        found = self._chain()
        while self._take("and", ","):
            found += self._chain()
        if word := self._take("or"):
            raise self._mistake(word, "Constraints take no `or`. Solve for each case in turn.")
        self._end()
        for name, group in self._groups.items():
            raise self._mistake(group, f"Write plain {name}, which stands for that of each group.")
        for name, at in self._places.items():
            if name not in self._variables:
                cause = f"{name} has no side in --box. A constraint is made of variables alone."
                raise self._mistake(Token("name", name, at), cause)
        for left, sign, right, _ in found:
            names = {*left.names, *right.names}
            if sign.kind == "!=":
                raise self._mistake(sign, "A constraint takes <=, >= or ==, but not !=.")
            if not names:
                raise self._mistake(sign, "This constraint has no variable.")
            if len({formula.groups[name].text for name in names & set(formula.groups)}) > 1:
                raise self._mistake(sign, "These parameters go by different columns.")
        return found

    def condition(self) -> Condition:
        whole = self._either()
        self._end()
        for name, at in self._places.items():
            if name in self._variables:
                cause = f"{name} is in --box, but --where chooses rows by their columns. "
                raise self._mistake(
                    Token("name", name, at), cause + "To limit it, use --subject-to."
                )
        if not whole.names:
            raise self._mistake(self._tokens[0], "--where must name a column.")
        return whole

    def _either(self) -> Condition:
        parts = [self._all()]
        while self._take("or"):
            parts.append(self._all())
        return Joined(np.maximum, parts)

    def _all(self) -> Condition:
        parts = self._tests()
        while self._take("and"):
            parts += self._tests()
        return Joined(np.minimum, parts)

    def _tests(self) -> list[Condition]:
        if self._opens_condition() and (bracket := self._take("(")):
            self._descend()
            inner = self._either()
            self._close(bracket)
            self._depth -= 1
            return [inner]
        if test := self._of_text():
            return [test]
        tests: list[Condition] = []
        for left, sign, right, _ in self._chain():
            sides = partial(_values, f"{left.code}, {right.code}", self._identifiers)
            tests.append(OfNumbers((*left.names, *right.names), sign.kind, sides))
        return tests

    def _opens_condition(self) -> bool:
        """Does a bracket open here that has a comparison inside, and not just arithmetic?"""
        depth = 0
        for token in self._tokens[self._position :]:
            depth += (token.kind == "(") - (token.kind == ")")
            if depth <= 0 or token.kind in SIGNS:
                return depth > 0
        return False

    def _of_text(self) -> OfText | None:
        """A column against quoted text. Quotes may also hold a header, as in `x < 'x max'`."""
        ahead = self._tokens[self._position : self._position + 4]
        if len(ahead) < 4 or ahead[3].kind not in ("and", "or", ")", "end"):
            return None
        column, sign, text = ahead[0], ahead[1].kind, ahead[2]
        if text.kind != "quoted":
            column, sign, text = text, sign.translate(_MIRRORED), column
        if column.kind not in ("name", "quoted") or sign not in SIGNS or text.kind != "quoted":
            return None
        if sign not in ("==", "!=") and not text.text[:1].isdigit():  # only dates have an order
            return None
        self._position += 3
        self._places.setdefault(column.text, column.at)
        return OfText(column.text, sign, text.text.strip())

    def _chain(self) -> list[Comparison]:
        found = []
        start, left = self._next.at, self._sum()
        while sign := self._take(*SIGNS):
            middle, right = self._next.at, self._sum()
            found.append(Comparison(left, sign, right, self._text[start : self._next.at].strip()))
            start, left = middle, right
        if not found and self._next.kind not in ("end", "and", "or"):
            raise self._unexpected()
        if not found:
            raise self._mistake(self._next, "A comparison is missing, such as <= 1 or == 0.")
        return found


def _values(code: str, identifiers: Mapping[str, str], columns: Mapping[str, Floats]) -> Any:
    """Work out code that the parser has put together. As in a module, none of it is the user's."""
    scope: dict[str, Any] = {"np": np, "math": math}
    if "special." in code:
        scope["special"] = import_module("scipy.special")
    scope |= {identifiers[name]: values for name, values in columns.items()}
    with np.errstate(all="ignore"):
        return eval(code, scope)
