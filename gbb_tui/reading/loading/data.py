"""Reading --data for a module."""

from typing import Any

from gbb_tui.options import Options, paths_in
from gbb_tui.reading.datafiles import Table, check_array, read_table
from gbb_tui.reading.datafiles.reader import with_the_last_alone
from gbb_tui.reading.loading.declarations import fault_at
from gbb_tui.reading.loading.model import Source, reads_headers


def read_data(module: Any, source: Source, options: Options) -> Table:
    """The data for a module's `init_problem`, in the columns that the module asks for.

    `options.data` is one or more paths, the numbers themselves, or the Table of a saved run.
    """
    columns = getattr(module, "data_columns", None)
    listed = isinstance(columns, list | tuple) and all(isinstance(c, str) for c in columns)
    if columns is not None and not (listed and columns):
        raise fault_at(source, "data_columns", 'data_columns must be a list such as ["x", "y"]')
    data, choice = options.data, options.columns or ()
    if columns and reads_headers(getattr(module, "__dict__", {})):
        from gbb_tui.reading.loading.fit_data import table_for_fit  # which loads the parser

        table = data if isinstance(data, Table) else table_for_fit(module, source, options)
        module._file_rows = table.rows
        if table.groups:
            module._groups = table.groups
        return table
    if paths := paths_in(data):
        return with_the_last_alone(read_table(paths[-1], columns, choice), data)
    return check_array(data.values if isinstance(data, Table) else data, columns, choice)
