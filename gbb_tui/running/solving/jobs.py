"""A run to start or to resume, and making the solver for it."""

import math
import os
import platform
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from gbb_tui import __version__
from gbb_tui.common.interrupts import Interrupts
from gbb_tui.errors import Infeasible, InputError, ProblemError
from gbb_tui.method.bounds.settled import Settled
from gbb_tui.method.search.algorithm import Search
from gbb_tui.method.search.records import Improvement, Stop
from gbb_tui.numerics.kernels.engine import Engine
from gbb_tui.options import Options, read_sides
from gbb_tui.reading.loading import clauses, import_path
from gbb_tui.reading.loading.imports import Files, local_imports
from gbb_tui.reading.loading.loader import load
from gbb_tui.reading.loading.model import Problem, Source
from gbb_tui.reading.loading.running import settings_text
from gbb_tui.reading.loading.sources import (
    find_problem,
    formula_source,
    is_formula,
    source_of_object,
)
from gbb_tui.reading.loading.trust import trusted_source
from gbb_tui.result import PROVED, Result
from gbb_tui.running.solving.clock import Clock
from gbb_tui.running.solving.deadline import OutOfTime, within
from gbb_tui.running.solving.enclosing import check_confidence
from gbb_tui.running.solving.keeping import check_record_will_do, record_of
from gbb_tui.running.solving.limits import out_of_time
from gbb_tui.running.solving.preparing import prepare
from gbb_tui.running.solving.recorded import recorded_problem
from gbb_tui.running.solving.solver import Solver
from gbb_tui.running.solving.strategy import Strategy
from gbb_tui.running.solving.verdicts import awaits_test, tested
from gbb_tui.running.solving.witness import DISPROVED, BoundAudit
from gbb_tui.running.storage.folder import fresh_paths
from gbb_tui.running.storage.lock import WriterLock
from gbb_tui.running.storage.opening import check_place, database_class
from gbb_tui.running.storage.reader import Reader
from gbb_tui.running.storage.setup import Setup
from gbb_tui.running.storage.writer import Writer

NEVER_BEGUN = Stop("interrupted", "Interrupted before the search began.")


