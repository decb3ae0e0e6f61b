"""The editor's JSON, kept whole, and its values with errors that say where they stand."""

import json
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

from pesplib.errors import InputError
from pesplib.files import write_text
from pesplib.tables import decoding

Document = dict[str, Any]
Id = int | str

FILE_NAME = "netzgrafik.json"  # in the folder of a run
LONGEST = 7 * 24 * 60  # minutes
DECIMALS = 10  # of a minute: enough for a second, and few enough to hide the noise of a sum
_HEAD = 4096  # bytes in which the opening brace is looked for
_OWN_KEYS = re.compile(rb'"(trainrunSections|trainruns|betriebspunktName|trainrunCategories)"\s*:')
_OPENINGS = (b"{", b"[", b"/", b"#", b"`")  # all but the first are refused, but as a Netzgrafik
_NUMBER = re.compile(r"[+-]?\d+([.,]\d+)?")
_BYTE_ORDER_MARKS = b"\xef\xbb\xbf\xff\xfe"


def is_netzgrafik(path: Path) -> bool:
    """Whether a file looks like JSON with keys of the editor's, even if it is damaged."""
    if not path.is_file():
        return False
    # Without its zero bytes, UTF-16 reads like ASCII.
    head = decoding.read_bytes(path, _HEAD).replace(b"\0", b"")
    if not head.lstrip(_BYTE_ORDER_MARKS).lstrip().startswith(_OPENINGS):
        return False
    return bool(_OWN_KEYS.search(decoding.read_bytes(path).replace(b"\0", b"")))


def read_document(path: Path) -> Document:
    text = decoding.decode(path, decoding.read_bytes(path)).lstrip("\ufeff")
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}, column {error.colno}: this is not valid JSON "
            f"({error.msg.removesuffix(' at')}); export the file from the editor again"
        ) from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: this JSON is too deep or its numbers too long to read") from None
    if not isinstance(document, dict):
        raise InputError(f"{path}: this is no Netzgrafik; export one from the editor as JSON")
    return document


def write_document(path: Path, document: Document) -> None:
    text = json.dumps(document, indent=2, ensure_ascii=False)
    # Half a surrogate pair has no UTF-8, and its escape is what JSON wants.
    write_text(path, text.encode(errors="backslashreplace").decode() + "\n")


def plain(minutes: float) -> float:
    """As the editor writes a number: a whole one has no decimal point."""
    rounded = round(float(minutes), DECIMALS - 2)
    return int(rounded) if rounded.is_integer() else round(float(minutes), DECIMALS)


@dataclass(frozen=True)
class Entry:
    """An object of the file. A value that is null counts as missing."""

    values: dict[str, Any]
    place: str

    def refuse(self, message: str) -> NoReturn:
        raise InputError(f"{self.place}: {message}")

    def has(self, key: str) -> bool:
        return self.values.get(key) not in (None, "")

    def child(self, key: str, required: bool = True) -> "Entry":
        value = self._value(key, None if required else {})
        if not isinstance(value, dict):
            self._wrong(key, "an object")
        return Entry(value, f"{self.place}, `{key}`")

    def children(self, key: str, what: str, required: bool = True) -> list["Entry"]:
        """The objects of a list. Messages call each `what`, with its id."""
        rows = self._value(key, None if required else [])
        if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
            self._wrong(key, "a list of objects")
        return [
            Entry(row, f"{self.place}, {what} {row.get('id', f'number {number} in `{key}`')}")
            for number, row in enumerate(rows, 1)
        ]

    def by_id(self, key: str, what: str) -> dict[Id, "Entry"]:
        found: dict[Id, Entry] = {}
        for entry in self.children(key, what):
            if found.setdefault(entry.id(), entry) is not entry:
                entry.refuse(f"two entries of `{key}` have this id; give each its own")
        return found

    def id(self, key: str = "id") -> Id:
        value = self._value(key)
        if isinstance(value, str):
            return int(value) if re.fullmatch(r"-?\d{1,18}", value.strip()) else value
        if isinstance(value, bool) or not isinstance(value, int | float) or value % 1 != 0:
            self._wrong(key, "an id")
        return int(value)

    def text(self, key: str) -> str:
        value = self._value(key, "")
        if isinstance(value, dict | list):
            self._wrong(key, "text")
        return str(value).encode(errors="replace").decode()

    def flag(self, key: str, default: bool = False) -> bool:
        value = self._value(key, default)
        if value not in (True, False):
            self._wrong(key, "true or false")
        return bool(value)

    def number(self, key: str, default: float | None = None) -> float:
        value = self._value(key, default)
        if isinstance(value, str) and _NUMBER.fullmatch(value.strip()):
            value = float(value.replace(",", "."))
        plain = isinstance(value, int | float) and not isinstance(value, bool)
        if not plain or abs(value) > 1e12 or math.isnan(value):
            self._wrong(key, "a number")
        return float(value)

    def minutes(self, key: str, default: float | None = None) -> float:
        value = self.number(key, default)
        if not 0 <= value <= LONGEST:
            self._wrong(key, f"between 0 and {LONGEST} minutes")
        return value

    def _value(self, key: str, default: Any = None) -> Any:
        if self.has(key):
            return self.values[key]
        if default is None:
            self.refuse(f"`{key}` is missing; fill it in, or export the file from the editor again")
        return default

    def _wrong(self, key: str, expected: str) -> NoReturn:
        shown = json.dumps(self.values[key])[:40]
        self.refuse(f"`{key}` is {shown}, and must be {expected}; correct it")
