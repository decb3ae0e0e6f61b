"""How an evolution passes its results on, and hears of other methods' results."""

from collections.abc import Callable
from dataclasses import dataclass

from pesplib.annealing.annealer import Candidate
from pesplib.model.budget import Budget


@dataclass(frozen=True)
class Callbacks:
    """Each does nothing by default. An evolution that is one of many gets only `publish`."""

    # Takes a candidate that may be the best so far.
    publish: Callable[[Candidate], object] = lambda candidate: None
    # Takes the population, best first, for a checkpoint.
    save: Callable[[list[Candidate], Budget], object] = lambda members, budget: None
    # Returns what other methods have found since the last call.
    immigrants: Callable[[], list[Candidate]] = list
