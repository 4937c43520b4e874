"""Time and memory of `calib.load`, as ratios to Python's csv module reading the same rows.

Run: python benchmarks/reading.py
"""

import csv
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np

from calib import load
from calib.simulator import simulate_wall

PATCHES = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1]])


def write_wall(path: Path, projectors: int) -> None:
    """Simulated readings of five patches on each projector."""
    xyz = simulate_wall(1)[0].emit(PATCHES)
    gains = np.random.default_rng(0).uniform(0.8, 1.2, projectors)
    with path.open("w") as file:
        file.write("Projector,R,G,B,X,Y,Z\n")
        for number, gain in enumerate(gains):
            for (r, g, b), (X, Y, Z) in zip(255 * PATCHES, gain * xyz, strict=True):
                file.write(f"tile{number},{r},{g},{b},{X:.4f},{Y:.4f},{Z:.4f}\n")


def peer(path: Path) -> object:
    """Every row as a name and six numbers, with no checks and no grouping."""
    with path.open(newline="") as file:
        rows = csv.reader(file)
        next(rows)
        return [(name, [float(cell) for cell in cells]) for name, *cells in rows]


def seconds(read: Callable[[Path], object], path: Path) -> float:
    start = time.process_time()
    read(path)
    return time.process_time() - start


def peak_bytes(read: Callable[[Path], object], path: Path) -> int:
    tracemalloc.start()
    read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main() -> None:
    print("projectors  file MB  seconds  x csv  peak MB  x csv")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "wall.csv")
        for projectors in (1_000, 10_000, 100_000):
            write_wall(path, projectors)
            spent, peak = seconds(load, path), peak_bytes(load, path)
            print(
                f"{projectors:10,} {path.stat().st_size / 1e6:8.1f} {spent:8.2f} "
                f"{spent / seconds(peer, path):6.1f} {peak / 1e6:8.0f} "
                f"{peak / peak_bytes(peer, path):6.1f}"
            )


if __name__ == "__main__":
    main()
