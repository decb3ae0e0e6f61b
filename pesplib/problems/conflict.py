"""Why a problem has no solution, for the terminal."""

from pesplib.model import columns
from pesplib.model.anchored import split_conflict
from pesplib.model.instance import positions
from pesplib.model.pool import Pool
from pesplib.model.verdict import event_name

SHOWN = 40  # rows, activities or pins


def describe_conflict(pool: Pool) -> str:
    """The rules that cannot hold together, in the user's own rows, or else ids and names."""
    if rows := pool.conflict_rows():
        lines = ["infeasible: no timetable keeps all of this", *rows[:SHOWN]]
        if len(rows) > SHOWN:
            lines.append(f"and {len(rows) - SHOWN} more, listed under 'conflict_rows'")
        return "\n  ".join(lines)
    instance = pool.problem.given
    conflict, pinned = split_conflict(pool.instance, pool.conflict or [])
    lines = [
        f"infeasible: no timetable with the period {instance.period} keeps all of these "
        f"{len(conflict)} activities{f' and {len(pinned)} pinned times' if pinned else ''}"
    ]
    for row in positions(instance.activity_ids, columns.id_array(conflict[:SHOWN])):
        tail, head = (event_name(instance, e) for e in (instance.tail[row], instance.head[row]))
        kind = "" if instance.activity_types is None else f" ({instance.activity_types[row]})"
        periods = instance.activity_periods
        modulo = "" if periods is None else f" modulo {periods[row]}"
        lines.append(
            f"activity {instance.activity_ids[row]}{kind}: from {tail} to {head}, "
            f"{instance.lower[row]} to {instance.upper[row]}{modulo}"
        )
    if len(conflict) > SHOWN:
        lines.append(f"and {len(conflict) - SHOWN} more, listed under 'conflict' in the summary")
    if (pins := instance.pins) is not None:
        for k in positions(instance.event_ids[pins.events], columns.text_array(pinned[:SHOWN])):
            lines.append(f"event {event_name(instance, pins.events[k])}: pinned {pins.words(k)}")
    if len(pinned) > SHOWN:
        lines.append(f"and {len(pinned) - SHOWN} more, listed under 'conflict_pins'")
    return "\n  ".join(lines)
