"""Cutting a formula into numbers, names and signs."""

import re
from typing import NamedTuple

from gbb_tui.reading.formulas.mistakes import mistake

_NUMBER = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_SIGNS = {sign: sign for sign in "+-*/%^(),="}
_SIGNS |= {"**": "^", "−": "-", "–": "-", "×": "*", "·": "*", "⋅": "*", "÷": "/"}  # as pasted
_COMPARISONS = {sign: sign for sign in ("<", "<=", ">", ">=", "==", "!=")}
_COMPARISONS |= {"=": "==", "≤": "<=", "≥": ">=", "≠": "!=", "<>": "!="}
_GROUP = re.compile(r"""\[\s*(?:(['"`])(.+?)\1|([^\W\d][\w ]*?))\s*\]""")
_QUOTES = "'\"`"
NO_INDEX = "Use round brackets, and give each variable a name of its own, as in x1 and x2."
_ADVICE = {
    "[]": NO_INDEX,
    "&": "Join comparisons with `and`.",
    "{}": "Use round brackets.",
    "<>≤≥": "Use min or max. A constraint goes in --subject-to, and a choice of rows in --where.",
    "⁰¹²³⁴⁵⁶⁷⁸⁹": "Write a power as in x^2.",
    "|": "Write abs(x) for |x|.",
    "√": "Write sqrt(x).",
    "!": "Write gamma(n + 1) for n!.",
    "~": "Write a fit with =, as in y = a*x + b.",
    ".": "Write a function without its package, as in sin(x), and quote a header with a dot.",
}


class Token(NamedTuple):
    """A number, name or sign of a formula, and where it stands."""

    kind: str  # `number`, `name`, `quoted`, `group` for [COLUMN], `end`, or the sign itself
    text: str
    at: int
    around: int = 0  # the number of its quotes, brackets and spaces, which `text` lacks


def tokens_of(formula: str, *, compares: bool = False) -> list[Token]:
    """Split a formula into its tokens, of which the last marks the end.

    A text that `compares` may also have signs such as <=, the words `and` and `or`, and ''.
    """
    tokens: list[Token] = []
    at = 0
    while at < len(formula):
        if formula[at].isspace():
            at += 1
            continue
        group = tokens and tokens[-1].kind in ("name", "quoted") and _GROUP.match(formula, at)
        if group:
            column = group[2] or group[3]
            token = Token("group", column, at, len(group[0]) - len(column))
        else:
            token = _token_at(formula, at, compares)
        if compares and token.kind == "name" and token.text.lower() in ("and", "or"):
            token = token._replace(kind=token.text.lower())
        tokens.append(token)
        at += len(token.text) + token.around
    return [*tokens, Token("end", "", at)]


def _token_at(formula: str, at: int, compares: bool) -> Token:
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
        if end < 0 or not (compares or formula[at + 1 : end].strip()):
            raise mistake(formula, at, "Quotes go on both sides of a header, as in 'flow rate'.")
        return Token("quoted", formula[at + 1 : end], at, 2)
    signs = _SIGNS | _COMPARISONS if compares else _SIGNS
    for sign in (formula[at : at + 2], first):
        if sign in signs:
            return Token(signs[sign], sign, at)
    # [S] is how chemists write a concentration, whereas x[i] is an index.
    inside = re.match(r"\[([^\W\d]\w*)\]", formula[at:])
    if inside and not re.search(r"[\w)]\s*$", formula[:at]):
        raise mistake(formula, at, f"A formula cannot have '['. Write plain {inside[1]}.")
    usual = "It takes numbers, names, + - * / ^ and functions such as sin(x)."
    advice = next((advice for those, advice in _ADVICE.items() if first in those), usual)
    if compares and first in "|!~":
        advice = "Compare with < <= > >= == or !=, and join comparisons with `and` or `or`."
    raise mistake(formula, at, f"A formula cannot have '{first}'. {advice}")
