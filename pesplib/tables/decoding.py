"""The one place where bytes become text, whatever program saved them."""

import codecs
import logging
import re
import unicodedata
from pathlib import Path

from pesplib import limits
from pesplib.errors import InputError, LimitError

log = logging.getLogger(__name__)

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_FOREIGN = {
    b"\x1f\x8b": "a gzip archive; unpack it first",
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel file; save it as .xlsx or CSV",
    b"%PDF": "a PDF file; save the table as CSV",
}


def read_bytes(path: Path, count: int = -1) -> bytes:
    """The first `count` bytes of a file that is within the size limit, or all of them."""
    try:
        if (size := path.stat().st_size) > limits.MAX_FILE_BYTES:
            raise LimitError(
                f"{path}: its {size / 2**30:.1f} GB are above the limit of "
                f"{limits.MAX_FILE_BYTES / 2**30:g} GB for a file; split the network"
            )
        if not path.is_file():
            raise InputError(f"{path}: this is not a plain file; name a file")
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from None


def read_text(path: Path) -> str:
    """The file's text with plain line ends and spaces, and accents in one spelling."""
    text = decode(path, read_bytes(path))
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file; save the table as CSV or .xlsx")
    if "\r" in text:
        text = re.sub("\r+\n|\r", "\n", text)
    return tidy(text).rstrip("\x1a")


def tidy(text: str) -> str:
    if text.isascii():
        return text
    text = re.sub("[\u00a0\u2009\u202f]", " ", re.sub("[\ufeff\u200b]", "", text))
    return unicodedata.normalize("NFC", text)


def decode(path: Path, data: bytes) -> str:
    for mark, what in _FOREIGN.items():
        if data.startswith(mark):
            raise InputError(f"{path}: this is {what}")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    even, odd = data[0:400:2], data[1:400:2]
    if encoding is None and 2 * max(even.count(0), odd.count(0)) > len(even):
        encoding = "utf-16-le" if odd.count(0) > even.count(0) else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    try:
        text = data.decode(encoding or "cp1252")
    except UnicodeDecodeError:
        raise InputError(
            f"{path}, line {line}: this is not text in {encoding or 'UTF-8 or Windows-1252'}; "
            "save the table as CSV in UTF-8"
        ) from None
    log.warning(
        "%s, line %d: not UTF-8, so read as Windows-1252; if names look wrong, save it as UTF-8",
        path,
        line,
    )
    return text
