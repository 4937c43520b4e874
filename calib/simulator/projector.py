"""One simulated projector, and the meter that reads it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from calib.colorimetry import Array
from calib.measurements import Measurements

_FLOOR_LEVEL = 0.5  # cd/m2: in dimmer light than this, the meter's noise stops shrinking


@dataclass(frozen=True, eq=False)
class SimulatedProjector:
    """An additive projector whose tone is a power law bent into an S."""

    name: str
    black: Array  # (3,), XYZ in cd/m2
    primaries: Array  # (3, 3), XYZ at full drive with black subtracted, one primary a row
    gamma: Array = field(default_factory=lambda: np.full(3, 2.2))  # (3,)
    s_shape: Array = field(default_factory=lambda: np.zeros(3))  # (3,), monotone within -1..1

    def emit(self, rgb: ArrayLike) -> Array:
        """The true XYZ (..., 3) of drive values (..., 3), which the projector clips to 0..1."""
        drive = np.clip(np.asarray(rgb, float), 0, 1)
        smoothstep = drive**2 * (3 - 2 * drive)
        bent = drive + self.s_shape * (smoothstep - drive)
        return np.asarray(self.black + bent**self.gamma @ self.primaries)

    def measure(
        self, rgb: ArrayLike, noise: float = 0.002, seed: int | Sequence[int] = 0
    ) -> Measurements:
        """Read patches (k, 3) with a meter whose relative error has standard deviation `noise`.

        X, Y and Z err independently. The errors follow from the seed and the projector's name,
        so that the projectors of a wall never share them.
        """
        truth = self.emit(rgb)
        random = np.random.default_rng([*np.atleast_1d(seed), *self.name.encode()])
        xyz = random.normal(truth, noise * np.hypot(truth, _FLOOR_LEVEL))
        return Measurements(self.name, np.asarray(rgb, float), xyz, simulated=True)
