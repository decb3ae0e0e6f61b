"""Which search a line plan gets: any method within the plan's rules, or the search for trains."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from pesplib.errors import InputError
from pesplib.lineplan.conflicts import Pair
from pesplib.lineplan.network import Network
from pesplib.model.budget import Budget
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool
from pesplib.problems.given import Search
from pesplib.problems.plan_search import PlanSearch
from pesplib.settings import Settings

if TYPE_CHECKING:
    from pesplib.trains.railway import Railway

KEEP_EVERYTHING = ("auto", "seed", "bound")  # the methods that keep symmetry and `max_changes`


class PlanMethods:
    """`to_clear` are the pairs of trains whose conflicts of today the search is to remove."""

    def __init__(self, network: Network, instance: Instance, to_clear: list[Pair]) -> None:
        self._network, self._instance, self._to_clear = network, instance, to_clear

    @cached_property
    def railway(self) -> "Railway":
        from pesplib.problems.plan_railway import railway_of

        return railway_of(self._network, self._instance, self._to_clear)

    @property
    def rules_of_trains(self) -> list[str]:
        """In words, those that only the search for trains can keep."""
        network, rules = self._network, []
        if network.symmetry.sums:
            rules.append(network.symmetry.in_words)
        if network.max_changes is not None:
            rules.append(f"to {network.max_changes} changed lines (`max_changes`)")
        return rules

    @property
    def moves_trains(self) -> bool:
        """Whether the search for trains is the one for this plan."""
        network = self._network
        if network.plan.feed:
            return False
        return bool(self.rules_of_trains or self._to_clear or not network.infrastructure.exact)

    def require(self, name: str) -> None:
        if name not in KEEP_EVERYTHING and (rules := self.rules_of_trains):
            raise InputError(
                f"'{name}' cannot keep {rules[0]}; use the recipe `auto`, or lift that rule"
            )

    def move_trains(
        self, pool: Pool, budget: Budget, rng: np.random.Generator, settings: Settings
    ) -> None:
        from pesplib.problems.plan_trains import improve

        improve(pool, self._network, self.railway, budget, rng, settings.evolve)

    def seed(
        self, pool: Pool, budget: Budget, rng: np.random.Generator, settings: Settings
    ) -> None:
        from pesplib.feasibility.seed import seed

        def plain(own: Pool, part: Budget) -> None:
            seed(own, part, rng, settings.seeding)

        if self.rules_of_trains:
            from pesplib.problems.plan_trains import find_first

            find_first(pool, self._network, self.railway, budget, rng)
            return
        plain(pool, budget)
        if pool.status == "unknown" and not budget.over:  # it has broken a further rule
            self.within_rules(plain, pool, budget, rng, use_all_time=False)

    def within_rules(
        self,
        method: Search,
        pool: Pool,
        budget: Budget,
        rng: np.random.Generator,
        use_all_time: bool,
    ) -> None:
        network = self._network
        needs_aligning = network.today is not None and network.layout.zero is None
        if network.exact and not needs_aligning:
            method(pool, budget)
        else:
            PlanSearch(pool, network, budget, rng, method).run(use_all_time)
