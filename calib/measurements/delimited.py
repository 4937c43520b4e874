"""CSV and its kin: columns of R, G, B, X, Y and Z as spreadsheets and meters save them."""

import csv
import re
from collections.abc import Iterator
from dataclasses import replace

from calib.errors import Finding, InputError
from calib.measurements.columns import header_score
from calib.measurements.document import Document
from calib.measurements.readings import Measurements
from calib.measurements.scaling import looks_normalised, tabulated
from calib.measurements.table import Row, Table, is_number

_SEPARATORS = "\t;,| "  # a tie goes to the earlier, so that decimal commas split nothing
_HEADER_WITHIN = 200  # lines
_COLUMNS = list("RGBXYZ")
_UNIT = re.compile(
    r"[(\[]?(|-|%|0-\d+|\d+.?bits?|codes?|cd/m\S*|nits?|f(t-?)?l)[)\]]?", re.IGNORECASE
)
_HASHED_VALUE = re.compile(r"#(\w+|N/A|\S+[!?])")  # a patch number, or a spreadsheet's error
_ADD_HEADER = "Put a row of R,G,B,X,Y,Z above the readings, in the order of their columns."


def read(document: Document) -> list[Measurements]:
    if table := _with_header(document):
        measurements, findings = tabulated(document.name, table), []
    else:
        measurements = tabulated(document.name, _without_header(document))
        findings = [_assumed_columns(measurements)]
    if looks_normalised(measurements):
        findings.append(_maybe_normalised(measurements))
    return [replace(measurements, findings=tuple(findings))]


def _with_header(document: Document) -> Table | None:
    """The table under the row, and with the separator, that name the most columns."""
    opening = document.lines[:_HEADER_WITHIN]
    candidates = [(row, each) for each in _SEPARATORS for row in _split(opening, each)]
    if not candidates:
        return None
    header, separator = max(candidates, key=lambda candidate: header_score(candidate[0].cells))
    if header_score(header.cells) < len("RGB"):
        return None
    return _table(document, header, separator, after=header.line)


def _without_header(document: Document) -> Table:
    """The table that starts at the first row of numbers, if that row holds just six."""
    for separator in _SEPARATORS:
        rows = _split(document.lines[:_HEADER_WITHIN], separator)
        first = next((row for row in rows if len(row.cells) >= len(_COLUMNS)), None)
        if first and len(first.cells) == len(_COLUMNS) and all(map(is_number, first.cells)):
            return _table(document, Row(first.line, _COLUMNS), separator, after=first.line - 1)
    raise InputError(
        f"{document.source}: found neither a .ti3 table nor a header that names R, G, B, X, Y "
        f"and Z. {_ADD_HEADER}"
    )


def _table(document: Document, header: Row, separator: str, after: int) -> Table:
    width, rows = len(header.cells), []
    for line, cells in _split(document.lines, separator, document.source):
        if line <= after or _is_remark(cells):
            continue
        # Spaces leave no trace of an empty cell, so there a short row may have shifted.
        if len(cells) > width or (separator == " " and len(cells) < width):
            raise InputError(
                f"{document.source}, line {line}: {len(cells)} values under {width} column "
                "names. Give each column a name and one value; with decimal commas, separate the "
                "columns with semicolons."
            )
        rows.append(Row(line, cells + [""] * (width - len(cells))))
    if rows and all(map(_UNIT.fullmatch, rows[0].cells)):
        units = zip(header.cells, rows.pop(0).cells, strict=True)
        header = Row(header.line, [f"{name} ({unit})" if unit else name for name, unit in units])
    return Table(document.source, header, rows)


def _split(lines: list[str], separator: str, source: str | None = None) -> Iterator[Row]:
    """Rows that hold anything, trimmed. A broken quotation is an error if `source` is given."""
    if separator == " ":
        lines = [" ".join(line.split()) for line in lines]
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for raw in reader:
            cells = [cell.strip() for cell in raw]
            if source and any(_holds_a_row(cell, separator) for cell in cells):
                raise csv.Error("a quotation runs over the rows below")
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield Row(start, cells)
            start = reader.line_num + 1
    except csv.Error as error:
        if source:
            raise InputError(
                f"{source}, line {start}: {error}. Close or delete the quotation mark."
            ) from None


def _holds_a_row(cell: str, separator: str) -> bool:
    """Whether a quoted cell has swallowed readings, rather than being a note of a few lines."""
    later_lines = cell.split("\n")[1:]
    return any(sum(map(is_number, line.split(separator))) >= len("RGB") for line in later_lines)


def _is_remark(cells: list[str]) -> bool:
    """A comment or a lone note, as opposed to a damaged row of readings."""
    if cells[0].startswith("#"):
        return not _HASHED_VALUE.fullmatch(cells[0]) or len(cells) < len(_COLUMNS)
    words = cells[0].replace(",", " ").replace(";", " ").split()
    is_prose = not cells[0][:1].isdigit() and sum(map(is_number, words)) < len(_COLUMNS)
    return len(cells) == 1 and is_prose


def _assumed_columns(measurements: Measurements) -> Finding:
    if (measurements.xyz.max(axis=0) <= 1).any():
        raise InputError(
            f"{measurements.origin}: with no header, the last three columns could be xyY as well "
            f"as XYZ, since one of them never exceeds 1. {_ADD_HEADER}"
        )
    return Finding(
        "assumed-columns",
        "The file has no header, so its columns were taken as R, G, B, X, Y, Z.",
        "Add a header row to confirm or change that.",
        measurements.name,
        "note",
    )


def _maybe_normalised(measurements: Measurements) -> Finding:
    return Finding(
        "maybe-normalised",
        "White is at exactly Y = 100 or 1, as in normalised readings, but was taken as cd/m2.",
        "If the readings are normalised, brightness will not match: export them in cd/m2.",
        measurements.name,
    )
