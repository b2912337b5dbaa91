"""Numbers as people and spreadsheets spell them."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from loadtest.base import units

_EMPTY = {"", "-", "--", "nan", "na", "n/a", "#n/a", "null", "none", "inf", "-inf", "+inf"}
_SIGNS = str.maketrans({"−": "-", "–": "-", "—": "-", "’": "'"})  # noqa: RUF001
_NUMBER = re.compile(r"([-+]?) ?([.,]?\d[\d.,' ]*?)([eE][-+]?\d+)? ?([^\d.,\s].*)?")
_EITHER = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_PLAIN = re.compile(r"\d*([.,]?)\d*")
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d*)?")


def is_empty(cell: str) -> bool:
    """Whether a cell says that nothing was measured."""
    return cell.translate(_SIGNS).strip().lower() in _EMPTY


@dataclass(frozen=True)
class Marks:
    """What a table's unmistakable numbers show about its decimal and thousands marks."""

    decimal: frozenset[str]
    thousands: frozenset[str]

    @classmethod
    def seen_in(cls, cells: Iterable[str]) -> "Marks":
        """Gather the evidence."""
        decimal, thousands = set(), set()
        for cell in cells:
            number = _NUMBER.fullmatch(_tidy(cell))
            if number is None or (number[4] and not units.find_unit(number[4])):
                continue
            if _EITHER.fullmatch(number[2]) and not number[3]:
                continue
            if plain := _PLAIN.fullmatch(number[2]):
                decimal.add(plain[1])
            elif grouped := _GROUPED.fullmatch(number[2]):
                thousands.add(grouped[1])
                decimal.add(grouped[2] or {",": ".", ".": ","}.get(grouped[1], ""))
        return cls(frozenset(decimal - {""}), frozenset(thousands))

    def is_decimal(self, mark: str) -> bool:
        """Whether `mark` is surely the decimal one in a number such as 1,234 or 1.234."""
        return self.decimal == {mark} or (mark == "." and "," not in self.decimal)


def read_number(cell: str, marks: Marks, unit: units.Unit | None) -> float:
    """The value of a cell in `unit`, or NaN. A ValueError goes on from the cell's own text."""
    if is_empty(cell):
        return math.nan
    number = _NUMBER.fullmatch(_tidy(cell))
    if number is None:
        raise ValueError("is not a number. Correct it, or leave the cell empty.")
    sign, digits, exponent, suffix = number.groups("")
    value = float(sign + _plain_digits(digits, marks, has_exponent=bool(exponent)) + exponent)
    if not suffix:
        return value
    its_unit = units.find_unit(suffix)
    if unit is None or its_unit is None or its_unit not in units.alternatives(unit):
        raise ValueError("is not a plain number. Put the unit in the heading.")
    return units.convert(value, its_unit.key, unit.key)


def _tidy(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell).translate(_SIGNS).strip().lstrip("'=").strip('"')
    if len(text) > 100:
        return ""
    if text.endswith("-"):  # accountants have two more ways to write a negative number
        return f"-{text[:-1]}"
    return f"-{text[1:-1]}" if text.startswith("(") and text.endswith(")") else text


def _plain_digits(digits: str, marks: Marks, *, has_exponent: bool) -> str:
    either = _EITHER.fullmatch(digits)
    if either and not has_exponent and not marks.is_decimal(either[1]):
        if either[1] in marks.thousands and either[1] not in marks.decimal:
            return digits.replace(either[1], "")
        name = "comma" if either[1] == "," else "point"
        raise ValueError(
            f"is ambiguous: the {name} may mark decimals or thousands. "
            f"Write {digits.replace(either[1], '')}, or {digits.replace(',', '.')}0."
        )
    if _PLAIN.fullmatch(digits):
        return digits.replace(",", ".")
    if grouped := _GROUPED.fullmatch(digits):
        return digits.replace(grouped[1], "").replace(",", ".")
    raise ValueError("is not a number. Correct it, or leave the cell empty.")
