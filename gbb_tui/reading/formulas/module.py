"""Writing the module that a formula and its flags stand for."""

import re
from collections.abc import Iterable, Sequence
from importlib.resources import files
from string import Template

from gbb_tui.reading.formulas.checks import check_kind, check_names, tidy
from gbb_tui.reading.formulas.clauses import Clauses
from gbb_tui.reading.formulas.conditions import Comparison, condition_in, constraints_in
from gbb_tui.reading.formulas.mistakes import FormulaError, mistake
from gbb_tui.reading.formulas.parser import Formula, Part, group_key, parse

_IMPORTS = {"math.": "import math\n\n", "np.": "import numpy as np\n"}
_IMPORTS |= {"special.": "from scipy import special\n"}


def module_text(formula: Formula, clauses: Clauses, *, has_data: bool | None = None) -> str:
    """The problem module for a formula. `has_data` is None where the data may come later."""
    check_kind(formula, clauses, has_data)
    constraints = constraints_of(formula, clauses)
    constrained = {name for c in constraints for name in (*c.left.names, *c.right.names)}
    check_names(formula, clauses, constrained)
    if clauses.where:
        condition_in(clauses.where, clauses.variables)  # so that a mistake shows before any run
    body = _Writer(formula, clauses).body(constraints)
    imports = [line for use, line in _IMPORTS.items() if re.search(rf"\b{re.escape(use)}\w", body)]
    head = _filled("head", title=_docstring(formula.text), imports="".join(imports))
    return f"{head}\n\n{body}\n"


def constraints_of(formula: Formula, clauses: Clauses) -> list[Comparison]:
    """The constraints of every --subject-to, in order."""
    return [
        constraint
        for text in clauses.subject_to
        for constraint in constraints_in(text, clauses.variables, formula)
    ]


def sigma_in(clauses: Clauses, identifiers: dict[str, str] | None = None) -> Formula:
    """The formula of --sigma, which may also be a bare header such as `SD (mM)`."""
    text = clauses.sigma
    try:
        parse(text, clauses.variables)
    except FormulaError:
        if re.search(r"[*^+'\"`]", text) or text.count("(") != text.count(")"):
            raise
        text = f"'{text}'"
    sigma = parse(text, clauses.variables, identifiers)
    for name, at in sigma.places.items():
        if name in clauses.variables:
            raise mistake(text, at, f"{name} is in --box, but --sigma is made of columns alone.")
    if sigma.needs_data or not sigma.places:
        advice = "For the third column, give --sigma s --columns s=3."
        raise mistake(text, 0, f"--sigma takes a column or a formula of columns. {advice}")
    return sigma