@dataclass(frozen=True)
class Job:
    """A new run of `problem`, or more of the run in the file `resume`."""

    problem: Any = None
    options: Options = field(default_factory=Options)
    resume: Path | None = None
    use_stored_module: bool = False
    threads: int | None = None
    folder: Path | None = None  # in place of the runs folder
    imports: Files | None = None  # in place of the files beside the module
    recorded_in: Path | None = None  # a run file whose record stands in for the module
    tests_bound: bool = False  # a module's own, in full, once the run is over
    sweep: str = ""  # tells the runs of one sweep from those of another

    @property
    def name(self) -> str:
        """The problem's name, as far as it can be told without loading it."""
        if isinstance(self.problem, Source):
            return self.problem.name
        named = self.resume or self.problem
        if isinstance(named, str):
            box = self.options.box
            if is_formula(named, () if box is None else read_sides(box)[0]):
                return "formula" if self.options.data is None else "fit"
        return Path(named).stem if isinstance(named, str | Path) else source_of_object(named).name

    def begin(self, interrupts: Interrupts) -> Solver | Result:
        """A solver, or the result of a run that ended before it had an iteration 0."""
        try:
            return self._resume(self.resume, interrupts) if self.resume else self._start(interrupts)
        except Infeasible as reason:
            return replace(
                self.failure("infeasible", str(reason)), lower_bound=math.inf, certified=True
            )
        except ProblemError as error:
            return self.failure("error", str(error))
        except KeyboardInterrupt:
            return self.failure(*NEVER_BEGUN)

    def failure(self, status: str, message: str) -> Result:
        """The result of this job if it ends before iteration 0."""
        bound, split, seed = self.options.bound, self.options.split, self.options.seed
        return Result(
            status=status, message=message, problem=self.name, bound=bound, split=split, seed=seed
        )

    def like(self, run: Reader) -> "Job":
        """A new run with a saved one's problem, instance and strategy, and this job's limits."""
        setup, (text, data) = run.setup, run.inputs()
        stored, imports = Source(setup.problem, setup.path, text, setup.formula), run.imports()
        if setup.formula:
            stored = replace(stored, clauses=clauses.kept(setup.clauses, setup.names, setup.box))
        options = replace(
            self.options,
            data=None if data is None else clauses.kept_table(data, setup.clauses),
            columns=None,  # the stored data are the chosen columns already
            set=setup.settings,
            seed=setup.seed,
            box=setup.box,
            epsilon=setup.epsilon,
            relative_epsilon=setup.relative_epsilon,
            bound=setup.bound,
            split=setup.split,
            skip_undefined=setup.skip_undefined,
            local_search=setup.local_search,
            feasibility=setup.feasibility,
            within=setup.within,
            confidence=setup.confidence,
        )
        if not text and not setup.formula:
            check_record_will_do(run)
            return replace(self, problem=stored, options=options, resume=None, recorded_in=run.path)
        if self.use_stored_module:
            source = stored
        elif setup.formula:  # written anew, since the stored text could be anything
            source = formula_source(setup.formula, stored.clauses)
            imports = {}
        else:
            source = trusted_source(stored, imports)
        return replace(self, problem=source, options=options, resume=None, imports=imports)

    def _load(self) -> tuple[Problem, Files]:
        """The problem, and the files that it imports from its folder."""
        if self.recorded_in:
            with Reader(self.recorded_in) as run:
                record = run.record()
                assert record is not None
                return recorded_problem(run.setup, record), {}
        given = self.problem
        source = find_problem(given, self.options) if isinstance(given, str | Path) else given
        if not isinstance(source, Source):  # its caller has imported it already
            return load(given, self.options), local_imports(source_of_object(given))
        imports = import_path.provide(source, self.imports)
        return load(source, self.options), imports

    def load_again(self, run: Reader) -> Problem:
        """A saved run's problem, from code that is trusted as it is for resuming."""
        same = self.like(run)
        problem, _ = same._load()
        if same.recorded_in:  # it cannot have changed, but may round unlike the plain calls
            return problem
        if not run.setup.has_instance(problem.box.tolist(), _fingerprint(problem)):
            raise InputError(
                f"cannot resume {run.path.stem}: f now gives other values. Does the module "
                "read a file that has changed, or draw random numbers without our seed?"
            )
        return problem

    def _search(
        self, problem: Problem, interrupts: Interrupts
    ) -> tuple[tuple[Strategy, Search] | None, Clock]:
        """Trace f, build its bounds and bound X; or nothing, if the time limit comes first."""
        options = self.options
        engine = Engine.choose(options.engine, self.threads)
        clock = Clock()
        engine = replace(engine, while_loading=clock.stopped)  # a library is not the search's time
        work = partial(prepare, problem, options.bound, options.split, engine)
        try:
            strategy, search = within(options.time_limit, interrupts, work)
        except OutOfTime:
            return None, clock
        except ProblemError as error:  # a setting such as points=0 may only tell once f is called
            if options.set and not isinstance(error, Infeasible):
                raise ProblemError(f"With {settings_text(options.set)}: {error}") from None
            raise
        if options.confidence is not None:
            check_confidence(strategy)
        if not (strategy.parts.bounding.certified or self.tests_bound):
            strategy.audits.append(BoundAudit(strategy))
        return (strategy, search), clock

    def _start(self, interrupts: Interrupts) -> Solver | Result:
        options = self.options
        out = None if options.out is None else Path(options.out).expanduser().absolute()
        if out and os.path.lexists(out):
            raise InputError(f"{out} exists, and a run never overwrites a file")
        paths = [out] if out else fresh_paths(self.name, self.folder)  # before a module can chdir
        if not options.no_log:  # before the work of preparing is spent
            check_place(out or next(fresh_paths(self.name, self.folder)))
            database_class()  # loading a library is not the search's time
        with interrupts.abandonable():
            problem, imports = self._load()
            prepared, clock = self._search(problem, interrupts)
        if prepared is None:
            late = self.failure(*out_of_time(options))
            return replace(late, seed=problem.seed, seconds=clock.seconds, notes=[*problem.notes])
        strategy, search = prepared
        problem = strategy.objective.problem  # its epsilon may have been tightened
        bounding = strategy.parts.bounding
        setup = Setup(
            problem=problem.source.name,
            path=problem.source.path,
            settings=dict(options.set or {}),
            seed=problem.seed,
            box=problem.box.tolist(),
            epsilon=problem.epsilon,
            relative_epsilon=problem.relative_epsilon,
            bound=strategy.bound,
            split=strategy.split,
            children=strategy.parts.rule.children,
            certified=bounding.certified,
            root_bound=repr(search.root_bound),
            fingerprint=_fingerprint(problem),
            notes=[*problem.notes, *strategy.notes],
            created=datetime.now(UTC).isoformat(timespec="milliseconds"),
            versions={
                "gbb-tui": __version__,
                "numpy": np.__version__,
                "python": platform.python_version(),
            },
            skip_undefined=problem.skip_undefined,
            variable_names=list(problem.names),
            integers=list(problem.integers),
            constraints=strategy.objective.constraints.wordings,
            feasibility=problem.feasibility,
            local_search=problem.local_search,
            box_is_fitted=problem.box_is_fitted,
            formula=problem.source.formula,
            clauses=clauses.to_keep(problem),
            sweep=self.sweep,
            why_at_once=bounding.reason if isinstance(bounding, Settled) else "",
            weights=strategy.weights,
            in_order=strategy.in_order,
            within=options.within,
            confidence=options.confidence,
        )
        solver = Solver(strategy, setup, search, options, clock, interrupts)
        first = solver.with_violations([Improvement(0, search.state.upper, search.state.point)])
        if not options.no_log:
            solver.log = Writer(search.state, search.sides)
            solver.illustrator.illustrate(solver.log, first)
            solver.log.add_imports(imports)
            with clock.stopped():
                if record := record_of(strategy, clock.seconds, interrupts):
                    solver.log.add_record(record)
            solver.log.create(paths, setup, problem.source.text, problem.data, clock.seconds)
            solver.log.lock.listen(interrupts.request)
        return solver

    def _resume(self, path: Path, interrupts: Interrupts) -> Solver | Result:
        with Reader(path) as run, ExitStack() as undo:
            if self.tests_bound and awaits_test(run.summary):
                with interrupts.abandonable():
                    problem = self.load_again(run)
                return tested(run.result, problem, interrupts)
            if run.result.status in PROVED:
                return replace(run.result, message=f"The run had finished. {run.result.message}")
            if DISPROVED in run.summary.closing_notes:
                return run.result
            lock = _lock_for_writing(path)
            undo.callback(lock.release)
            lock.listen(interrupts.request)
            run.refresh()  # nothing can be added from here on
            run.verify()
            setup, same = run.setup, self.like(run)
            options = same.options
            with interrupts.abandonable():
                problem = self.load_again(run)
                prepared, clock = same._search(problem, interrupts)
            if prepared is None:  # the file stays as it is
                status, message = out_of_time(options)
                return replace(run.result, status=status, message=message)
            strategy, search = prepared
            search.restore(replace(run.summary.state), run.sides, run.frame(run.last).boxes)
            clock.earlier = run.result.seconds
            solver = Solver(strategy, setup, search, options, clock, interrupts, run.history.charts)
            solver.log = Writer(search.state, search.sides)
            run.picture(run.last)
            solver.log.append_to(path, lock, run.layers)
            undo.pop_all()
        solver.save()
        return solver


def _fingerprint(problem: Problem) -> list[str]:
    return [repr(value) for value in problem.probes[1]]


def _lock_for_writing(path: Path) -> WriterLock:
    if not os.access(path, os.W_OK):  # trying to open it would cancel SQLite's locks
        raise InputError(f"cannot write {path}: it is read-only")
    try:
        lock = WriterLock.acquire(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    if lock is None:
        raise InputError(f"{path} is being written by another process; `gbb replay` follows it")
    return lock
