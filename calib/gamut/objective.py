"""What makes one common gamut better than another, and how hard to look for the best."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real

import numpy as np

from calib.colorimetry import CORNER_NAMES, CORNER_WORDS, Array
from calib.errors import InputError, unknown

DISTANCES = ("perceptual", "xyz", "chromaticity")
_WEIGHT_RANGE = (1e-3, 1e3)  # further apart, the lighter corner is lost in the solver's tolerance
_TOLERANCE_RANGE = (1e-5, 1.0)


@dataclass(frozen=True)
class Objective:
    distance: str = "perceptual"
    weights: Mapping[str, float] = field(default_factory=dict)  # by corner: "R" or "red"; else 1
    hold_neutrals: bool = True
    refine: bool = True
    presolve: bool = True
    uv_tolerance: float = 0.004  # the u'v' error that the chromaticity distance counts as one,
    luminance_tolerance: float = 0.02  # and the share of a corner's luminance

    def __post_init__(self) -> None:
        if self.distance not in DISTANCES:
            raise unknown("distance", self.distance, DISTANCES)
        weights: dict[str, float] = {}
        for name, weight in self.weights.items():
            if (corner := _corner(name)) in weights:
                raise InputError(f'The weight of "{name}" is given twice. Keep one.')
            weights[corner] = _within(f'The weight of "{name}"', weight, *_WEIGHT_RANGE)
        object.__setattr__(self, "weights", {c: weights[c] for c in CORNER_NAMES if c in weights})
        _within("uv_tolerance", self.uv_tolerance, *_TOLERANCE_RANGE)
        _within("luminance_tolerance", self.luminance_tolerance, *_TOLERANCE_RANGE)

    @property
    def corner_weights(self) -> Array:
        return np.array([self.weights.get(corner, 1.0) for corner in CORNER_NAMES])


def _corner(name: object) -> str:
    for letter, word in CORNER_WORDS.items():
        if str(name).lower() in (letter.lower(), word):
            return letter
    raise unknown("corner", name, CORNER_WORDS.values(), f", or a letter of {CORNER_NAMES}")


def _within(what: str, value: object, low: float, high: float) -> float:
    if not isinstance(value, Real) or not low <= float(value) <= high:
        raise InputError(f"{what} is {value}, expected a number from {low:g} to {high:g}.")
    return float(value)
