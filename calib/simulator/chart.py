"""The patches that a simulated projector is measured with."""

from itertools import product

import numpy as np

from calib.colorimetry import Array

_RAMP_CODES = (8, 16, 24, 32, 40, *range(48, 255, 16), 255)  # denser in the darks
_MIXED_CODES = (0, 64, 128, 192, 255)
_DARK_CODES = (0, 24)


def patches() -> Array:
    """Distinct 8-bit patches (k, 3) in 0..1: black, ramps, greys, darks and mixed colours."""
    directions = [(1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 1)]
    ramps = [(r * code, g * code, b * code) for r, g, b in directions for code in _RAMP_CODES]
    darks, mixed = product(_DARK_CODES, repeat=3), product(_MIXED_CODES, repeat=3)
    codes = list(dict.fromkeys([(0, 0, 0), *ramps, *darks, *mixed]))
    return np.asarray(np.array(codes) / 255)
