"""A problem from any supported file or folder, and a pool from any files of timetables."""

import logging
from collections.abc import Iterable
from pathlib import Path

from pesplib.errors import InputError
from pesplib.io import parquet
from pesplib.io.instances import read_stored
from pesplib.io.parquet.envelope import intact
from pesplib.io.parquet.tables import VERSION_2_SOURCES
from pesplib.lineplan.sheets import has_lines
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool, Timetable
from pesplib.model.stored import Stored
from pesplib.model.verdict import GivenTimetable, verify
from pesplib.problems.given import FROM_EARLIER_RELEASE, GivenProblem
from pesplib.problems.kinds import KINDS
from pesplib.problems.outdated import OutdatedProblem
from pesplib.problems.routed import RoutedProblem
from pesplib.settings import Settings

log = logging.getLogger(__name__)


def load(path: str | Path, settings: Settings | None = None) -> GivenProblem:
    """The problem in a file or folder, which is recognised by its content."""
    settings = settings or Settings()
    problem = _read(Path(path), settings)
    if settings.origin_wait is not None:
        problem = problem.with_origin_wait(settings.origin_wait)
    return problem


def load_instance(path: str | Path, period: int | None = None) -> Instance:
    """Only the events and activities, for code that needs no more."""
    return load(path, Settings(period=period)).given


def problem_for(instance: Instance, stored: Stored | None = None) -> GivenProblem:
    """The problem that an instance poses, together with what was stored beside it."""
    if stored is None and instance.activity_periods is not None:
        from pesplib.problems.own_periods import OwnPeriodsProblem

        return OwnPeriodsProblem(instance)
    if stored is None:
        return GivenProblem(instance) if instance.demand is None else RoutedProblem(instance)
    if stored.kind == VERSION_2_SOURCES:
        from pesplib.problems.migration import from_version_2

        return from_version_2(instance, stored.facts)
    if stored.kind not in KINDS:
        raise InputError(
            f"'{instance.name}' is a problem of the kind '{stored.kind}', which this pesplib does "
            "not know; upgrade pesplib"
        )
    return KINDS[stored.kind].problem_class().restore(instance, stored)


def load_pool(
    problem: GivenProblem, paths: Iterable[str | Path], seed: int = 0, strict: bool = True
) -> Pool:
    """All timetables in the files. One that breaks the problem's rules is refused.

    A pool's file is refused if all of its timetables do. Unless `strict`, they are only left out.
    So are an earlier release's timetables that break today's rules, with a warning.
    """
    pool = Pool(problem, seed)
    for path in map(Path, paths):
        if (earlier := problem.migrated(path)) is not None:
            _add_earlier(problem, pool, earlier, path)
        elif parquet.is_parquet(path):
            parquet.read_pool(path, pool, strict=strict)
        else:
            add_start(problem, pool, problem.read_timetable(path), f"{path}: this timetable")
    return pool


def load_to_show(problem: GivenProblem, paths: Iterable[str | Path], seed: int = 0) -> Pool:
    """Like `load_pool`, for a pool that is only exported or reported on.

    Of an earlier release's file it takes the timetable that was the best then. If that breaks
    today's rules, the pool's summary says so.
    """
    earlier, others, outdated = [], [], []
    for path in map(Path, paths):
        if not (own := problem.migrated(path)):
            others.append(path)
            continue
        earlier.append(best := own[0])
        given = GivenTimetable(best.times, shifts=best.shifts)
        if violations := problem.violations(given):
            outdated.append(given)
            log.warning(
                "%s %s. Its timetable is taken as it is, but breaks today's in %d places, which "
                "`verify` lists; the first: %s",
                *(path, FROM_EARLIER_RELEASE, len(violations), violations[0]["message"]),
            )
    pool = load_pool(problem, others, seed)
    if outdated:
        valid, pool = pool, Pool(OutdatedProblem(problem, outdated), seed)
        pool.absorb(valid)
    for timetable in earlier:
        pool.adopt(timetable)
    return pool


def _add_earlier(problem: GivenProblem, pool: Pool, earlier: list[Timetable], path: Path) -> None:
    faults = []
    for timetable in earlier:
        if violations := problem.violations(
            GivenTimetable(timetable.times, shifts=timetable.shifts)
        ):
            faults.append(violations[0]["message"])
        else:
            pool.adopt(timetable)
    if faults:
        log.warning(
            "%s %s. %d of its %d timetables break today's, and are set aside: %s",
            *(path, FROM_EARLIER_RELEASE, len(faults), len(earlier), faults[0]),
        )


def add_start(problem: GivenProblem, pool: Pool, given: GivenTimetable, called: str) -> None:
    """Add a user's timetable, or refuse it. `called` names it in a message."""
    if broken := verify(problem.given, given).violations:
        first = problem.violations(given)[0]["message"]
        raise InputError(
            f"{called} breaks the instance in {len(broken)} places, so it cannot be used; "
            f"`verify` lists them, and the first is {first}"
        )
    if faults := problem.faults(problem.fitted(given)):
        raise InputError(f"{called} cannot be used; {faults[0]}")
    pool.adopt(Timetable(given.times, "start", pool.seed, 0.0, shifts=given.shifts))


def add_own_starts(problem: GivenProblem, pool: Pool, warn: bool = True) -> None:
    """Start from the times in the input too, so that the result is no worse."""
    for start in problem.starts(warn):
        pool.offer(start.times, "today", shifts=start.shifts)


def _read(path: Path, settings: Settings) -> GivenProblem:
    for kind in KINDS.values():
        if kind.recognises(path):
            return kind.problem_class().read(path, settings)
    try:
        instance, stored = read_stored(path, settings.period, settings.events)
    except InputError:
        if has_lines(path):  # a table of lines under any name
            return KINDS["plan"].problem_class().read(path, settings)
        raise
    if stored is None:
        problem = problem_for(instance)
    else:
        with intact(path):
            problem = problem_for(instance, stored)
    problem.require_settings(settings)
    return problem
