"""How long `calib --help` takes, against importing typer, rich and NumPy alone."""

import os
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from unittest.mock import patch

from benchmarks.table import ROOT, Row, run, seconds

PEER = "import typer, rich, numpy"
REPEATS = 10


def python_seconds(arguments: Sequence[str | Path], repeats: int) -> float:
    """The time of a new interpreter. It may cache bytecode, which an installed package has."""
    with patch.dict(os.environ, PYTHONDONTWRITEBYTECODE=""):
        return seconds(lambda: run([sys.executable, *arguments], ROOT), repeats)


def rows() -> Iterator[Row]:
    theirs = python_seconds(["-c", PEER], REPEATS)
    ours = python_seconds(["-m", "calib", "--help"], REPEATS)
    yield Row("`calib --help`", ours, f"`{PEER}`", theirs, at_most=1.5)
