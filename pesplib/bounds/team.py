"""Threads that stay for a whole run, since a round may last only milliseconds."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

T = TypeVar("T")


class Team(ThreadPoolExecutor):
    """The caller is one of its `size` threads."""

    def __init__(self, size: int) -> None:
        super().__init__(max(size - 1, 1))
        self.size = size

    def run(self, function: Callable[..., T], calls: Sequence[tuple[Any, ...]]) -> list[T]:
        """Call the function with each tuple of arguments, side by side."""
        others = [self.submit(function, *arguments) for arguments in calls[1:]]
        return [function(*calls[0]), *(other.result() for other in others)]
