"""Excel workbooks (.xlsx)."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from itertools import islice
from typing import Any

from calib.errors import Finding, InputError
from calib.measurements import grid, limits
from calib.measurements.document import Document
from calib.measurements.patches import Patches
from calib.measurements.table import Row, quote

_ZIP = b"PK\x03\x04"
_OLD_OR_LOCKED = b"\xd0\xcf\x11\xe0"  # the container of .xls, and of encrypted .xlsx
_MOST_ROWS = 2**20  # that Excel allows
_SAVE_AGAIN = "Save it again as .xlsx or CSV, with no password."


def recognises(document: Document) -> bool:
    return document.data.startswith((_ZIP, _OLD_OR_LOCKED))


def read(document: Document) -> Patches:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # openpyxl warns of the styles and charts that it drops
        with closing(_open(document)) as book:
            (sheet, start), *others = _suitable_sheets(book, document)
            source = f"{document.source}, sheet {quote(sheet.title)}"
            # One column more than `columns` names shows if it names too few.
            rows = _rows(sheet, source, len(start.header.cells) + bool(document.options.columns))
            patches = grid.read_sheet(source, start, rows, document.options)
    if not others:
        return patches
    titles = quote(", ".join(other.title for other, _ in others))
    message = f"Only the sheet {quote(sheet.title)} was read, but {titles} may hold readings too."
    finding = Finding("other-sheets", message, "Choose one with `sheet`.")
    return replace(patches, findings=(*patches.findings, finding))


def _open(document: Document) -> Any:
    import openpyxl  # it parses through defusedxml, which refuses entities

    with _guarded(document.source):
        with zipfile.ZipFile(io.BytesIO(document.data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
        # zipfile reads no further than these sizes, so they can't understate.
        limits.check_size(size, f"{document.source}, decompressed,")
        file = io.BytesIO(document.data)
        return openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)


def _suitable_sheets(book: Any, document: Document) -> list[tuple[Any, grid.Start]]:
    """The sheets that hold a table, those with a header first. There is at least one."""
    sheets, wanted = book.worksheets, document.options.sheet
    titles = quote(", ".join(sheet.title for sheet in sheets))
    if wanted is None:
        sheets = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    elif not (sheets := [s for s in sheets if s.title.casefold() == wanted.casefold()]):
        raise InputError(
            f"{document.source} has no sheet {quote(wanted)}, only {titles}. Correct `sheet`."
        )
    found = []
    for sheet in sheets:
        opening = list(islice(_rows(sheet, document.source), grid.HEADER_WITHIN))
        if start := grid.find_start(opening, document.options.columns):
            found.append((sheet, start))
    if not found:
        raise InputError(
            f"{document.source}: found no header that names the patches and their XYZ, xyY or "
            f"wavelengths in {quote(wanted) if wanted else titles}. {grid.NAME_COLUMNS}"
        )
    return sorted(found, key=lambda each: -each[1].score)


def _rows(sheet: Any, source: str, width: int | None = None) -> Iterator[Row]:
    with _guarded(source):
        sheet.reset_dimensions()  # some writers state a size that leaves rows out
        for line, values in enumerate(sheet.iter_rows(max_col=width, values_only=True), 1):
            if line > _MOST_ROWS:
                raise ValueError(line)
            if cells := grid.trimmed(["" if each is None else _text(each) for each in values]):
                yield Row(line, cells)


def _text(value: object) -> str:
    """A cell as text. A number gets a fourth decimal rather than pass for thousands."""
    if not isinstance(value, float):
        return str(value)
    text = repr(value).removesuffix(".0")
    return text + "0" if text[-4:-3] == "." and "e" not in text else text


@contextmanager
def _guarded(source: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook makes openpyxl raise nearly anything
        raise InputError(
            f"{source} is damaged, holds XML entities, or is not an .xlsx workbook. {_SAVE_AGAIN}"
        ) from error
