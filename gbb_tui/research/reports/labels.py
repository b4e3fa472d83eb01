"""Telling runs apart: a short label for each, and their differences in full."""

import difflib
import hashlib
import os
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import combinations, pairwise
from pathlib import Path
from typing import NamedTuple
from weakref import WeakKeyDictionary

from gbb_tui.common.text import box_text, count
from gbb_tui.reading.loading.model import TO_ROUNDING
from gbb_tui.running.storage.reader import Reader
from gbb_tui.running.storage.setup import Setup
from gbb_tui.running.workers.race import Entry

_DEFAULT = "default"
_LOCAL = {True: "local", False: "no local"}


class Inputs(NamedTuple):
    """What a run's file holds of its module and data."""

    files: dict[str, str]  # the module's text under "", and what it imports from its folder
    version: str  # a digest of those; empty for a formula, whose text says it all
    data: str  # their size and digest; empty if there are none


_inputs: WeakKeyDictionary[Reader, Inputs] = WeakKeyDictionary()  # screens ask for each frame


def inputs_of(run: Reader) -> Inputs:
    """A run's module and data, read once from its file."""
    if run not in _inputs:
        (text, data), imports = run.inputs(), run.imports() or {}
        files = {"": text} | {name: code.decode(errors="replace") for name, code in imports.items()}
        files = {} if run.setup.formula else files
        version = _digest(ascii(sorted(files.items())).encode()) if files else ""
        about = "" if data is None else f"{count(len(data), 'row')}, {_digest(data.tobytes())}"
        _inputs[run] = Inputs(files, version, about)
    return _inputs[run]


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:8]


def letter(index: int) -> str:
    """What a run is called in tables and maps: A to Z, then numbers."""
    return chr(ord("A") + index) if index < 26 else str(index + 1)


def module_names(modules: Sequence[tuple[str, str]]) -> list[str]:
    """A name for each pair of name and path, with folders where names alone are the same."""
    names = {}
    for name, path in set(modules):
        paths = {other for same, other in modules if same == name}
        names[name, path] = name
        if len(paths) > 1 and path:
            root = Path(os.path.commonpath([Path(other).parent for other in paths if other]))
            root = root.parent if "" in paths else root  # beside a bundled problem of that name
            names[name, path] = str(Path(path).parent.relative_to(root) / name)
    return [names[module] for module in modules]


def is_same_instance(one: Setup, other: Setup) -> bool:
    """Do two runs solve the same problem, as far as their files tell?

    Those know f at three points, and the constraints' wording.
    """
    rest = [(s.constraints, s.integers, s.skip_undefined) for s in (one, other)]
    return one.has_instance(other.box, other.fingerprint) and rest[0] == rest[1]


def labels(entries: Sequence[Entry]) -> list[str]:
    """For each run, whatever tells it from the others. Without a file, little is known of one."""
    modules = module_names([entry.module for entry in entries])
    words = _instance_words(
        {e.run: name for e, name in zip(entries, modules, strict=True) if e.run}
    )
    is_edited = any(said[0] for said in words.values())
    names = []
    for (_, run, _), module, strategy in zip(entries, modules, _strategies(entries), strict=True):
        parts = [module] * (is_edited or _varies(modules)) + (words[run] if run else [])
        names.append(" ".join(filter(None, [*parts, strategy])))
    return [
        _made_unique(name, entry, names, entries)
        for name, entry in zip(names, entries, strict=True)
    ]


def _varies(values: Iterable[Hashable]) -> bool:
    return len(set(values) - {None}) > 1


def _strategies(entries: Sequence[Entry]) -> list[str]:
    local = [_LOCAL[run.setup.local_search] if run else None for _, run, _ in entries]
    bounds, splits = ([getattr(e.result, name) for e in entries] for name in ("bound", "split"))
    varying = [column for column in (bounds, splits, local) if _varies(column)]
    return ["/".join(filter(None, [c[at] for c in varying])) for at in range(len(entries))]


def _made_unique(name: str, entry: Entry, names: list[str], entries: Sequence[Entry]) -> str:
    """A label with the run's file added, if another run has the same label."""
    files = {e.result.run for e, other in zip(entries, names, strict=True) if other == name}
    name = name or f"{entry.result.bound or _DEFAULT}/{entry.result.split or _DEFAULT}"
    return f"{name} {entry.run.path.stem}" if entry.run and _varies(files) else name


