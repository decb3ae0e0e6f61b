"""The errors that pesplib raises on purpose."""


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the cause and a remedy."""


class LimitError(InputError):
    """A job beyond a stated limit, refused before the memory for it is taken."""


class SolverError(RuntimeError):
    """A solver or a workflow job failed for a reason other than its input."""
