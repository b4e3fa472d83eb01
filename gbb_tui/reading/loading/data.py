"""Reading --data for a module."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from gbb_tui.options import Options
from gbb_tui.reading.datafiles import Table, check_array, read_table
from gbb_tui.reading.datafiles.names import UnclearName, Wanted
from gbb_tui.reading.datafiles.reader import read_for_fit
from gbb_tui.reading.formulas.mistakes import mistake
from gbb_tui.reading.formulas.parser import parse
from gbb_tui.reading.loading.declarations import fault_at
from gbb_tui.reading.loading.model import Source


def read_data(module: Any, source: Source, options: Options) -> Table:
    """The data for a module's `init_problem`, in the columns that the module asks for.

    `options.data` is a path, the numbers themselves, or the Table that a saved run kept.
    """
    columns = getattr(module, "data_columns", None)
    listed = isinstance(columns, list | tuple) and all(isinstance(c, str) for c in columns)
    if columns is not None and not (listed and columns):
        raise fault_at(source, "data_columns", 'data_columns must be a list such as ["x", "y"]')
    data, choice = options.data, options.columns or ()
    if columns and getattr(module, "_is_fit", None) is True:
        if isinstance(data, Table):
            return data
        table = _for_fit(module, source, data, Wanted.for_fit(columns, choice))
        module._file_rows = table.rows
        return table
    if isinstance(data, str | os.PathLike):
        return read_table(Path(data), columns, choice)
    return check_array(data.values if isinstance(data, Table) else data, columns, choice)


def _for_fit(module: Any, source: Source, data: Any, wanted: Wanted) -> Table:
    if not source.formula:
        return read_for_fit(data, wanted)
    parameters = tuple(module.variable_names)
    formula = parse(source.formula, parameters)
    sides = tuple(side.names for side in formula.sides)
    wanted = replace(wanted, parameters=parameters, constants=tuple(formula.constants), sides=sides)
    try:
        return read_for_fit(data, wanted)
    except UnclearName as error:
        places = formula.constants if error.name in formula.constants else formula.places
        raise mistake(source.formula, places[error.name], str(error)) from None
