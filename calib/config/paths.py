"""Paths and globs as people type them."""

import glob
import os
import re
from pathlib import Path

from calib.errors import InputError


def resolve(text: str, base: Path) -> Path:
    """`text` from the folder `base`. Either slash divides it, so that a config can travel."""
    return base / os.path.expanduser(text.replace("\\", "/"))  # noqa: PTH111 (never raises)


def default_output(config: Path) -> str:
    """The `output` of a config that sets none."""
    return f"out/{config.stem}"


def default_capture_output(config: Path) -> str:
    """The `capture.output` of a config that sets none."""
    return f"measurements/{config.stem}"


def expand(pattern: str, base: Path = Path()) -> list[Path]:
    """The files that `pattern` names, with tile2 before tile10. There is at least one."""
    for path in (base / pattern, resolve(pattern, base)):
        if os.path.isfile(path):  # noqa: PTH113 (never raises)
            return [path]  # even "left [new].ti3", which looks like a glob
    if os.path.isdir(path):  # noqa: PTH112 (never raises)
        raise InputError(f"{path} is a folder. Name the files in it, as in {path / '*.ti3'}.")
    if glob.escape(pattern) == pattern:
        raise InputError(f"{path}: no such file. Check the name and the folder.")
    # Unlike Path.glob, this takes absolute patterns and passes over hidden files like ._left.ti3.
    found = glob.glob(str(resolve(pattern, Path())), root_dir=base, recursive=True)  # noqa: PTH207
    files = [base / name for name in sorted(found, key=_natural) if (base / name).is_file()]
    if not files:
        raise InputError(f"no file matches {path}. Check the pattern and the folder.")
    return files


def _natural(name: str) -> tuple[list[str | int], str]:
    parts = re.split(r"([0-9]+)", name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name
