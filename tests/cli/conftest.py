import json
from itertools import product
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from calib.cli import main

SRGB = np.array([[0.4124, 0.2126, 0.0193], [0.3576, 0.7152, 0.1192], [0.1805, 0.0722, 0.9505]])


@pytest.fixture
def calib(capsys, monkeypatch, tmp_path):
    """Run a command line in an empty folder, on an 80-column terminal."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setenv("CALIB_TRACEBACK", "1")

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        record = json.loads(out) if "--json" in arguments else None
        return SimpleNamespace(status=status, out=out, err=err, json=record)

    return run


@pytest.fixture
def measured(calib):
    """Write the CSV of an ideal gamma 2.2 projector, whose white is `black + gain` cd/m2."""

    def write(name, gain=200.0, black=0.2, primaries=SRGB, levels=(0, 64, 128, 255)):
        codes = np.array(list(product(levels, repeat=3)))
        xyz = black * SRGB.sum(axis=0) + gain * (codes / 255) ** 2.2 @ primaries
        path = Path(name)
        path.parent.mkdir(exist_ok=True)
        with path.open("w") as file:
            print("R,G,B,X,Y,Z", file=file)
            np.savetxt(file, np.hstack([codes, xyz]), "%.8g", ",")
        return path

    write.srgb = SRGB
    return write
