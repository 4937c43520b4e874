"""Writes that a kill or a power cut leaves whole or undone."""

import os
from pathlib import Path


def write(path: Path, content: bytes, mode: int = 0o666) -> None:
    """A file where nobody looks yet, on the disk by the time this returns."""
    with open(path, "wb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def move(source: Path, target: Path) -> None:
    """Put a finished file or folder in its place, in one step."""
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)
    if os.name == "posix":  # Windows cannot open a folder
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def replace(path: Path, content: bytes, mode: int = 0o666) -> None:
    draft = path.with_name(f".{path.name}.draft")
    write(draft, content, mode)
    move(draft, path)
