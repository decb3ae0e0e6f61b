"""All rules that new times break, in words."""

from pesplib.shifts import rules
from pesplib.shifts.board import Terms
from pesplib.shifts.days import NewTimes
from pesplib.shifts.series import Series
from pesplib.shifts.whole_days import WholeDays


def faults(days: WholeDays, terms: Terms, new: NewTimes) -> list[str]:
    """The journeys, which take long to measure, are looked at only if all else holds."""
    if new.digest() == days.today.digest() and terms.base.digest() == new.digest():
        return []
    found = [fault for own in terms.limits for fault in rules.broken(days.feed, own, new)]
    found += days.operating_faults(new, terms.base)
    if terms.most_changes is not None and not found:
        count = Series(days).count_changes(new.shifts)
        if count > terms.most_changes:
            found.append(f"there are {count} changes, and --max-changes is {terms.most_changes}")
    return found or [fault for own in days.journey_faults(new, terms.standard) for fault in own]
