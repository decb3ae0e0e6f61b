"""The one table of methods and recipes, by the names that users give them everywhere."""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any, NamedTuple

from pesplib.settings import Settings


class Method(NamedTuple):
    """A function `method(pool, budget, rng, settings)`, which is imported when it is needed."""

    location: str
    section: str | None = None  # of the settings; None: it takes all of them
    needs_start: bool = False

    def function(self) -> Callable[..., None]:
        found: Callable[..., None] = resolve_name(f"pesplib.{self.location}")
        return found

    def settings_in(self, settings: Settings) -> Any:
        return getattr(settings, self.section) if self.section else settings


METHODS = {
    "seed": Method("feasibility.seed:seed", "seeding"),
    "anneal": Method("annealing.anneal:anneal", "anneal"),
    "evolve": Method("annealing.evolve:evolve", "evolve"),
    "reroute": Method("passengers.search:reroute", "evolve"),
    "mns": Method("descent.mns:mns", "mns", needs_start=True),
    "tns": Method("descent.tns:tns", "tns", needs_start=True),
    "mip": Method("mip.solve:mip", "mip"),
    "maxcut": Method("mip.maxcut:max_cut", "maxcut", needs_start=True),
    "bound": Method("bounds.bound:bound", "bound"),
    "auto": Method("schemes.auto:auto"),
    "concurrent": Method("schemes.concurrent:concurrent"),
    "iterative": Method("schemes.recipe_methods:iterative"),
    "merge": Method("schemes.recipe_methods:merge"),
    "incremental": Method("schemes.recipe_methods:incremental"),
    "papers": Method("schemes.recipe_methods:papers"),
}
