"""A simulated wall, matched from noisy readings and judged on the simulator's truth."""

import numpy as np
import pytest

import calib
from calib.calibration import Calibration
from calib.colorimetry import CORNER_RGB, delta_E
from calib.export import ExportSettings
from calib.output import write_output
from calib.simulator import measure_wall, simulate_wall
from calib.summary import summarise
from tests.output.walls import through_cube

RANDOM = np.random.default_rng(0)
COLOURS, DARKS = RANDOM.random((600, 3)), 0.15 * RANDOM.random((200, 3))
GREYS = np.outer(np.linspace(0, 1, 101), np.ones(3))
CONTENT = np.vstack([COLOURS, DARKS, GREYS, CORNER_RGB])


def pairwise(shown):
    """CIEDE2000 between all pairs of projectors, adapted to their mean white."""
    shown = np.array(shown)
    first, second = np.triu_indices(len(shown), 1)
    return delta_E(shown[first], shown[second], shown[:, -1].mean(axis=0))


@pytest.mark.parametrize("seed", range(3))
def test_twelve_projectors_match_through_their_written_cubes(tmp_path, seed):
    wall = simulate_wall(12, seed)
    models = [calib.fit(readings) for readings in measure_wall(wall)]
    gamut = calib.common_gamut([m.black for m in models], [m.primaries for m in models])
    calibration = Calibration(calib.Target(), calib.Objective(), gamut, models, simulated=True)
    write_output(tmp_path, calibration, ExportSettings(("cube",), 33))

    before = pairwise([p.emit(CONTENT) for p in wall])
    after = pairwise(
        [p.emit(through_cube(tmp_path / f"cube/{p.name}.cube", CONTENT)) for p in wall]
    )
    p99 = np.percentile(after, 99)
    print(f"dE2000 mean {before.mean():.2f} -> {after.mean():.3f}, 99th percentile {p99:.3f}")
    assert before.mean() > 3
    assert after.mean() < 0.15
    assert p99 < 0.8

    predicted = summarise(calibration)
    assert predicted.before.mean == pytest.approx(before.mean(), rel=0.25)
    assert predicted.after.mean == pytest.approx(after.mean(), abs=0.15)
