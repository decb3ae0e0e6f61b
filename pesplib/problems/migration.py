"""Plans and feeds from files of format version 2, which held them as compressed bytes."""

import base64
import hashlib
import json
import zlib
from typing import Any

import numpy as np

from pesplib.gtfs.service_day import ServiceDay
from pesplib.lineplan.layout import Layout
from pesplib.lineplan.network import Network
from pesplib.lineplan.plan import TABLES, Line, Options, Plan, Stop
from pesplib.lineplan.symmetry import Symmetry
from pesplib.model.instance import Instance
from pesplib.problems.feed import FeedProblem
from pesplib.problems.plan import PlanProblem


def from_version_2(instance: Instance, encoded: dict[str, str]) -> PlanProblem:
    sources = {name: base64.b64decode(text) for name, text in encoded.items()}
    stored = json.loads(zlib.decompress(sources["plan"]))
    reason_of = np.frombuffer(zlib.decompress(sources["reasons"]), "<i4")
    layout = Layout(_plan_from(stored["plan"]), stored["per_minute"])
    if Symmetry(layout).sums:  # today's times are symmetric, but its timetables did not have to be
        layout.plan.options.symmetric = False
    network = Network(layout, stored["reasons"], reason_of)
    digest = hashlib.sha256(b"".join(sources.values())).hexdigest()[:32]
    if "feed" in sources:
        return FeedProblem(instance, ServiceDay(network, sources["feed"]), digest)
    return PlanProblem(instance, network, digest)


def _plan_from(stored: dict[str, Any]) -> Plan:
    lines = [Line(**row | {"stops": [Stop(**x) for x in row["stops"]]}) for row in stored["lines"]]
    for line in lines:
        line.offsets = tuple(line.offsets)
    tables: dict[str, Any] = {
        key: [kind(**row) for row in stored.get(key, ())] for key, kind in TABLES.items()
    }
    name = stored.get("name", Plan.name)
    return Plan(name, Options(**stored["options"]), lines, **tables, feed=stored["feed"])
