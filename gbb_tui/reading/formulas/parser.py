"""Reading a formula, and writing it as Python.

Each method reads one rule of this grammar. Its precedence is Python's, so the parts can be
written out in the order in which they come, with the brackets that they have.

    equation = sum ["=" sum]
    sum      = product {("+" | "-") product}
    product  = signed {("*" | "/" | "%") signed}
    signed   = ("+" | "-") signed | atom ["^" signed]
    atom     = number | name | function "(" sum {"," sum} ")" | "(" sum ")"
"""

import difflib
import keyword
import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from gbb_tui.reading.formulas.functions import CONSTANTS, FUNCTIONS
from gbb_tui.reading.formulas.mistakes import FormulaError, mistake
from gbb_tui.reading.formulas.tokens import Token, tokens_of

_DEEPEST = 80  # brackets in brackets; Python's own parser stops at 200, and its stack sooner
_MOST_TOKENS = 4_000  # Python cannot compile a sum of many more terms
_LARGEST_WHOLE = 2**31  # larger numbers are written as floats, since numpy refuses vast integers
_OPERATIONS = {
    "+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "%": np.mod, "^": np.power
}  # fmt: skip
# What the generated module uses itself, in the places where a formula's names are in scope.
_RESERVED = {"np", "math", "special", "point", "rows", "data", "model", "measured", "X", "f"}


class Part(NamedTuple):
    """A piece of a formula, as Python."""

    code: str
    names: tuple[str, ...] = ()  # of the variables and columns in it
    value: float | None = None  # if it has no names


class Formula(NamedTuple):
    """A formula that has been read, with all that is needed to write its module."""

    text: str
    sides: tuple[Part, ...]  # one, or the two of an equation
    places: dict[str, int]  # where each name first stands
    identifiers: dict[str, str]  # what the module calls each name
    constants: dict[str, int]  # where each of pi and e that it uses first stands
    equals_at: int | None
    on_data: tuple[Part, ...]  # the largest parts, such as log(x), that a row alone can spoil


def parse(text: str, variables: Sequence[str] = ()) -> Formula:
    """Read a formula or an equation. A name among `variables` is never taken for a constant."""
    return _Parser(text, variables).equation()


class _Parser:
    def __init__(self, text: str, variables: Sequence[str]) -> None:
        self._text, self._variables = text, variables
        self._tokens, self._position, self._depth = tokens_of(text), 0, 0
        self._is_fit = any(token.kind == "=" for token in self._tokens)
        self._places: dict[str, int] = {}
        self._identifiers: dict[str, str] = {}
        self._constants: dict[str, int] = {}
        self._on_data: list[Part] = []

    def equation(self) -> Formula:
        if len(self._tokens) > _MOST_TOKENS:
            raise self._mistake(self._tokens[_MOST_TOKENS], "This is too long. Write a module.")
        sides = [self._sum()]
        if equals := self._take("="):
            sides.append(self._sum())
        if self._next.kind != "end":
            raise self._unexpected()
        self._note_data(sides)
        at, on_data = equals.at if equals else None, tuple(dict.fromkeys(self._on_data))
        names = self._places, self._identifiers, self._constants
        return Formula(self._text, tuple(sides), *names, at, on_data)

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
        self._depth += 1
        if self._depth > _DEEPEST:
            raise self._mistake(self._next, "This is nested too deeply. Write a module.")
        if sign := self._take("+", "-"):
            part = self._signed()
            if sign.kind == "-":
                part = Part(f"-{part.code}", part.names, part.value and -part.value)
        else:
            part = self._atom()
            if sign := self._take("^"):
                part = self._joined(part, sign, self._signed())
        self._depth -= 1
        return part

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
            return self._call(token, bracket)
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
        if name not in self._places:
            self._places[name] = token.at
            self._identifiers[name] = self._identifier(name)
        return Part(self._identifiers[name], (name,))

    def _identifier(self, name: str) -> str:
        plain = unicodedata.normalize("NFKC", name)  # as Python does, which can make two names one
        word = "".join(c if f"_{c}".isidentifier() else " " for c in plain)
        word = "_".join(word.split()).strip("_")
        word = unicodedata.normalize("NFKC", word if word.isidentifier() else f"v{word}")
        while keyword.iskeyword(word) or word in _RESERVED or word in self._identifiers.values():
            word += "_"
        return word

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
        if names := tuple(dict.fromkeys(name for part in parts for name in part.names)):
            if any(name in self._variables for name in names):
                self._note_data(parts)
            return Part(code, names)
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
            is_data = part.names and not any(name in self._variables for name in part.names)
            if is_data and re.search(r"\w\(|[/%]|\*\*", part.code):  # sums and products are safe
                self._on_data.append(part)

    @property
    def _next(self) -> Token:
        return self._tokens[self._position]

    def _take(self, *kinds: str) -> Token | None:
        if self._next.kind not in kinds:
            return None
        self._position += 1
        return self._tokens[self._position - 1]

    def _close(self, bracket: Token) -> None:
        if self._next.kind in ("end", "="):
            raise self._mistake(bracket, "This bracket is never closed. Add a ')'.")
        if not self._take(")"):
            raise self._unexpected()

    # What follows only words the mistakes.

    def _mistake(self, token: Token, cause: str) -> FormulaError:
        return mistake(self._text, token.at, cause)

    def _missing_operand(self) -> FormulaError:
        token, last = self._next, self._tokens[self._position - 1]
        if token.kind == last.kind == "=":
            return self._mistake(token, "An equation has a single =.")
        where = f"after '{last.text}'" if self._position else f"before '{token.text}'"
        return self._mistake(token, f"A number, a name or a bracket is missing {where}.")

    def _unexpected(self) -> FormulaError:
        """The mistake when what follows a complete operand is no operator."""
        token, last = self._next, self._tokens[self._position - 1]
        cause = {
            ")": "This bracket was never opened. Remove it, or add a '('.",
            ",": "A comma only separates a function's arguments. Write decimals as in 1.5.",
            "=": "An equation has a single =.",
        }.get(token.kind)
        if last.kind == "name" and last.text in FUNCTIONS and last.text not in self._variables:
            cause = cause or f"{last.text} needs brackets, as in {last.text}({token.text})."
        advice = f"To multiply, write {last.text}*{token.text}."
        if self._is_fit and last.kind == token.kind == "name":
            advice += f" A header with spaces goes in quotes: '{last.text} {token.text}'."
        return self._mistake(token, cause or f"An operator is missing. {advice}")

    def _unknown_function(self, token: Token, bracket: Token) -> FormulaError:
        name = token.text
        if name in self._variables or name in CONSTANTS:
            return self._mistake(bracket, f"An operator is missing. To multiply, write {name}*(.")
        if near := difflib.get_close_matches(name.lower(), FUNCTIONS, 1):
            advice = f"Did you mean {near[0]}?"
        elif token is self._tokens[0] and self._is_fit:
            advice = "Leave out 'f(x) =' to minimise, and quote a header such as 'time (s)'."
        else:
            advice = f"To multiply, write {name}*(. The functions are {', '.join(FUNCTIONS)}."
        return self._mistake(token, f"There is no function {name}. {advice}")


def _literal(value: float) -> str:
    return f"({value!r})" if value < 0 else repr(value)
