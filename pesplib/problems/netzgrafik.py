"""A file of the Netzgrafik-Editor: a line plan whose answer is the same file with new times."""

import hashlib
import json
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from pesplib.errors import InputError
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool
from pesplib.model.problem import Solution
from pesplib.model.stored import Stored
from pesplib.model.verdict import GivenTimetable
from pesplib.netzgrafik import costs, notices, retiming, storing
from pesplib.netzgrafik.conversion import plan_of
from pesplib.netzgrafik.document import FILE_NAME, Document, is_netzgrafik
from pesplib.netzgrafik.graphic import Graphic
from pesplib.problems.given import Writer
from pesplib.problems.plan import PlanProblem
from pesplib.problems.sources import Source, source_of
from pesplib.settings import Settings
from pesplib.settings.netzgrafik import NetzgrafikSettings

if TYPE_CHECKING:
    from pesplib.report.view import View

TABLE = "netzgrafik"


def read_netzgrafik(path: Path, settings: Settings) -> tuple[Graphic, Source]:
    """The file, and its plan with the demand and the period of the settings."""
    graphic = Graphic.read(path)
    plan = plan_of(graphic, path.stem, settings.netzgrafik)
    source = source_of(plan, replace(settings, netzgrafik=NetzgrafikSettings()))
    notices.warn(graphic)
    return graphic, source


class NetzgrafikProblem(PlanProblem):
    kind = "netzgrafik"
    graphic: Graphic
    settings: NetzgrafikSettings  # those that it was read with

    @classmethod
    def read(cls, path: Path, settings: Settings) -> Self:
        graphic, source = read_netzgrafik(path, settings)
        problem = cls.of(source.plan)
        problem.graphic, problem.settings = graphic, settings.netzgrafik
        return problem

    def stored(self) -> Stored:
        plan = super().stored()
        facts = {"source": self.graphic.source, "netzgrafik": asdict(self.settings)}
        table = storing.as_table(self.graphic.document)
        return Stored(self.kind, plan.facts | facts, plan.tables | {TABLE: table})

    @classmethod
    def restore(cls, instance: Instance, stored: Stored) -> Self:
        problem = super().restore(instance, stored)
        problem.graphic = Graphic(storing.from_table(stored.tables[TABLE]), stored.facts["source"])
        problem.settings = NetzgrafikSettings(**stored.facts["netzgrafik"])
        return problem

    def require_settings(self, settings: Settings) -> None:
        for key, value in settings.netzgrafik.changed().items():
            if value != getattr(self.settings, key):
                raise InputError(
                    f"'{self.given.name}' was read with another netzgrafik.{key}; read the "
                    "editor's file again"
                )
        super().require_settings(replace(settings, netzgrafik=NetzgrafikSettings()))

    def _key_parts(self) -> list[str]:
        text = json.dumps(self.graphic.document, sort_keys=True)
        return [*super()._key_parts(), hashlib.sha256(text.encode()).hexdigest()]

    def faults(self, solution: Solution) -> list[str]:
        layout = self.network.layout
        return super().faults(solution) or retiming.unwritable(self.graphic, layout, solution.times)

    def summary(self, solution: Solution | None) -> dict[str, Any]:
        found = super().summary(solution)
        if solution is None:
            return found
        layout, times = self.network.layout, solution.times
        return found | {
            "trains_moved": costs.trains_moved(layout, times),
            "locks_moved": costs.locks_moved(self.graphic, self.netzgrafik(solution)),
            "stops_shortened": len(costs.shortened_stops(layout, times)),
        }

    def description(self) -> dict[str, Any]:
        graphic, layout = self.graphic, self.network.layout
        assert layout.today is not None
        return {
            "nodes": len(graphic.nodes),
            "trains": len(graphic.trains),
            "sections": sum(len(train.out) for train in graphic.trains),
            "locked_times": len(costs.locked_times(graphic)),
            "drawn_connections": len({transfer.place for transfer in graphic.transfers}),
            "conflicts": len(self.section_pairs.conflicts(layout.today)),
            "vehicles": sum(self.network.vehicles(layout.today).values()),
        }

    def read_timetable(self, path: Path) -> GivenTimetable:
        """Also the times in another copy of the file."""
        if is_netzgrafik(path):
            other = Graphic.read(path)
            return GivenTimetable(retiming.times_of(other, self.graphic, self.network.layout))
        try:
            return super().read_timetable(path)
        except InputError as error:
            if not path.with_name(FILE_NAME).is_file():
                raise
            raise InputError(
                f"{error}. If its run had --unlock or other netzgrafik settings, give them again, "
                f"or name {path.with_name(FILE_NAME)}"
            ) from None

    def netzgrafik(self, solution: Solution) -> Document:
        return retiming.retimed(self.graphic, self.network.layout, solution.times)

    def outputs(self) -> dict[str, Writer]:
        return super().outputs() | {FILE_NAME: self.netzgrafik_writer()}

    def writer(self, path: Path) -> Writer | None:
        return self.netzgrafik_writer() if path.suffix.lower() == ".json" else super().writer(path)

    def view(self, pool: Pool) -> "View":
        from pesplib.problems.netzgrafik_view import NetzgrafikView

        return NetzgrafikView(pool, self)
