"""What every benchmark shares: a row of the table, the stopwatch, and the inputs it may lack."""

import os
import shutil
import subprocess
import time
import tracemalloc
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parent.parent
MEASUREMENTS = ROOT.parent / "shared" / "measurements"
HEADINGS = ("What", "Ours", "Peer", "Peer's", "Ratio", "Target", "Met")


@dataclass(frozen=True)
class Row:
    """Our figure beside a peer's, in the same unit. Less is better for both.

    `at_least` is a target for how many times better we are, and `at_most` for how many times
    worse. With neither, the ratio is given whichever way round is above one.

    >>> Row("Sorting", 0.02, "sorted", 0.5, at_least=20).cells()
    ('Sorting', '0.02 s', 'sorted', '0.5 s', '25x faster', '≥ 20x', 'yes')
    """

    what: str
    ours: float
    peer: str
    theirs: float
    unit: str = "s"
    at_least: float | None = None
    at_most: float | None = None

    @property
    def ratio(self) -> float:
        return self.theirs / self.ours if self._is_gain else self.ours / self.theirs

    @property
    def _is_gain(self) -> bool:
        return self.at_least is not None or (self.at_most is None and self.ours < self.theirs)

    @property
    def met(self) -> bool | None:
        """Whether the ratio reaches its target, or None if it has none."""
        if self.at_least is not None:
            return bool(self.ratio >= self.at_least)
        return None if self.at_most is None else bool(self.ratio <= self.at_most)

    def cells(self) -> tuple[str, ...]:
        """The row's text under each of `HEADINGS`."""
        ratio, target = f"{_figure(self.ratio)}x", ""
        if self._is_gain:
            ratio += " faster" if self.unit == "s" else " less"
        if self.at_least is not None:
            target = f"≥ {_figure(self.at_least)}x"
        elif self.at_most is not None:
            target = f"≤ {_figure(self.at_most)}x"
        ours, theirs = (f"{_figure(value)} {self.unit}" for value in (self.ours, self.theirs))
        met = {True: "yes", False: "**no**", None: ""}[self.met]
        return self.what, ours, self.peer, theirs, ratio, target, met


def _figure(value: float) -> str:
    """Three significant digits, or the whole number, with no exponent."""
    if value >= 100:
        return f"{value:,.0f}"
    return np.format_float_positional(value, precision=3, fractional=False, trim="-")


def cpu_time() -> float:
    """Processor seconds spent so far by this process and the children it has waited for."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def seconds(
    work: Callable[[], object],
    repeats: int = 5,
    *,
    warm: bool = True,
    clock: Callable[[], float] = cpu_time if os.name == "posix" else time.perf_counter,
) -> float:
    """The least time that `work` takes in `repeats` runs, after an untimed one if `warm`.

    Processor time depends little on what else the machine is doing. Windows does not count a
    child's, so there it is elapsed time. For parallel work, pass `clock=time.perf_counter`.
    """
    if warm:
        work()
    spent = []
    for _ in range(repeats):
        start = clock()
        work()
        spent.append(clock() - start)
    return min(spent)


def peak_megabytes(work: Callable[[], object]) -> float:
    """The most that `work` has allocated at once."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def run(command: Sequence[str | Path], folder: str | Path | None = None, text: str = "") -> str:
    """What a program prints when given `text`. It must succeed."""
    done = subprocess.run(command, input=text, cwd=folder, capture_output=True, encoding="utf-8")
    if done.returncode:
        raise RuntimeError(f"{' '.join(map(str, command))} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


class Missing(Exception):
    """The rest of a benchmark is skipped, for want of the thing named."""


def real_file(name: str) -> Path:
    """The path of a real, public measurement file. These are not ours to ship."""
    if not (MEASUREMENTS / name).exists():
        raise Missing(f"the real measurement ../shared/measurements/{name}")
    return MEASUREMENTS / name


def tool(name: str) -> str:
    """The path of an outside program."""
    if not (path := shutil.which(name)):
        raise Missing(f"the program {name}")
    return path
