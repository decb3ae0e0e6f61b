"""The geometry of one instance and perhaps one timetable, each part computed when asked for."""

import logging
import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from pesplib.errors import InputError, LimitError
from pesplib.geometry import measures
from pesplib.geometry.enumeration import all_polytropes
from pesplib.geometry.neighbourhoods import Neighbourhood, mns_graph, tns_graph
from pesplib.geometry.polytrope import LimitInstance, Polytrope
from pesplib.geometry.tiling import Tile, tiling
from pesplib.model.anchored import Anchored, anchored, as_given
from pesplib.model.budget import Budget
from pesplib.model.instance import Instance
from pesplib.network.cycles import CycleBasis
from pesplib.settings.geometry import GeometrySettings

log = logging.getLogger(__name__)
R = TypeVar("R")


class Study:
    """An enumerated part is None where the settings, its size or the budget rule it out."""

    def __init__(
        self,
        instance: Instance,
        basis: CycleBasis,
        settings: GeometrySettings | None = None,
        times: np.ndarray | None = None,
        budget: Budget | None = None,
    ) -> None:
        instance = anchored(instance)
        self.instance, self.basis, self.matrix = instance, basis, basis.matrix
        self.settings, self.budget = settings or GeometrySettings(), budget or Budget()
        self.root = _position(instance, self.settings.root)
        self.given = None if times is None else Polytrope.around(instance, times)
        self._refusals: set[str] = set()

    @cached_property
    def polytropes(self) -> list[Polytrope] | None:
        """In ascending order of their cycle offsets."""
        return self._sorted_polytropes("polytropes", self.instance)

    @cached_property
    def limit_polytropes(self) -> list[Polytrope] | None:
        return self._sorted_polytropes("limit instance", LimitInstance(self.instance))

    @cached_property
    def tns(self) -> Neighbourhood | None:
        if (found := self.polytropes) is None:
            return None
        return self._try("optima", tns_graph, self.instance, self.matrix, found)

    @cached_property
    def mns(self) -> Neighbourhood | None:
        return self._try("mns graph", mns_graph, self.instance, self.settings.max_size)

    @cached_property
    def tiles(self) -> list[Tile] | None:
        arguments = (self.instance, self.matrix, self.root, self.settings.max_size)
        return self._try("tiling", tiling, *arguments)

    @cached_property
    def neighbours(self) -> list[tuple[int, int]] | None:
        """Those of the given timetable's polytrope."""
        found = self.given.neighbours(self.budget) if self.given else None
        if self.given and found is None:
            log.info("the neighbours were not counted in time; raise --time-limit")
        return found

    def summary(self) -> dict[str, Any]:
        """JSON values. A logarithm is None where its number is 0."""
        instance, matrix, tns = self.instance, self.matrix, self.tns
        figures = {
            "polytropes": None if self.polytropes is None else len(self.polytropes),
            **self._determinants(),
            "cycles": matrix.shape[0],
            "basis": self.basis.kind,
            "width": measures.width(instance, matrix),
            "log10_width": _finite(measures.log10_basis_width(instance, matrix)),
            "log10_cycle_lengths": measures.log10_cycle_lengths(matrix),
            "box": measures.box(instance, matrix).tolist() if matrix.shape[0] <= 3 else None,
            "optimum": min(tns.values, default=None) if tns else None,
            "tns_edges": len(tns.edges) if tns else None,
            "tns_local_optima": int(tns.local_optima.sum()) if tns else None,
        }
        if self.given:
            figures |= {
                "dimension": self.given.dimension,
                "polytrope_optimum": instance.weigh(instance.slack(self.given.optimum())),
                "neighbours": None if self.neighbours is None else len(self.neighbours),
                "cycle_offsets": (matrix @ self.given.offsets).tolist(),
            }
        return figures

    def _determinants(self) -> dict[str, Any]:
        try:
            trees = measures.log10_spanning_trees(self.instance)
            chain = measures.chain(self.instance, self.matrix, trees)
        except LimitError as error:
            log.warning("%s", error)
            keys = ("spanning_trees", "log10_spanning_trees", "volume", "log10_volume")
            return dict.fromkeys((*keys, "log10_chain"))
        return {
            "spanning_trees": measures.spanning_trees(self.instance, trees),
            "log10_spanning_trees": trees,
            "volume": measures.from_log10(chain.volume),
            "log10_volume": _finite(chain.volume),
            "log10_chain": [_finite(term) for term in chain],
        }

    def _sorted_polytropes(self, what: str, instance: Instance) -> list[Polytrope] | None:
        found = self._try(what, all_polytropes, instance, self.settings.max_size)
        return found and sorted(found, key=lambda one: (self.matrix @ one.offsets).tolist())

    def _try(self, what: str, compute: Callable[..., R], *arguments: Any) -> R | None:
        if self.settings.enumeration == "never":
            return None
        try:
            return compute(*arguments, budget=self.budget)
        except LimitError as error:
            if self.settings.enumeration == "always":
                raise
            if str(error) not in self._refusals:
                log.info("skipping the %s: %s", what, error)
            self._refusals.add(str(error))
            return None


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _position(instance: Instance, event: str | None) -> int:
    if event is None:
        return instance.n_events - 1 if isinstance(instance, Anchored) else 0
    named = np.flatnonzero(as_given(instance).event_ids.astype(str) == str(event))
    if len(named):
        return int(named[0])
    raise InputError(f"the root '{event}' is not an event of '{instance.name}'; give an event's id")
