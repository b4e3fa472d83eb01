"""Reading a formula, and writing it as Python.

Each method reads one rule of this grammar. Its precedence is Python's, so the parts can be
written out in the order in which they come, with the brackets that they have.

    equation = sum ["=" sum]
    sum      = product {("+" | "-") product}
    product  = signed {("*" | "/" | "%") signed}
    signed   = ("+" | "-") signed | atom ["^" signed]
    atom     = number | name ["[" column "]"] | function "(" sum {"," sum} ")" | "(" sum ")"
"""

import keyword
import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from gbb_tui.reading.formulas.cursor import Cursor
from gbb_tui.reading.formulas.functions import CONSTANTS, FUNCTIONS
from gbb_tui.reading.formulas.tokens import NO_INDEX, Token

_DEEPEST = 80  # brackets in brackets; Python's own parser stops at 200, and its stack sooner
_LARGEST_WHOLE = 2**31  # larger numbers are written as floats, since numpy refuses vast integers
_OPERATIONS = {
    "+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "%": np.mod, "^": np.power
}  # fmt: skip
# What the generated module uses itself, in the places where a formula's names are in scope.
_RESERVED = {"np", "math", "special", "point", "rows", "data", "model", "measured", "X", "f"}
_RESERVED |= {"int", "len", "places"}


class Part(NamedTuple):
    """A piece of a formula, as Python."""

    code: str
    names: tuple[str, ...] = ()  # of the variables and columns in it
    value: float | None = None  # if it is made of numbers alone
    by_row: bool = False  # it has a value for each row of the data, as no sum(...) is around it


class Formula(NamedTuple):
    """A formula that has been read, with all that is needed to write its module."""

    text: str
    sides: tuple[Part, ...]  # one, or the two of an equation
    places: dict[str, int]  # where each name first stands
    identifiers: dict[str, str]  # what the module calls each name
    constants: dict[str, int]  # where each of pi and e that it uses first stands
    equals_at: int | None
    on_data: tuple[Part, ...]  # the largest parts, such as log(x), that a row alone can spoil
    groups: dict[str, Token]  # for a parameter that is written as a[batch], its [batch]
    sum_at: int | None  # where the first sum(...) stands

    @property
    def needs_data(self) -> bool:
        """Is it an equation, or has it a sum over rows?"""
        return self.equals_at is not None or self.sum_at is not None


def parse(
    text: str, variables: Sequence[str] = (), identifiers: dict[str, str] | None = None
) -> Formula:
    """Read a formula or an equation. A name among `variables` is never taken for a constant.

    The texts of one module share their `identifiers`, to which this adds.
    """
    return Parser(text, variables, identifiers).equation()


def group_key(column: str) -> str:
    """The name, among identifiers, of the groups of a column, which may be read as numbers too."""
    return f"\n{column}"  # no name has a line break


