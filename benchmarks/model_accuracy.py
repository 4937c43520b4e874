"""The model against ArgyllCMS's profiles, on patches that neither has seen.

    python benchmarks/model_accuracy.py FILE... [--offset N]...

Every fourth mixed patch (two or more channels lit, the cube's corners excepted) is held out. The
exit status is 1 if our mean dE2000 on them is ever above the better of `colprof -qm -as` and `-ax`.
Argyll takes about half a minute a row.
"""

import argparse
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import calib
from calib.colorimetry import Array, delta_E
from calib.measurements import Measurements

STRIDE = 4
TI3 = """CTI3
DEVICE_CLASS "DISPLAY"
COLOR_REP "RGB_XYZ"
NUMBER_OF_FIELDS 7
BEGIN_DATA_FORMAT
SAMPLE_ID RGB_R RGB_G RGB_B XYZ_X XYZ_Y XYZ_Z
END_DATA_FORMAT
NUMBER_OF_SETS {count}
BEGIN_DATA
{rows}
END_DATA
"""


def split(m: Measurements, offset: int) -> tuple[Measurements, Measurements]:
    """The patches to fit, and those held out."""
    mixed = ((m.rgb > 0).sum(axis=1) >= 2) & ~np.isin(m.rgb, (0, 1)).all(axis=1)
    held = np.zeros(len(m.rgb), bool)
    held[np.flatnonzero(mixed)[offset::STRIDE]] = True
    seen, unseen = (Measurements(m.name, m.rgb[rows], m.xyz[rows]) for rows in (~held, held))
    return seen, unseen


def white_of(m: Measurements) -> Array:
    """The mean reading at full drive."""
    return np.asarray(m.xyz[(m.rgb == 1).all(axis=1)].mean(axis=0))


def argyll(seen: Measurements, rgb: Array, algorithm: str) -> Array:
    """The absolute XYZ that a profile made from `seen` gives for `rgb`."""
    unit = white_of(seen)[1] / 100
    table = np.hstack([100 * seen.rgb, seen.xyz / unit])
    rows = "\n".join(f"{i} {_spaced(row)}" for i, row in enumerate(table, 1))
    with TemporaryDirectory() as folder:
        Path(folder, "seen.ti3").write_text(TI3.format(count=len(table), rows=rows))

        def run(command: str, text: str = "") -> str:
            return subprocess.check_output(command.split(), input=text, cwd=folder, text=True)

        run(f"colprof -qm {algorithm} -O seen.icc seen")
        found = run("xicclu -v0 -ff -ia -pX seen.icc", "\n".join(map(_spaced, rgb)) + "\n")
    return np.asarray(unit * np.loadtxt(found.splitlines(), ndmin=2))


def _spaced(values: Array) -> str:
    return " ".join(f"{value:.6f}" for value in values)


def main() -> int:
    """Print a row for each file and offset."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--offset", type=int, action="append", choices=range(STRIDE))
    arguments = parser.parse_args()
    print(f"{'file':32} offset   ours    -as    -ax  ratio")
    worst = 0.0
    for path in arguments.files:
        (m,) = calib.load(path)
        for offset in arguments.offset or range(STRIDE):
            seen, unseen = split(m, offset)
            predictions = [calib.fit(seen).predict(unseen.rgb)]
            predictions += [argyll(seen, unseen.rgb, algorithm) for algorithm in ("-as", "-ax")]
            ours, *theirs = (delta_E(p, unseen.xyz, white_of(m)).mean() for p in predictions)
            worst = max(worst, ratio := ours / min(theirs))
            figures = "".join(f"{value:7.2f}" for value in (ours, *theirs, ratio))
            print(f"{path.name:32} {offset:6}{figures}", flush=True)
    return int(worst > 1)


if __name__ == "__main__":
    sys.exit(main())
