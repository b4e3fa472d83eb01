"""Reading --data for a one-line fit, or for the module that `gbb new --like` made of one."""

from dataclasses import replace
from typing import Any

import numpy as np

from gbb_tui.errors import InputError
from gbb_tui.options import Options, paths_in
from gbb_tui.reading.datafiles import Table
from gbb_tui.reading.datafiles.names import FILE, UnclearName, Wanted, Where, where_flag
from gbb_tui.reading.datafiles.reader import read_for_fit, with_the_last_alone
from gbb_tui.reading.datafiles.table import rows_text
from gbb_tui.reading.formulas.conditions import condition_in
from gbb_tui.reading.formulas.mistakes import mistake
from gbb_tui.reading.formulas.module import sigma_in
from gbb_tui.reading.formulas.parser import parse
from gbb_tui.reading.loading.model import Source


def table_for_fit(module: Any, source: Source, options: Options) -> Table:
    """The columns that a fit's module asks for, in the rows that its conditions allow."""
    wanted, data = _wanted(module, source, options), options.data
    is_joined = FILE in wanted.every and FILE not in wanted.names
    try:
        table = read_for_fit(data if is_joined else paths_in(data)[-1:] or data, wanted)
    except UnclearName as error:
        if not source.formula:
            raise
        formula = parse(source.formula, wanted.parameters)
        places = formula.places | formula.constants
        places = {group.text: group.at for group in formula.groups.values()} | places
        if error.name not in places:  # it stands in a flag
            raise
        raise mistake(source.formula, places[error.name], str(error)) from None
    if hasattr(module, "_sigma"):
        _check_sigma(module, source, table, wanted)
    pooling = where_flag(wanted, [f"{FILE} != ''"])
    advice = f" To fit them all, give each its own parameter as in a[{FILE}], or add {pooling}"
    return table if is_joined else with_the_last_alone(table, data, advice)


def _wanted(module: Any, source: Source, options: Options) -> Wanted:
    """What a fit's module asks for. A --where adds to the module's, and --columns overrules it."""
    tests = [*dict.fromkeys(filter(None, [getattr(module, "_where", ""), options.where]))]
    text = " and ".join(f"({test})" if len(tests) > 1 else test for test in tests)
    given = options.columns or ()
    overruled = {item.partition("=")[0].strip() if "=" in item else "" for item in given}
    own = [
        item
        for item in getattr(module, "_columns", ())
        if not given or ("=" in item and not {"", item.partition("=")[0].strip()} & overruled)
    ]
    wanted = Wanted.for_fit(
        module.data_columns,
        [*own, *given],
        sigmas=tuple(getattr(module, "_sigma_columns", ())),
        groups=tuple(getattr(module, "_groups", ())),
        where=Where(text, condition_in(text, source.clauses.variables)) if text else None,
    )
    if not source.formula:
        return wanted
    parameters = tuple(source.clauses.variables)
    formula = parse(source.formula, parameters)
    sides = tuple(side.names for side in formula.sides) if formula.sum_at is None else ()
    return replace(wanted, parameters=parameters, constants=tuple(formula.constants), sides=sides)


def _check_sigma(module: Any, source: Source, table: Table, wanted: Wanted) -> None:
    with np.errstate(all="ignore"):
        sigmas = np.broadcast_to(module._sigma(table.values), len(table.values))
    kinds = {"zero": sigmas == 0, "negative": sigmas < 0, "missing": np.isnan(sigmas)}
    kinds["infinite"] = sigmas == np.inf
    faults = [
        f"{kind} in {rows_text([table.rows[row] for row in np.flatnonzero(rows).tolist()], 40)}"
        for kind, rows in kinds.items()
        if rows.any()
    ]
    if faults:
        text = sigma_in(source.clauses).text if source.formula else ""
        tests = [f"{text} > 0", *[f"{text} < 1e308"] * bool(kinds["infinite"].any())]
        flag = where_flag(wanted, tests) if text else "--where"
        raise InputError(
            f"each residual is divided by its sigma, but {text or 'that'} is "
            f"{', and '.join(faults)}. Correct that, or leave such rows out with {flag}"
        )
