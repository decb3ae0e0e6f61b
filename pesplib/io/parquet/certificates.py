"""Certificates of lower bounds as Parquet: one row for each removal, split and cut."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from pesplib.errors import InputError
from pesplib.files import require_writable
from pesplib.io.parquet.envelope import intact, is_float, is_parquet, read_table, write_table
from pesplib.model.certificate import Certificate, Split, Walks
from pesplib.model.instance import Instance

KIND = "certificate"
SCHEMA = pa.schema(
    {
        "kind": pa.string(),
        "node": pa.string(),
        "events": pa.list_(pa.int32()),
        "differences": pa.list_(pa.int32()),
        "multiplier": pa.int64(),
    }
)


def is_certificate(path: Path) -> bool:
    if not is_parquet(path):
        return False
    with intact(path), path.open("rb") as file:
        metadata = pq.ParquetFile(file, thrift_string_size_limit=2**30).schema_arrow.metadata
        return (metadata or {}).get(b"pesplib.kind") == KIND.encode()


def require_place(path: Path, others: Iterable[Path | None]) -> None:
    """Fail before a run if its certificate cannot be written, or would replace one of its files."""
    if any(other and other.resolve() == path.resolve() for other in others):
        raise InputError(f"{path} is another file of this run; give the certificate its own name")
    require_writable(path)


def write_certificate(path: Path, instance: Instance, certificate: Certificate) -> None:
    rows: list[dict[str, Any]] = [{"kind": "removal", "events": x} for x in certificate.removals]
    for node, split in certificate.splits.items():
        rows.append({"kind": "split", "node": node, "events": split[:2], "differences": split[2:]})
    parts = [pa.Table.from_pylist(rows, SCHEMA)]
    for node, (start, event, reference, multiplier) in certificate.cuts.items():
        labels = (pa.repeat(label, len(multiplier)) for label in ("cut", node))
        lists = (pa.ListArray.from_arrays(start, values) for values in (event, reference))
        parts.append(pa.table([*labels, *lists, multiplier], SCHEMA.names).cast(SCHEMA))
    extra = {
        "bits": certificate.bits,
        "lower_bound": certificate.claim,
        "rounds": certificate.rounds,
    }
    write_table(path, pa.concat_tables(parts), KIND, instance, **extra)


def read_certificate(path: Path, instance: Instance) -> Certificate:
    """Checks the file's shape only; what it proves is for `bounds/checker.py` to say."""
    table, extra = read_table(path, KIND, instance)
    with intact(path):
        table = table.select(SCHEMA.names).cast(SCHEMA)
        removals, splits, cuts = parts = [
            table.filter(pc.field("kind") == kind) for kind in ("removal", "split", "cut")
        ]
        _expect(sum(map(len, parts)) == len(table), "a row is no removal, split or cut")
        bits, claim, rounds = extra["bits"], extra["lower_bound"], extra.get("rounds", 0)
        for key, count in (("bits", bits), ("rounds", rounds)):
            _expect(type(count) is int and abs(count) < 2**63, f"`{key}` is no 64-bit integer")
        _expect(claim is None or is_float(claim), "`lower_bound` is no number of a usable size")
        size, _ = _lists(removals, "events")
        _expect(np.isin(size, (1, 2)).all(), "a removal needs one or two events")
        for column in ("events", "differences"):
            _expect((_lists(splits, column)[0] == 2).all(), f"a split needs two {column}")
        for nodes in (splits["node"], cuts["node"]):
            named = all(
                node is not None and not node.strip("01") for node in nodes.unique().tolist()
            )
            _expect(named, "a node's name is not made of 0 and 1")
        cases = {x["node"]: Split(*x["events"], *x["differences"]) for x in splits.to_pylist()}
        _expect(len(cases) == len(splits), "a node is split twice")
        return Certificate(bits, removals["events"].to_pylist(), cases, _walks(cuts), claim, rounds)


def _walks(cuts: pa.Table) -> dict[str, Walks]:
    cuts = cuts.sort_by("node")
    (size, event), (count, reference) = _lists(cuts, "events"), _lists(cuts, "differences")
    _expect((size == count).all(), "a cut needs one difference for each event")
    _expect(not cuts["multiplier"].null_count, "a cut has no multiplier")
    start, multiplier = np.append(0, np.cumsum(size)), cuts["multiplier"].to_numpy()
    walks, begin = {}, 0
    for group in cuts["node"].value_counts().to_pylist():
        end = begin + group["counts"]
        entries, own = slice(start[begin], start[end]), start[begin : end + 1] - start[begin]
        walks[group["values"]] = Walks(
            own, event[entries], reference[entries], multiplier[begin:end]
        )
        begin = end
    return walks


def _lists(table: pa.Table, column: str) -> tuple[np.ndarray, np.ndarray]:
    """The lengths of a column's lists, and their entries end to end."""
    entries = pc.list_flatten(table[column])
    _expect(not table[column].null_count + entries.null_count, f"some {column} are missing")
    return pc.list_value_length(table[column]).to_numpy(), entries.to_numpy()


def _expect(holds: object, otherwise: str) -> None:
    if not holds:
        raise ValueError(otherwise)
