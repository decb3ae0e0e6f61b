"""The meaning of one cell, as people and spreadsheets write it."""

import re

import numpy as np

from pesplib.model import columns, values

# Text that a spreadsheet would take for a formula, or this reader for a comment, is written with
# an apostrophe in front.
NEEDS_APOSTROPHE = re.compile(r"'*\s*[=+\-@#]")
LEADING_ZERO = re.compile(r"0(?<![0-9]0)[0-9]")
_EITHER_WAY = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([., '’])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]+)?")
_PLAIN = re.compile(r"[+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?")
UNSAVED = "#UNSAVED!"  # stands for a formula that was never calculated
_ERRORS = {
    UNSAVED,
    "#N/A",
    "#REF!",
    "#DIV/0!",
    "#VALUE!",
    "#NAME?",
    "#NUM!",
    "#NULL!",
    "#SPILL!",
    "#CALC!",
    "#NV",
    "#BEZUG!",
    "#WERT!",
}


def is_error(cell: str) -> bool:
    return cell.strip() in _ERRORS


def error_in(cell: str) -> str:
    if cell == UNSAVED:
        return (
            "is a formula that has no saved value; open the workbook in Excel or LibreOffice and "
            "save it again, or write the value itself"
        )
    return f"is the spreadsheet's error {cell.strip()}; mend its formula"


def is_number(cell: str) -> bool:
    return bool(_PLAIN.fullmatch(cell) or _GROUPED.fullmatch(cell))


def text_in(cell: str) -> str:
    text = cell.strip()
    if cell.startswith(' "') and text.endswith('"'):  # a spreadsheet has saved `; "drive"` again
        text = text[1:-1]
    if text.startswith("'") and NEEDS_APOSTROPHE.match(text):
        text = text[1:]
    return text if text.startswith("+") else str(columns.as_id(text))


def decimal_mark(text: str) -> str:
    """The decimal mark that this spelling proves, if any."""
    if _EITHER_WAY.fullmatch(text) or not is_number(text):
        return ""
    marks = re.findall("[.,]", text)
    if len(marks) > 1 and len(set(marks)) == 1:
        return "," if marks[0] == "." else "."
    return marks[-1] if marks else ""


def number_in(text: str, marks: set[str], point: bool = False) -> float:
    """`marks` are the decimal marks seen in the column; they settle what 1.234 means.

    Where they do not, it is refused, unless the format is known to write a decimal `point`.
    """
    if not text:
        raise ValueError("is missing; fill it in")
    if not is_number(text):
        raise ValueError(error_in(text) if is_error(text) else values.not_a_number(text))
    mark = decimal_mark(text)
    if _EITHER_WAY.fullmatch(text):
        marks = {"."} if point and "." in text and len(marks) != 1 else marks
        if len(marks) != 1:
            raise ValueError(
                f"'{text}' is ambiguous; write {re.sub('[.,]', '', text)} if the mark separates "
                f"thousands, or {text}0 if it is a decimal mark"
            )
        (mark,) = marks
    value = float("".join("." if c == mark else c for c in text if c == mark or c not in "., '’"))
    if not np.isfinite(value):
        raise ValueError(f"'{text[:40]}' is too large; use a larger unit")
    return value
