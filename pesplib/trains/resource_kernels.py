"""What no rule between two events can state: platforms, vehicles, and how many trains move."""

from typing import NamedTuple

import numpy as np

from pesplib.kernels import inline_kernel, lean_kernel, wrapped

# A span counts for a station's platforms or for a circuit's vehicles; the other is -1.
SPAN = np.dtype(
    [
        ("first", np.uint32),  # its trips' place in `starts` and `ends`
        ("last", np.uint32),
        ("least", np.int32),
        ("phase", np.int32),  # the least, modulo the period
        ("station", np.int32),
        ("lead", np.int32),  # modulo the period
        ("extra", np.int32),  # the lead and the margin together
        ("portion", np.int32),  # of a coupled train: its own row in `standing`, and all of them
        ("first_portion", np.int32),
        ("last_portion", np.int32),
        ("circuit", np.int32),
        ("trips", np.int32),  # for how many each stands
    ]
)
# An event whose time tells whether a train has moved.
MARK = np.dtype([("event", np.uint32), ("train", np.uint32), ("today", "i4"), ("every", "i4")])

# The places in `Usage.counts`.
CROWDED, OVERLAP, VEHICLES, MOVED, TOO_CLOSE = COUNTS = range(5)


class Resources(NamedTuple):
    period: int
    spans: np.ndarray
    starts: np.ndarray
    ends: np.ndarray
    first_span: np.ndarray  # by node
    node_spans: np.ndarray
    platforms: np.ndarray  # by station
    fleet: np.ndarray  # by circuit
    first_mark: np.ndarray  # by node
    marks: np.ndarray
    max_changes: int


class Usage(NamedTuple):
    """`counts` has the stations with too many trains, the time for which those stand there, the
    vehicles beyond the limits, the trains that have moved, and the broken separations."""

    held_from: np.ndarray  # by trip of a span
    held_for: np.ndarray
    standing: np.ndarray  # by station or portion, and time
    overlap: np.ndarray  # by station
    busy: np.ndarray  # by circuit: the time of all its trips and turns
    spare: np.ndarray  # vehicles, by fleet
    differs: np.ndarray  # by mark
    differences: np.ndarray  # by train
    counts: np.ndarray
    ready: np.ndarray  # working memory, by trip of a span
    leaves: np.ndarray


@inline_kernel
def _insert(values: np.ndarray, count: int, value: int) -> None:
    """Into the first `count`, which are in order."""
    while count and values[np.uint64(count - 1)] > value:
        values[np.uint64(count)] = values[np.uint64(count - 1)]
        count -= 1
    values[np.uint64(count)] = value


@inline_kernel
def _stand(usage: Usage, platforms: int, station: int, start: int, time: int, trains: int) -> None:
    """Add a train to those at a station for some time, or take it away."""
    standing, more = usage.standing[station], 0
    full = platforms if trains > 0 else platforms + 1
    while time > 0:
        part = standing[start : start + time]
        for k in range(len(part)):
            more += part[k] >= full
            part[k] += trains
        start, time = 0, time - len(part)
    before = usage.overlap[station]
    usage.overlap[station] += trains * more
    usage.counts[OVERLAP] += trains * more
    usage.counts[CROWDED] += (usage.overlap[station] > 0) - (before > 0)


@inline_kernel
def _hold(usage: Usage, platforms: int, span: np.void, start: int, time: int, trains: int) -> None:
    """The same for a span. A coupled train counts as its portion with the most trips there."""
    if span["portion"] < 0:
        _stand(usage, platforms, span["station"], start, time, trains)
        return
    standing = usage.standing
    for step in range(time):
        now, others = (start + step) % standing.shape[1], 0
        for portion in range(span["first_portion"], span["last_portion"]):
            if portion != span["portion"]:
                others = max(others, standing[portion, now])
        before = standing[span["portion"], now]
        standing[span["portion"], now] += trains
        if max(before, before + trains) > others:
            _stand(usage, platforms, span["station"], now, 1, trains)


@inline_kernel
def _employ(usage: Usage, fleet: int, circuit: int, more: int, period: int) -> None:
    busy, spare = usage.busy[circuit], usage.spare[fleet]
    usage.busy[circuit] += more
    usage.spare[fleet] += -(busy + more) // period - -busy // period
    usage.counts[VEHICLES] += max(-usage.spare[fleet], 0) - max(-spare, 0)


@inline_kernel
def _update_span(resources: Resources, usage: Usage, span: np.void, times: np.ndarray) -> None:
    period, first = resources.period, np.int64(span["first"])
    count, ready, leaves = span["last"] - first, usage.ready, usage.leaves
    for k in range(count):
        _insert(ready, k, wrapped(times[resources.starts[first + k]] + span["phase"], period))
        _insert(leaves, k, times[resources.ends[first + k]])
    # Vehicles leave in the order of their arrival, and as soon as all can.
    skipped = missed = 0
    for k in range(count):
        while missed < count and leaves[missed] < ready[k]:
            missed += 1
        skipped = max(skipped, missed - k)
    for k in range(count):
        own = k + skipped
        leaving = leaves[own] if own < count else leaves[own - count] + period
        start, time = wrapped(ready[k] - span["phase"], period), span["least"] + leaving - ready[k]
        old_start, old_time = usage.held_from[first + k], usage.held_for[first + k]
        if span["circuit"] < 0:
            start, time = wrapped(start - span["lead"], period), time + span["extra"]
            platforms = resources.platforms[span["station"]]
            if start != old_start or time != old_time:
                _hold(usage, platforms, span, old_start, old_time, -1)
                _hold(usage, platforms, span, start, time, 1)
        elif time != old_time:
            more = span["trips"] * (time - old_time)
            _employ(usage, resources.fleet[span["circuit"]], span["circuit"], more, period)
        usage.held_from[first + k], usage.held_for[first + k] = start, time


@lean_kernel
def update_usage(resources: Resources, usage: Usage, nodes: np.ndarray, times: np.ndarray) -> None:
    """Take in the new times of these nodes' events."""
    for node in nodes:
        for k in range(resources.first_span[node], resources.first_span[node + 1]):
            _update_span(resources, usage, resources.spans[resources.node_spans[k]], times)
        for k in range(resources.first_mark[node], resources.first_mark[node + 1]):
            mark = resources.marks[k]
            differs = (times[mark.event] - mark.today) % mark.every != 0
            before = usage.differences[mark.train]
            usage.differences[mark.train] += differs - usage.differs[k]
            usage.differs[k] = differs
            usage.counts[MOVED] += (usage.differences[mark.train] > 0) - (before > 0)
