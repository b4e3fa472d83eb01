"""The commands: in come words from the shell, and out go text and an exit status.

Each command is a thin layer over the packages above it, and imports them only when it runs, so
that `gbb --help` is quick. Read `searches.py` first; the flags that they share are in `flags.py`.
"""

import os
import re
import sys
from collections import Counter
from contextlib import suppress
from itertools import pairwise
from typing import Any

import click

from gbb_tui import __version__
from gbb_tui.cli import compare, managing, problems, saved, searches, sweep
from gbb_tui.cli.flags import screen_flags, warn_of_repeat
from gbb_tui.common.startup import claim_the_process
from gbb_tui.common.text import printable
from gbb_tui.errors import GbbError, InputError
from gbb_tui.reading.formulas.mistakes import FormulaError

COMMANDS = [
    searches.run, searches.solve, searches.resume, saved.replay, compare.compare, sweep.sweep,
    saved.show, managing.runs, managing.stop, managing.delete, saved.export, problems.problems,
    problems.new, problems.check, problems.rate,
]  # fmt: skip


def _with_formulas_shielded(command: click.Command, words: list[str]) -> list[str]:
    """The words, with a space before a formula such as `-x^2`, lest click take it for a flag."""
    if not any(parameter.name == "box" for parameter in command.params):
        return words
    options = [p for p in command.params if isinstance(p, click.Option) and not p.is_flag]
    take_values = {flag for option in options for flag in option.opts}
    has_sides = any(":" in word and "=" in word for word in words)

    def is_formula(before: str, word: str) -> bool:
        if (
            before in take_values
            or word == "-h"
            or word.endswith(".py")
            or not re.match(r"-[^-]", word)
        ):
            return False
        return bool(re.search(r"[\^*/+( ]", word)) or (has_sides and not word.startswith("-box"))

    return [" " * is_formula(before, word) + word for before, word in pairwise(["", *words])]


def _warn_of_repeats(command: click.Command, words: list[str]) -> None:
    """Warn of a flag that takes one value but is given several, as `compare` would allow."""
    with suppress(click.UsageError):  # click says so when it parses them in earnest
        values, _, order = command.make_parser(click.Context(command)).parse_args(list(words))
        for option, times in Counter(order).items():
            is_single = isinstance(option, click.Option) and not (option.multiple or option.is_flag)
            if is_single and times > 1:
                warn_of_repeat(option.opts[0], values[option.name or ""])


class _Group(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        if args[0] not in self.commands:
            from gbb_tui.reading.loading.sources import is_problem

            if is_problem(args[0]):
                raise InputError(f"{args[0]} is a problem; try `gbb run {args[0]}`")
        name, command, words = super().resolve_command(ctx, args)
        if command:
            words = _with_formulas_shielded(command, words)
            _warn_of_repeats(command, words)
        return name, command, words

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except GbbError as error:
            lines = str(error).split("\n") if isinstance(error, FormulaError) else [str(error)]
            click.echo("gbb: " + "\n".join(map(printable, lines)), err=True)
            ctx.exit(2 if isinstance(error, InputError) else 1)
        except KeyboardInterrupt:
            ctx.exit(130)


@click.group(
    cls=_Group,
    commands=COMMANDS,
    invoke_without_command=True,
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="gbb-tui")
@screen_flags
@click.pass_context
def gbb(ctx: click.Context, /, **_: bool) -> None:
    """Find the global minimum of a function, with proof, and watch it being found.

    With no command, this opens the home screen. PROBLEM is a bundled name, a Python file, or a
    formula whose variables --box names. RUN is a file, or a run's name or unique prefix in ./runs
    (or in the folder GBB_RUNS).

    \b
    gbb run weber
    gbb run "sin(3*x)*cos(y) + x^2/9" --box=x=-3:3,y=-2:2
    gbb run "y = a*exp(-k*t)" --data decay.csv --box=a=0:10,k=0:2
    """
    if ctx.invoked_subcommand is None:
        from gbb_tui.cli.screens import need_terminal, open_screen

        terminal = need_terminal("`gbb solve PROBLEM` needs none, and `gbb --help` lists the rest")
        from gbb_tui.screens.tui.home_screen import HomeScreen

        ctx.exit(130 if open_screen(HomeScreen(), terminal) else 0)


def main() -> None:
    """Run the command `gbb`."""
    claim_the_process()
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError):
            stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    try:
        gbb(prog_name="gbb")
    finally:
        # After a hang-up, Python's own last flush would fail and change the exit status.
        for stream in (sys.stdout, sys.stderr):
            try:
                stream.flush()
            except (OSError, ValueError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), 1 if stream is sys.stdout else 2)
