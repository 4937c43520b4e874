"""Rows of text cells under a header, and the numbers in them."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from calib.colorimetry import Array
from calib.errors import InputError

_PLAIN = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,'\u2019\s])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?")
_TO_ASCII = str.maketrans("\u2212\uff0d\uff0e\uff0c", "--.,")  # the minus sign; full-width marks
_QUOTED_LENGTH = 40  # characters of a cell that a message repeats


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Table:
    """What every tabular format comes down to. Each row has a cell for each header."""

    source: str
    header: Row
    rows: list[Row]

    def place(self, row: Row) -> str:
        return f"{self.source}, line {row.line}"

    def numbers(self, columns: Sequence[int]) -> Array:
        """The finite numbers (rows, columns) in some columns, with either decimal mark."""
        if not self.rows:
            raise InputError(f"{self.place(self.header)}: no readings follow. Export them again.")
        marks = "".join(row.cells[column] for row in self.rows for column in columns)
        decimal = "," if marks.count(",") > marks.count(".") else "."
        return np.array([[self._number(row, c, decimal) for c in columns] for row in self.rows])

    def _number(self, row: Row, column: int, decimal: str) -> float:
        cell = row.cells[column]
        try:
            return parse_number(cell, decimal)
        except ValueError as problem:
            found = quote(cell) if cell else "empty"
            raise InputError(
                f"{self.place(row)}: {self.header.cells[column]} is {found}, {problem}"
            ) from None


def parse_number(cell: str, decimal: str = ".") -> float:
    """A finite number as people write it, in a file whose usual decimal mark is `decimal`.

    The ValueError holds the end of a message: what was expected, and the remedy.

    >>> [parse_number(cell, ",") for cell in ("1,234", "1.234,5", "0.5")]
    [1.234, 1234.5, 0.5]
    """
    cell = cell.translate(_TO_ASCII)
    plain, grouped = _PLAIN.fullmatch(cell), _GROUPED.fullmatch(cell)
    if plain and grouped and grouped[1] != decimal:
        raise ValueError(
            f'where "{grouped[1]}" may mark decimals or thousands: the other numbers have '
            f'"{decimal}" for decimals. Use one decimal mark, and no thousands separator.'
        )
    if grouped and not plain:
        cell = cell.replace(grouped[1], "")
    if (plain or grouped) and math.isfinite(value := float(cell.replace(",", "."))):
        return value
    raise ValueError("expected a number. Measure the patch again or delete the row.")


def is_number(cell: str) -> bool:
    return bool(_PLAIN.fullmatch(cell) or _GROUPED.fullmatch(cell))


def quote(text: str) -> str:
    """A file's text, cut to a length that suits a message."""
    return f'"{text}"' if len(text) <= _QUOTED_LENGTH else f'"{text[:_QUOTED_LENGTH]}..."'
