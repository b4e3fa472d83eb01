"""The flags that several commands share."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import click

from gbb_tui.common.text import printable
from gbb_tui.errors import InputError
from gbb_tui.method.bounds.table import DERIVED

if TYPE_CHECKING:
    from gbb_tui.options import Options
    from gbb_tui.running.workers.grid import Choices

Command = TypeVar("Command", bound=Callable[..., Any])
_BOUNDS = "own, or a module's LB_<name>; " + "; ".join(
    f"{', '.join(row.name for row in DERIVED.values() if row.rate == rate)} (rate {rate})"
    for rate in sorted({row.rate for row in DERIVED.values()})
)


def _together(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


json_flag = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
data_flag = click.option(
    "--data",
    multiple=True,
    callback=lambda _, __, files: files if len(files) > 1 else files[0] if files else None,
    metavar="FILE",
    help="The problem's points, or the columns of a fit. Several are one table if it names `file`.",
)
engine_flag = click.option(
    "--engine",
    type=click.Choice(["numpy", "llvm"]),
    help="The kernel. By default numpy, then llvm once that pays.",
)
ascii_flag = click.option(
    "--ascii", "ascii_only", is_flag=True, help="Draw with ASCII characters only."
)
screen_flags = _together(
    ascii_flag,
    click.option("--no-mouse", is_flag=True, help="Leave the mouse to the terminal."),
)
clause_flags = _together(
    click.option(
        "--columns",
        metavar="A,B",
        help="The columns of --data to read, by header or position: E,N or 2,3 or w=visits; "
        "y=A1,y=A2 for the replicates of a fit.",
    ),
    click.option("--where", metavar="CONDITION", help='Fit only the rows that meet it: "t >= 1".'),
    click.option(
        "--sigma",
        metavar="COLUMN",
        help="Divide each residual of a fit by this column, or by a formula of columns.",
    ),
    click.option(
        "--subject-to",
        multiple=True,
        metavar="CONSTRAINT",
        help='On a formula or a fit: "x^2 + y^2 <= 1". Repeatable.',
    ),
    click.option(
        "--integer",
        multiple=True,
        metavar="N,M",
        help="The variables of a formula or a fit that must be whole.",
    ),
)


def warn_of_repeat(flag: str, last: str) -> None:
    """Tell the user that only the last value of a repeated flag counts."""
    words = f"gbb: {flag} is given more than once, but takes one value; the last counts: {last}"
    click.echo(printable(words), err=True)


def _one_box(_: click.Context, __: click.Parameter, boxes: tuple[str, ...]) -> str | None:
    """Make one `--box` of several. Named sides add up; of unnamed boxes the last counts."""
    named = [box for box in boxes if "=" in box]
    if named and len(named) < len(boxes):
        raise InputError("--box is given both with names and without; name every side or none")
    if len(boxes) > 1 and not named:
        warn_of_repeat("--box", boxes[-1])
    return ",".join(named) if named else boxes[-1] if boxes else None


box_flag = click.option(
    "--box",
    multiple=True,
    callback=_one_box,
    metavar="NAME=LO:HI,...",
    help="A formula's variables, as in --box=x=0:1,y=-2:2; or sides in place of a module's X, "
    "which need no names.",
)
instance_flags = _together(
    clause_flags,
    click.option(
        "--set",
        multiple=True,
        metavar="NAME=VALUE",
        help="A parameter of init_problem. Repeatable.",
    ),
    click.option("--seed", type=int, metavar="N", help="The seed of a random instance."),
    box_flag,
    click.option("--epsilon", type=float, metavar="E", help="The absolute accuracy."),
    click.option(
        "--skip-undefined",
        is_flag=True,
        default=None,
        help="Minimise over the points where f is defined, instead of refusing.",
    ),
    click.option(
        "--feasibility",
        type=float,
        metavar="T",
        help="By how much x* may miss an equality. By default, by rounding alone.",
    ),
)
limit_flags = _together(
    click.option("--max-iterations", type=int, metavar="N", help="Stop after iteration N."),
    click.option("--max-boxes", type=int, metavar="N", help="Stop once N boxes are open."),
    click.option("--time-limit", type=float, metavar="SECONDS", help="Stop after this long."),
    engine_flag,
)
_other_search_flags = _together(
    instance_flags,
    click.option(
        "--relative-epsilon", type=float, metavar="E", help="Also accept a gap of E times |UB|."
    ),
    limit_flags,
    click.option("--no-log", is_flag=True, help="Keep no run file."),
    json_flag,
)
search_flags = _together(
    click.option("--bound", metavar="NAME", help=f"{_BOUNDS}."),
    click.option("--split", metavar="RULE", help="all, bisect or smear."),
    click.option(
        "--local-search",
        type=click.Choice(["on", "off"]),
        help="Look for a better UB between iterations.",
    ),
    click.option(
        "--within",
        type=float,
        metavar="D",
        help="After the proof, enclose every point whose f is within D of the minimum.",
    ),
    click.option(
        "--confidence",
        type=float,
        metavar="P",
        help="For a fit, enclose the parameters that the data allow, as in 0.95.",
    ),
    click.option("--out", metavar="FILE", help="The run file, which must not exist yet."),
    data_flag,
    _other_search_flags,
)
bounds_flag = click.option("--bound", multiple=True, metavar="A,B", help=f"Any of {_BOUNDS}.")
batch_flags = _together(
    bounds_flag,
    click.option("--split", multiple=True, metavar="C,D", help="Any of all, bisect and smear."),
    click.option("--local-search", multiple=True, metavar="on,off", help="Either, or both."),
    click.option("--out", metavar="FOLDER", help="Where the run files go."),
    _other_search_flags,
)


def to_options(flags: dict[str, Any]) -> "Options":
    """The `Options` of a search, from whichever of a command's flags are among them."""
    from gbb_tui.options import Options, parse_settings

    given = {name: flags[name] for name in Options.__dataclass_fields__ if name in flags}
    given["set"] = parse_settings(flags.get("set", ()))
    return Options(**given)


def take_choices(flags: dict[str, Any]) -> "Choices":
    """Take the bounds, split rules and local searches to try out of the flags."""
    from gbb_tui.running.workers.grid import Choices

    return Choices(*[take_names(flags, name) for name in ("bound", "split", "local_search")])


def take_names(flags: dict[str, Any], name: str) -> list[str]:
    """Take a list out of the flags, given as `--bound a,b` or `--bound a --bound b`."""
    words = (word.strip() for text in flags.pop(name) for word in text.split(","))
    return list(dict.fromkeys(filter(None, words)))
