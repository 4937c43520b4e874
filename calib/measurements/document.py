"""A measurement file's bytes, and their decoding into lines of text."""

import codecs
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from calib.errors import InputError

_EXPECTED = "expected a .ti3 file or a CSV of R,G,B,X,Y,Z"
_BYTE_ORDER_MARKS = (  # UTF-32's marks begin with UTF-16's, so they come first
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
_PADDING = "\x00\x1a"  # C strings and DOS files end in these


@dataclass(frozen=True)
class Document:
    """The content of a file, with the names it goes by."""

    name: str  # the projector's
    source: str  # the file's, for messages
    data: bytes

    @classmethod
    def open(cls, path: Path) -> "Document":
        try:
            if path.is_dir():
                raise InputError(f"{path} is a folder, {_EXPECTED}. Name the files inside it.")
            return cls(path.stem, str(path), path.read_bytes())
        except FileNotFoundError:
            raise InputError(f"{path}: no such file. Check its name and folder.") from None
        except OSError as error:
            raise InputError(
                f"{path} can't be read: {error.strerror}. "
                "Check its path and permissions, and close any program that holds it."
            ) from None

    @cached_property
    def lines(self) -> list[str]:
        """The text, split where an editor would number its lines."""
        text = _decode(self.data).rstrip(_PADDING).replace("\ufeff", "")
        if _CONTROL.search(text):
            raise InputError(
                f"{self.source} is not a text file, {_EXPECTED}. Export the readings as one."
            )
        if not text.strip():
            raise InputError(f"{self.source} is empty, {_EXPECTED}. Save or copy it again.")
        return re.split(r"\r*\n|\r", text)


def _decode(data: bytes) -> str:
    # Numbers and column names are ASCII, so a wrong guess at a code page changes no reading.
    encoding = _wide_encoding(data)
    if encoding:
        return data.decode(encoding, errors="replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def _wide_encoding(data: bytes) -> str | None:
    for marks, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(marks):
            return encoding
    # Unmarked UTF-16 shows by the zero in the high byte of nearly every character.
    for start, encoding in enumerate(["utf-16-be", "utf-16-le"]):
        if data[start::2].count(0) > len(data) / 4:
            return encoding
    return None
