"""Why a search has gained next to nothing on the chosen date, in a planner's words."""

import logging
from collections.abc import Iterator

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from pesplib.gtfs.days import spelled
from pesplib.shifts.board import Board
from pesplib.shifts.day import OBJECTIVE
from pesplib.shifts.days import NewTimes
from pesplib.shifts.whole_days import WholeDays

log = logging.getLogger(__name__)

NOTICED = 1e-3  # of the mean journey
FREQUENT = 10  # minutes between trips
TIGHT = 180  # seconds; trips with less room between them hold each other
MOST = 0.5  # of the trips


def explain(board: Board, result: NewTimes, hurried: bool) -> None:
    """`hurried` says that the search had too little time to try each series a few times."""
    days = board.days
    old, new = (days.outcome(0, own).means[OBJECTIVE] for own in (board.terms.standard, result))
    if new < old * (1 - NOTICED) or not old:
        return
    reasons = [*_used_up(board, result), *_held(board), *_frequent(days)]
    if hurried:
        reasons.append("a longer --time-limit may find more")
    elif not reasons:
        reasons.append("few shifts that keep all rules save as much as feed.least_gain asks")
    log.warning(
        "journeys on %s get shorter by less than %g %%: %s",
        spelled(days.kinds[0].date),
        100 * NOTICED,
        "; ".join(reasons),
    )


def _used_up(board: Board, result: NewTimes) -> Iterator[str]:
    most = board.terms.most_changes
    if most is not None and board.series.count_changes(result.shifts) >= most:
        yield "all changes that --max-changes allows are made, where they gain most over all days"


def _held(board: Board) -> Iterator[str]:
    """Names the rule without which the most trips would be free."""
    days = board.days
    rules = [*days.limits, *board.terms.limits]
    tight = [board.rules.between_series([rule]) for rule in rules]
    tight = [rows[:2, rows[2] < max(TIGHT, days.step)] for rows in tight]
    if (share := _share_tied(board, tight)) >= MOST:
        without = [_share_tied(board, tight[:k] + tight[k + 1 :]) for k in range(len(rules))]
        if min(without) < share:
            yield (
                f"{100 * share:.0f} % of the trips can hardly move against each other, mostly "
                f"by the rule that {rules[int(np.argmin(without))].why}"
            )


def _share_tied(board: Board, tight: list[np.ndarray]) -> float:
    """Of the trips, those that are fixed, or in the largest set of series that hold each other."""
    series = board.series
    ends = np.hstack(tight)
    graph = coo_array((np.ones(ends.shape[1]), tuple(ends)), shape=(series.count + 1,) * 2)
    label = connected_components(graph, connection="strong")[1]
    runs = np.bincount(label, np.append(series.runs[:, 0], 0))
    fixed, runs[label[-1]] = runs[label[-1]], 0
    runs[np.bincount(label) == 1] = 0
    return float((fixed + runs.max()) / series.runs[:, 0].sum())


def _frequent(days: WholeDays) -> Iterator[str]:
    runs = days.kinds[0].runs
    begins, pattern = days.feed.begins(runs), days.pattern[runs.trip]
    order = np.lexsort((begins, pattern))
    soon = (np.diff(pattern[order]) == 0) & (np.diff(begins[order]) <= 60 * FREQUENT)
    if (share := soon.sum() / len(order)) >= MOST:
        yield (
            f"{100 * share:.0f} % of the trips are followed by the next within {FREQUENT} "
            "minutes, so a shift can save little waiting"
        )
