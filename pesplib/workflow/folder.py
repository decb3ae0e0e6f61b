"""The output folder of `pesp solve`: which run its files belong to."""

import contextlib
import itertools
import json
import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pesplib import files, system
from pesplib.errors import InputError
from pesplib.workflow.deliver import DELIVERED
from pesplib.workflow.jobs import SOLVE_RUN
from pesplib.workflow.lock import exclusively

log = logging.getLogger(__name__)


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path.absolute()
        self.work = self.path / SOLVE_RUN
        self.private = self.path / ".pesp"
        self._state = self.private / "state.json"
        self._key = ""

    @contextlib.contextmanager
    def locked(self) -> Iterator[int]:
        if not self._state.exists() and (present := self._present()):
            raise InputError(
                f"{self.path / present[0]} was not written by pesplib and would be replaced; "
                "choose another folder with --out"
            )
        with exclusively(self.path) as lock:
            for name in self._present():  # now, rather than after the search or half of a move
                files.require_closed(self.path / name)
            yield lock

    def open(self, key: str) -> dict[str, Any]:
        """The state of the run with this key. Any other run's files are moved aside first."""
        self._key = key
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            state: dict[str, Any] = json.loads(self._state.read_text())
            if state["key"] == key and state["status"] != "unknown":
                return state
        if present := self._present():
            earlier = (self.path / "earlier" / str(number) for number in itertools.count(1))
            aside = next(path for path in earlier if not path.exists())
            aside.mkdir(parents=True)
            for name in present:
                system.rename(self.path / name, aside / name)
            log.info("the results of a different run were moved to %s", aside)
        return self.record(0.0)

    def record(self, spent: float, status: str | None = None) -> dict[str, Any]:
        """`status` marks the run as complete."""
        state = {"key": self._key, "spent": spent, "status": status}
        files.write_text(self._state, json.dumps(state))
        return state

    def _present(self) -> list[str]:
        return [name for name in (*DELIVERED, SOLVE_RUN) if (self.path / name).exists()]