def _instance_words(modules: dict[Reader, str]) -> dict[Reader, list[str]]:
    """For each run, its version and then what else differs in its instance or accuracy."""
    runs = sorted(modules, key=lambda run: run.setup.created)
    words: dict[Reader, list[str]] = {}
    for run in runs:
        versions = [inputs_of(other).version for other in runs if modules[other] == modules[run]]
        words[run] = [f"v{_number(inputs_of(run).version, versions)}" * _varies(versions)]

    def add(values: list[str], form: str = "{}", *, numbered: bool = False) -> None:
        for run, value in zip(runs, values, strict=True):
            if value and _varies(values):
                words[run].append(form.format(_number(value, values) if numbered else value))

    add([inputs_of(run).data for run in runs], "data {}", numbered=True)
    facts = [_facts(run) for run in runs]
    for name in dict.fromkeys(name for run in runs for name in run.setup.settings):
        given = [run.setup.settings for run in runs]
        add([f"{name}={settings[name]}" if name in settings else "" for settings in given])
    if _seed_matters(runs):
        add(["" if run.setup.formula else str(run.setup.seed) for run in runs], "seed {}")
    # These follow from a module or its data, so they count only where those are the same.
    kin = [(modules[run], *words[run]) for run in runs]
    for name in ("X", "constraints", "sigma", "whole variables", "undefined points", "feasibility"):
        if len({(k, fact[name]) for k, fact in zip(kin, facts, strict=True)}) > len(set(kin)):
            is_short = name in ("undefined points", "feasibility")
            add([fact[name] for fact in facts], f"{name} {{}}", numbered=not is_short)
    add([fact["epsilon"] for fact in facts], "eps {}")
    add([f"{run.setup.relative_epsilon or ''}" for run in runs], "rel {}")
    return words


def _number(value: str, values: list[str]) -> int:
    """A value's number among the values, counted from 1 in order of first appearance."""
    return list(dict.fromkeys(filter(None, values))).index(value) + 1 if value else 0


def _seed_matters(runs: list[Reader]) -> bool:
    """Did the seeds give these runs different instances? Many problems ignore theirs."""
    return any(
        one.setup.seed != other.setup.seed and one.setup.fingerprint != other.setup.fingerprint
        for one, other in combinations([run for run in runs if not run.setup.formula], 2)
        if inputs_of(one).data == inputs_of(other).data
    )


def _facts(run: Reader) -> dict[str, str]:
    setup, inputs = run.setup, inputs_of(run)
    return {
        "problem": setup.formula or setup.path or setup.problem,
        "source": inputs.version or "a formula",
        "data": inputs.data or "none",
        "seed": str(setup.seed),
        "settings": " ".join(f"{k}={v}" for k, v in sorted(setup.settings.items())) or "none",
        "X": box_text(*setup.domain.T),
        "constraints": "; ".join(text or "?" for text in setup.constraints) or "none",
        "sigma": str(setup.clauses.get("sigma", "none")),
        "whole variables": ", ".join(setup.names[at] for at in setup.integers) or "none",
        "undefined points": "skipped" if setup.skip_undefined else "refused",
        "feasibility": "default"
        if setup.feasibility == TO_ROUNDING
        else f"{setup.feasibility:.12g}",
        "epsilon": f"{setup.epsilon:.12g}",
        "relative epsilon": f"{setup.relative_epsilon:.12g}",
        "bound": setup.bound,
        "split": setup.split,
        "local search": "on" if setup.local_search else "off",
        "software": ", ".join(f"{name} {number}" for name, number in setup.versions.items()),
        "run": run.path.stem,
    }


def differences(entries: Sequence[Entry]) -> dict[str, dict[str, str]]:
    """Each fact in which the runs differ: by its name, each value and the letters that have it."""
    facts = {letter(at): _facts(run) for at, (_, run, _) in enumerate(entries) if run}
    found: dict[str, dict[str, str]] = {}
    for name in next(iter(facts.values()), {}):
        values = dict.fromkeys(fact[name] for fact in facts.values())
        if len(values) > 1:
            found[name] = {v: " ".join(k for k in facts if facts[k][name] == v) for v in values}
    return found


def source_changes(entries: Sequence[Entry]) -> Iterator[str]:
    """The lines of a unified diff from each version of the source to the next."""
    versions: dict[str, tuple[str, Reader]] = {}
    for at, (_, run, _) in enumerate(entries):
        if run and inputs_of(run).version:
            versions.setdefault(inputs_of(run).version, (letter(at), run))
    for pair in pairwise(versions.values()):
        old, new = (inputs_of(run).files for _, run in pair)
        for name in dict.fromkeys([*old, *new]):
            one, other = (f"{mark}: {name or run.setup.problem + '.py'}" for mark, run in pair)
            before, after = (files.get(name, "").splitlines() for files in (old, new))
            yield from difflib.unified_diff(before, after, one, other, lineterm="", n=2)
