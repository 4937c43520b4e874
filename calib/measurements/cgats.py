"""The syntax of CGATS: tables of fields and rows, each with its keywords."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from calib.errors import InputError
from calib.measurements.table import Row, Table

_TOKEN = re.compile(r'"([^"]*)"|(#.*)|(\S+)')
_COPY_AGAIN = "The file is cut short or damaged: copy or export it again."


@dataclass(frozen=True)
class Section:
    """One table of a file. A keyword's row holds the words of its value."""

    keywords: dict[str, Row]  # the identifier on the first line (CTI3, CAL) is among them
    table: Table

    def word(self, keyword: str) -> str | None:
        """A keyword's value, in capitals."""
        row = self.keywords.get(keyword)
        return None if row is None else " ".join(row.cells).upper()


def parse(lines: list[str], source: str) -> list[Section]:
    """Every table of a file. There is at least one."""
    rows = _tokenise(lines)
    sections: list[Section] = []
    keywords: dict[str, Row] = {}
    header = None
    for row in rows:
        keyword = row.cells[0].upper()
        if keyword == "BEGIN_DATA_FORMAT":
            fields = [cell for each in _block(row, rows, source) for cell in each.cells]
            header = Row(row.line + 1, fields)
        elif keyword == "BEGIN_DATA" and header:
            sections.append(Section(keywords, Table(source, header, _block(row, rows, source))))
            _check_widths(sections[-1].table)
            keywords, header = {}, None
        elif keyword.startswith("BEGIN_ARGYLL_"):
            _block(row, rows, source)
        else:
            keywords[keyword] = Row(row.line, " ".join(row.cells[1:]).split())
    if header or not sections:
        raise InputError(f"{source}: a table has no BEGIN_DATA line. {_COPY_AGAIN}")
    return sections


def _tokenise(lines: list[str]) -> Iterator[Row]:
    for number, line in enumerate(lines, 1):
        cells = [quoted or bare for quoted, comment, bare in _TOKEN.findall(line) if not comment]
        if cells:
            yield Row(number, cells)


def _block(opening: Row, rows: Iterator[Row], source: str) -> list[Row]:
    """Consume the rows from a BEGIN_ keyword to its END_, either of which may share a line."""
    end = opening.cells[0].upper().replace("BEGIN_", "END_", 1)
    block = []
    row: Row | None = Row(opening.line, opening.cells[1:])
    while row is not None:
        if row.cells and row.cells[-1].upper() == end:
            block.append(Row(row.line, row.cells[:-1]))
            return [each for each in block if each.cells]
        block.append(row)
        row = next(rows, None)
    raise InputError(f"{source}, line {opening.line}: no {end} follows. {_COPY_AGAIN}")


def _check_widths(table: Table) -> None:
    for row in table.rows:
        if len(row.cells) != len(table.header.cells):
            raise InputError(
                f"{table.place(row)}: {len(row.cells)} values, expected one for each of the "
                f"{len(table.header.cells)} fields. Correct or delete the row."
            )