class Parser(Cursor):
    """Reads arithmetic. `conditions.py` adds comparisons."""

    def __init__(
        self,
        text: str,
        variables: Sequence[str],
        identifiers: dict[str, str] | None = None,
        *,
        compares: bool = False,
    ) -> None:
        super().__init__(text, variables, compares=compares)
        self._depth = 0
        self._places: dict[str, int] = {}
        self._identifiers = {} if identifiers is None else identifiers
        self._constants: dict[str, int] = {}
        self._on_data: list[Part] = []
        self._groups: dict[str, Token] = {}
        self._sum_at: int | None = None

    def equation(self) -> Formula:
        """Read the whole text."""
        sides = [self._sum()]
        if equals := self._take("="):
            sides.append(self._sum())
        self._end()
        self._note_data(sides)
        at, on_data = equals.at if equals else None, tuple(dict.fromkeys(self._on_data))
        names = self._places, self._identifiers, self._constants
        return Formula(self._text, tuple(sides), *names, at, on_data, self._groups, self._sum_at)

    def _sum(self) -> Part:
        part = self._product()
        while sign := self._take("+", "-"):
            part = self._joined(part, sign, self._product())
        return part

    def _product(self) -> Part:
        part = self._signed()
        while sign := self._take("*", "/", "%"):
            part = self._joined(part, sign, self._signed())
        return part

    def _signed(self) -> Part:
        self._descend()
        if sign := self._take("+", "-"):
            part = self._signed()
            if sign.kind == "-":
                part = part._replace(code=f"-{part.code}", value=part.value and -part.value)
        else:
            part = self._atom()
            if sign := self._take("^"):
                part = self._joined(part, sign, self._signed())
        self._depth -= 1
        return part

    def _descend(self) -> None:
        self._depth += 1
        if self._depth > _DEEPEST:
            raise self._mistake(self._next, "This is nested too deeply. Write a module.")

    def _atom(self) -> Part:
        token = self._take("number", "name", "quoted", "(")
        if token is None:
            raise self._missing_operand()
        if token.kind == "number":
            return self._number(token)
        if token.kind == "(":
            inner = self._sum()
            self._close(token)
            return inner._replace(code=f"({inner.code})")
        if token.kind == "name" and (bracket := self._take("(")):
            return (self._over_rows if token.text == "sum" else self._call)(token, bracket)
        return self._name(token)

    def _number(self, token: Token) -> Part:
        value = float(token.text)
        if math.isinf(value) or (not value and re.match(r"[0.]*[1-9]", token.text)):
            raise self._mistake(token, "This number is beyond the range of floats.")
        is_whole = token.text.isdecimal() and value < _LARGEST_WHOLE
        return Part(repr(int(value) if is_whole else value), (), value)

    def _name(self, token: Token) -> Part:
        name = token.text
        is_measured = token is self._tokens[0] and self._next.kind == "="
        is_own = token.kind == "quoted" or name in self._variables or is_measured
        if name in CONSTANTS and not is_own:
            self._constants.setdefault(name, token.at)
            return Part(CONSTANTS[name][0], (), CONSTANTS[name][1])
        group, earlier = self._take("group"), self._groups.get(name)
        if name in self._places and (group and group.text) != (earlier and earlier.text):
            raise self._mistake(token, f"{name} must have the same [COLUMN] throughout, or none.")
        self._places.setdefault(name, token.at)
        if not group:
            return Part(self._identifier(name), (name,), by_row=name not in self._variables)
        if name not in self._variables or group.text in self._variables:
            advice = "In a fit, a[batch] takes a parameter of --box and a column."
            raise self._mistake(group, f"A formula cannot have '[' here. {NO_INDEX} {advice}")
        self._groups.setdefault(name, group)
        code = f"{self._identifier(name)}[{self._identifier(group_key(group.text))}]"
        return Part(code, (name,), by_row=True)

    def _identifier(self, name: str) -> str:
        if name in self._identifiers:
            return self._identifiers[name]
        plain = unicodedata.normalize("NFKC", name)  # as Python does, which can make two names one
        word = "".join(c if f"_{c}".isidentifier() else " " for c in plain)
        word = "_".join(word.split()).strip("_")
        word = unicodedata.normalize("NFKC", word if word.isidentifier() else f"v{word}")
        while keyword.iskeyword(word) or word in _RESERVED or word in self._identifiers.values():
            word += "_"
        self._identifiers[name] = word
        return word

    def _over_rows(self, token: Token, bracket: Token) -> Part:
        if self._is_fit:
            cause = 'sum(...) goes in a formula with no comparison, as in "sum(abs(y - a*x))".'
            raise self._mistake(token, cause)
        self._sum_at = token.at if self._sum_at is None else self._sum_at
        term = self._sum()
        self._close(bracket)
        self._note_data([term])
        code = f"np.sum({term.code})" if term.by_row else f"(len(rows) * ({term.code}))"
        return Part(code, term.names)

    def _call(self, token: Token, bracket: Token) -> Part:
        name = token.text
        if name not in FUNCTIONS:
            raise self._unknown_function(token, bracket)
        function, parts = FUNCTIONS[name], [self._sum()]
        while self._take(","):
            parts.append(self._sum())
        self._close(bracket)
        wanted = function.arguments
        if len(parts) < wanted or (len(parts) > wanted and not function.takes_more):
            takes = f"{wanted}{' or more' * function.takes_more} argument{'s' * (wanted > 1)}"
            advice = " For another base, write log(x)/log(base)." * (name == "log")
            raise self._mistake(token, f"{name} takes {takes}, not {len(parts)}.{advice}")
        has_columns = any(name not in self._variables for part in parts for name in part.names)
        called = (has_columns and function.on_columns) or function.code

        def applied(*given: Part) -> Part:
            arguments = ", ".join(part.code for part in given)
            part = self._result(token, called.format(arguments), function.evaluate, given)
            self._note_data([part._replace(code=function.check.format(arguments))])
            # As in abs(2), numpy would keep an integer, and then refuse it a negative power.
            is_whole = part.value is not None and part.value.is_integer()
            return part._replace(code=_literal(part.value or 0.0)) if is_whole else part

        return applied(*parts) if len(parts) == 1 else reduce(applied, parts)

    def _joined(self, left: Part, sign: Token, right: Part) -> Part:
        if sign.kind in "/%" and right.value == 0:
            raise self._mistake(sign, "This divides by zero.")
        if sign.kind == "/" and any(name in self._variables for name in left.names):
            self._note_data([right._replace(code=f"1 / {right.code}")])
        between = "**" if sign.kind == "^" else f" {sign.kind} "
        code = f"{left.code}{between}{right.code}"
        return self._result(sign, code, _OPERATIONS[sign.kind], (left, right))

    def _result(
        self, token: Token, code: str, evaluate: Callable[..., Any], parts: Sequence[Part]
    ) -> Part:
        """The part for one step. A step on numbers alone is tried here, so 9^9^9 is refused."""
        if any(part.value is None for part in parts):
            names = tuple(dict.fromkeys(name for part in parts for name in part.names))
            if any(name in self._variables for name in names):
                self._note_data(parts)
            return Part(code, names, by_row=any(part.by_row for part in parts))
        try:
            with np.errstate(all="ignore"):
                value = float(evaluate(*[part.value for part in parts]))
        except (ArithmeticError, ValueError):
            value = math.nan
        if not math.isfinite(value):
            raise self._mistake(token, "This step gives no real number that a float can hold.")
        return Part(code if abs(value) < _LARGEST_WHOLE else _literal(value), (), value)

    def _note_data(self, parts: Sequence[Part]) -> None:
        for part in parts:
            is_data = part.by_row and not any(name in self._variables for name in part.names)
            if is_data and re.search(r"\w\(|[/%]|\*\*", part.code):  # sums and products are safe
                self._on_data.append(part)


def _literal(value: float) -> str:
    return f"({value!r})" if value < 0 else repr(value)
