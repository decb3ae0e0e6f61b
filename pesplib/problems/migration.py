"""Plans and feeds from files of format version 2, which held them as compressed bytes."""

import base64
import hashlib
import io
import json
import logging
import zlib
from typing import Any

import numpy as np

from pesplib.lineplan.layout import Layout
from pesplib.lineplan.network import Network
from pesplib.lineplan.plan import TABLES, Line, Options, Plan, Stop
from pesplib.lineplan.symmetry import Symmetry
from pesplib.model.instance import Instance
from pesplib.problems.plan import PlanProblem

log = logging.getLogger(__name__)


def from_version_2(instance: Instance, encoded: dict[str, str]) -> PlanProblem:
    sources = {name: base64.b64decode(text) for name, text in encoded.items()}
    stored = json.loads(zlib.decompress(sources["plan"]))
    reason_of = np.frombuffer(zlib.decompress(sources["reasons"]), "<i4")
    layout = Layout(_plan_from(stored["plan"]), stored["per_minute"])
    if Symmetry(layout).sums:  # today's times are symmetric, but its timetables did not have to be
        layout.plan.options.symmetric = False
    network = Network(layout, stored["reasons"], reason_of)
    digest = hashlib.sha256(b"".join(sources.values())).hexdigest()[:32]
    if "feed" not in sources:
        return PlanProblem(instance, network, digest)
    from pesplib.problems.regular_feed import RegularFeedProblem

    log.warning(
        "'%s' was stored by an earlier release, with only the feed's regular service, and is "
        "judged on that alone; for whole days, name the feed itself",
        instance.name,
    )
    facts = json.loads(np.load(io.BytesIO(sources["feed"]), allow_pickle=False)["facts"].tobytes())
    about = {key: facts[key] for key in ("digest", "regular_share", "irregular")}
    return RegularFeedProblem(instance, network, digest, about)


def _plan_from(stored: dict[str, Any]) -> Plan:
    lines = [Line(**row | {"stops": [Stop(**x) for x in row["stops"]]}) for row in stored["lines"]]
    for line in lines:
        line.offsets = tuple(line.offsets)
    tables: dict[str, Any] = {
        key: [kind(**row) for row in stored.get(key, ())] for key, kind in TABLES.items()
    }
    name = stored.get("name", Plan.name)
    return Plan(name, Options(**stored["options"]), lines, **tables, feed=stored["feed"])
