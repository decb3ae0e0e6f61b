"""Times and durations in the units that a reader knows."""

from typing import Any, NamedTuple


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
        if not self.per_minute:
            return f"{time:.10g}"
        minutes, second = divmod(round(60 * ((self.start or 0) + time) / self.per_minute), 60)
        text = f"{minutes // 60}:{minutes % 60:02}"
        if self.start is None and self.period <= 60 * self.per_minute:
            text = f":{minutes % 60:02}"
        return text + f":{second:02}" * bool(second)