class _Writer:
    """Fills in the templates. Each gives one or more functions of the module."""

    def __init__(self, formula: Formula, clauses: Clauses) -> None:
        self._formula, self._clauses = formula, clauses
        self._sigma = sigma_in(clauses, formula.identifiers).sides[0] if clauses.sigma else None
        self._groups = list(dict.fromkeys(group.text for group in formula.groups.values()))
        self._own_columns = self._columns_among(formula.places)
        weighing = self._sigma.names if self._sigma else ()
        self._columns = list(dict.fromkeys([*self._own_columns, *weighing]))
        targets = _targets([formula.identifiers[name] for name in clauses.variables])
        self._unpacking = (
            f"{targets} = {'[point[at] for at in places]' if self._groups else 'point'}"
        )

    def body(self, constraints: Sequence[Comparison]) -> str:
        if self._formula.needs_data:
            pieces = self._on_data()
        else:
            code, variables = self._formula.sides[0].code, self._variables()
            pieces = [_filled("formula", variables=variables, point=self._unpacking, code=code)]
        if constraints:
            triples = [
                f'        ({left.code}, "{sign.kind}", {right.code}),\n'
                for left, sign, right, _ in constraints
            ]
            pieces.append(_filled("constraints", point=self._unpacking, triples="".join(triples)))
        return "\n\n\n".join(pieces)

    def _variables(self) -> str:
        clauses = self._clauses
        box = [[tidy(low), tidy(high)] for _, low, high in clauses.sides]
        if self._groups:
            ranges = _dict(zip(clauses.variables, map(repr, box), strict=True))
            by = _dict((name, _string(group.text)) for name, group in self._formula.groups.items())
            lines = [f"ranges = {ranges}  # [low, high] for each parameter"]
            lines += [f"group_of = {by}  # one of these for each value of its column"]
        else:
            what = "parameter" if self._formula.needs_data else "variable"
            lines = [f"X = {box}  # the box to search: [low, high] for each {what}"]
            lines += [f"variable_names = {_strings(clauses.variables)}"]
        if clauses.integer:
            lines += [f"integer_variables = {_strings(clauses.integer)}"]
        return "\n".join(lines)

    def _declarations(self) -> str:
        """The variables, and what the reader of --data must know."""
        clauses, is_equation = self._clauses, self._formula.equals_at is not None
        lines = ["from gbb_tui import PV\n"] * is_equation
        lines += [self._variables(), f"data_columns = {_strings(self._columns)}"]
        kind = "_is_fit" if is_equation else "_is_sum"
        lines += [f"{kind} = True  # find columns by their headers, and leave out rows with gaps"]
        if clauses.columns:
            lines += [f"_columns = {_strings(clauses.columns)}  # as in --columns"]
        if clauses.where:
            lines += [f"_where = {_string(clauses.where)}  # the rows to read, as in --where"]
        if needed := self._columns[len(self._own_columns) :]:
            lines += [f"_sigma_columns = {_strings(needed)}  # a gap in these is an error"]
        if self._groups:
            lines += [
                "# Filled in as --data is read. Each adds a column that counts its values from 0.",
                f"_groups = {_dict((column, '[]') for column in self._groups)}",
            ]
        return "\n".join(lines)

    def _on_data(self) -> list[str]:
        formula, before, first_steps = self._formula, [self._declarations()], ""
        if self._groups:
            before.append(_filled("groups"))
            first_steps += "    name_parameters()\n"
        if formula.on_data:
            steps = _dict((part.code.replace("np.", ""), part.code) for part in formula.on_data)
            before.append(_filled("refusal", reading=self._reading(*formula.on_data), steps=steps))
            first_steps += "    refuse_undefined_rows(data)\n"
        if self._sigma:
            before.append(
                _filled("sigma", reading=self._reading(self._sigma), code=self._sigma.code)
            )
        fields = {"point": self._unpacking, "first_steps": first_steps}
        if formula.equals_at is None:
            reading, code = self._reading(*formula.sides), formula.sides[0].code
            return [*before, _filled("sum", reading=reading, code=code, **fields)]
        return [*before, *self._fit(fields)]

    def _fit(self, fields: dict[str, str]) -> list[str]:
        formula, (left, right) = self._formula, self._formula.sides
        known = [
            bool(p.names) and self._columns_among(p.names) == [*p.names] for p in (left, right)
        ]
        if not any(known):
            code, weighing = f"({left.code}) - ({right.code})", ""
            if self._sigma:
                code, weighing = f"({code}) / _sigma(rows)", " / _sigma(data).max()"
            reading = self._reading(left, right)
            return [_filled("implicit", code=code, reading=reading, weighing=weighing, **fields)]
        measured, model = (left, right) if known[0] else (right, left)
        texts = formula.text[: formula.equals_at], formula.text[(formula.equals_at or 0) + 1 :]
        label, predictors = texts[not known[0]].strip(), self._columns_among(model.names)
        fields |= {"measured": measured.code, "reading_measured": self._reading(measured)}
        fields |= {"model": model.code, "reading_model": self._reading(model)}
        fields["head"] = _string(f"{label}, measured against fitted")
        picture = "diagonal"
        if len(predictors) == 1:
            picture, fields["column"] = "curve", str(self._columns.index(predictors[0]))
            fields["head"] = _string(f"{label} against {predictors[0]}")
        templates = ["fit", "weighted" if self._sigma else "squares", "frame"]
        templates += ["along"] * (picture == "curve")
        templates += ["legend", f"{picture}s"] if self._groups else [picture]
        return [_filled(template, **fields) for template in templates]

    def _columns_among(self, names: Iterable[str]) -> list[str]:
        return [name for name in names if name not in self._clauses.variables]

    def _reading(self, *parts: Part) -> str:
        """The lines that take the columns of these parts out of `rows`."""
        names = {name for part in parts for name in part.names}
        identifiers, groups = self._formula.identifiers, self._formula.groups
        lines = [
            f"    {identifiers[name]} = rows[:, {k}]\n"
            for k, name in enumerate(self._columns)
            if name in names
        ]
        lines += [
            f"    {identifiers[group_key(column)]} = rows[:, {k}].astype(int)\n"
            for k, column in enumerate(self._groups, len(self._columns))
            if any(groups[name].text == column for name in names & set(groups))
        ]
        return "".join(lines)


def _targets(identifiers: Sequence[str]) -> str:
    return ", ".join(identifiers) if len(identifiers) > 1 else f"({identifiers[0]},)"


# The user's own text enters a module through these four alone, and only as a string.


def _string(text: str) -> str:
    return repr(text) if "'" in text or '"' in text else f'"{repr(text)[1:-1]}"'


def _strings(texts: Sequence[str]) -> str:
    return f"[{', '.join(map(_string, texts))}]"


def _dict(items: Iterable[tuple[str, str]]) -> str:
    """A dict of texts, each with a piece of code."""
    return "{" + ", ".join(f"{_string(text)}: {code}" for text, code in items) + "}"


def _docstring(text: str) -> str:
    literal = _string(" ".join(text.split()))
    return f'""{literal}""' if literal.startswith('"') else literal


def _filled(template: str, **fields: str) -> str:
    text = (
        files("gbb_tui.reading.formulas")
        .joinpath("templates", f"{template}.txt")
        .read_text("utf-8")
    )
    return Template(text).substitute(fields).rstrip()
