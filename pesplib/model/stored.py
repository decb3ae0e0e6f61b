"""What a problem needs besides its instance, in the form in which it is stored."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pyarrow as pa


@dataclass(frozen=True, eq=False)
class Stored:
    """`kind` names a row of `problems/kinds.py`, and `facts` are JSON values."""

    kind: str
    facts: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, "pa.Table"] = field(default_factory=dict)
