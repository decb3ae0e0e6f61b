"""The errors that pesplib raises on purpose, and a way to keep a warning from coming twice."""

import contextlib
import logging
from collections.abc import Iterator


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the cause and a remedy."""


class LimitError(InputError):
    """A job beyond a stated limit, refused before the memory for it is taken."""


class SolverError(RuntimeError):
    """A solver or a workflow job failed for a reason other than its input."""


@contextlib.contextmanager
def without_warnings(package: str) -> Iterator[None]:
    logger = logging.getLogger(package)
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)
