"""Cutting a formula into numbers, names and signs."""

import re
from typing import NamedTuple

from gbb_tui.reading.formulas.mistakes import mistake

_NUMBER = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_SIGNS = {sign: sign for sign in "+-*/%^(),="}
_SIGNS |= {"**": "^", "−": "-", "–": "-", "×": "*", "·": "*", "⋅": "*", "÷": "/"}  # as pasted
_QUOTES = "'\"`"
_ADVICE = {
    "[]": "Use round brackets, and give each variable a name of its own, as in x1 and x2.",
    "{}": "Use round brackets.",
    "<>≤≥": "Use min or max. Constraints go in a module, which `gbb new NAME --like` writes.",
    "⁰¹²³⁴⁵⁶⁷⁸⁹": "Write a power as in x^2.",
    "|": "Write abs(x) for |x|.",
    "√": "Write sqrt(x).",
    "!": "Write gamma(n + 1) for n!.",
    "~": "Write a fit with =, as in y = a*x + b.",
    ".": "Write a function without its package, as in sin(x), and quote a header with a dot.",
}


class Token(NamedTuple):
    """A number, name or sign of a formula, and where it stands."""

    kind: str  # `number`, `name`, `quoted`, `end`, or the sign itself
    text: str
    at: int


def tokens_of(formula: str) -> list[Token]:
    """Split a formula into its tokens, of which the last marks the end."""
    tokens, at = [], 0
    while at < len(formula):
        if formula[at].isspace():
            at += 1
            continue
        token = _token_at(formula, at)
        tokens.append(token)
        at += len(token.text) + 2 * (token.kind == "quoted")
    return [*tokens, Token("end", "", at)]


def _token_at(formula: str, at: int) -> Token:
    first = formula[at]
    if number := _NUMBER.match(formula, at):
        return Token("number", number[0], at)
    if first.isidentifier():
        end = at + 1
        while end < len(formula) and formula[end] != "·" and f"_{formula[end]}".isidentifier():
            end += 1
        return Token("name", formula[at:end], at)
    if first in _QUOTES:
        end = formula.find(first, at + 1)
        if end < 0 or not formula[at + 1 : end].strip():
            raise mistake(formula, at, "Quotes go on both sides of a header, as in 'flow rate'.")
        return Token("quoted", formula[at + 1 : end], at)
    for sign in (formula[at : at + 2], first):
        if sign in _SIGNS:
            return Token(_SIGNS[sign], sign, at)
    # [S] is how chemists write a concentration, whereas x[i] is an index.
    inside = re.match(r"\[([^\W\d]\w*)\]", formula[at:])
    if inside and not re.search(r"[\w)]\s*$", formula[:at]):
        raise mistake(formula, at, f"A formula cannot have '['. Write plain {inside[1]}.")
    usual = "It takes numbers, names, + - * / ^ and functions such as sin(x)."
    advice = next((advice for signs, advice in _ADVICE.items() if first in signs), usual)
    raise mistake(formula, at, f"A formula cannot have '{first}'. {advice}")
