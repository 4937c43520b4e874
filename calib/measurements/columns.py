"""Which columns of a table hold the drive, and which the readings."""

import re

from calib.errors import InputError
from calib.measurements.table import Table, quote

_UNIT = re.compile(r"[(\[].*[)\]]|cd/m\S*|%")
_QUALIFIERS = {"rgb", "xyz", "cie", "1931", "cie1931", "value", "code", "measured"}
_CHANNELS = {"red": "R", "green": "G", "blue": "B"}
_FOOT_LAMBERTS = re.compile(r"\b(fl|ft-?l|foot.?lamberts?)\b", re.IGNORECASE)
_PROJECTOR_HEADERS = {"projector", "display", "device"}


def symbol(header: str) -> str:
    """A header without its qualifiers and unit. Case is kept, since x is not X.

    >>> [symbol(header) for header in ("RGB_R", "Green", "CIE1931 x", "Y (cd/m2)")]
    ['R', 'G', 'x', 'Y']
    """
    words = re.findall(r"[^\s_.:#-]+", _UNIT.sub(" ", header))
    name = " ".join(word for word in words if word.lower() not in _QUALIFIERS)
    return _CHANNELS.get(name.lower(), name)


def header_score(cells: list[str]) -> int:
    """How many of R, G, B, X, Y and Z a row names."""
    return len({symbol(cell).upper() for cell in cells} & set("RGBXYZ"))


def find_columns(table: Table, letters: str) -> list[int]:
    """The columns of "RGB" or "XYZ". Capitals win, where x and y stand beside X and Y."""
    symbols = [symbol(cell) for cell in table.header.cells]
    if not set(letters) <= set(symbols):
        symbols = [each.upper() for each in symbols]
    if absent := [letter for letter in letters if letter not in symbols]:
        raise InputError(
            f"{table.place(table.header)}: no column for {', '.join(absent)} in "
            f"{quote(' '.join(table.header.cells))}. Export the readings as R, G, B, X, Y and Z."
        )
    if repeated := [letter for letter in letters if symbols.count(letter) > 1]:
        raise InputError(
            f"{table.place(table.header)}: more than one column could be {repeated[0]}. "
            "Keep one each of R, G, B, X, Y and Z, and rename or delete the others."
        )
    return [symbols.index(letter) for letter in letters]


def check_units(table: Table, columns: list[int]) -> None:
    """Refuse readings in foot-lamberts, which would pass for a projector 3.4 times too dim."""
    for header in (table.header.cells[column] for column in columns):
        if _FOOT_LAMBERTS.search(header):
            raise InputError(
                f"{table.place(table.header)}: {quote(header)} is in foot-lamberts, expected "
                "cd/m2. Multiply X, Y and Z by 3.426 and correct the header."
            )


def check_one_projector(table: Table) -> None:
    """Refuse a table of several projectors, which would be fitted as one."""
    for column, header in enumerate(table.header.cells):
        if symbol(header).lower() not in _PROJECTOR_HEADERS:
            continue
        named = [row for row in table.rows if row.cells[column]]
        for row in named:
            if row.cells[column] != named[0].cells[column]:
                raise InputError(
                    f"{table.place(row)}: {header} changes from {quote(named[0].cells[column])} "
                    f"to {quote(row.cells[column])}. Give each projector a file of its own."
                )
