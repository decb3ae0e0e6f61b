"""Times and durations in the units that a reader knows."""

from typing import Any, NamedTuple

from pesplib.model.units import clock_time


class Clock(NamedTuple):
    """Without `per_minute`, times stay plain numbers. `start` is a feed's time of day, in units."""

    period: int
    per_minute: int | None = None
    start: int | None = None

    @property
    def unit(self) -> str:
        return "minutes" if self.per_minute else "time units"

    def length(self, duration: Any) -> Any:
        return duration / (self.per_minute or 1)

    def time(self, time: float) -> str:
        """Such as 10:05 for a feed, :05 within an hour, and :05:30 with seconds."""
        text = self.running(time)
        if self.per_minute and self.start is None and self.period <= 60 * self.per_minute:
            return text[text.index(":") :]
        return text

    def running(self, time: float) -> str:
        """Always with the hour, for times that follow each other past the period's end."""
        if not self.per_minute:
            return f"{time:.10g}"
        return clock_time((self.start or 0) + time, self.per_minute)
