"""A white segment: extra light that follows the weakest channel."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from calib.colorimetry import Array


@dataclass(frozen=True, eq=False)
class WhiteSegment:
    """The light `XYZ * interp(min(linear), knots, levels)`."""

    XYZ: Array  # (3,) at full white; negative if white falls short of R + G + B
    knots: Array  # (k,) shares of the weakest channel's full light
    levels: Array  # (k,)

    def __post_init__(self) -> None:
        if self.XYZ.shape != (3,) or not np.isfinite(self.XYZ).all():
            raise ValueError("a white segment's XYZ must be three numbers")
        if self.knots.ndim != 1 or self.knots.size < 2 or self.levels.shape != self.knots.shape:
            raise ValueError("a white segment needs one level a knot")
        ends = np.array([self.knots[[0, -1]], self.levels[[0, -1]]])
        rising = np.all(np.diff(self.knots) > 0) and np.all(np.diff(self.levels) >= 0)
        if np.any(ends != [0, 1]) or not rising:
            raise ValueError("a white segment's knots and levels must rise from 0 to 1")

    def light(self, linear: Array) -> Array:
        """The segment's XYZ (n, 3) for the channels' linear light (n, 3)."""
        return np.outer(np.interp(linear.min(axis=1), self.knots, self.levels), self.XYZ)

    def jacobian(self, linear: Array) -> Array:
        """The derivative (n, XYZ, channel) of `light`. Of equal channels, the first has it all."""
        piece = np.searchsorted(self.knots[1:-1], linear.min(axis=1), side="right")
        slope = (np.diff(self.levels) / np.diff(self.knots))[piece]
        jacobian = np.zeros((len(linear), 3, 3))
        jacobian[np.arange(len(linear)), :, linear.argmin(axis=1)] = slope[:, None] * self.XYZ
        return jacobian

    def to_dict(self) -> dict[str, Any]:
        """The segment as plain JSON values."""
        return {key: getattr(self, key).tolist() for key in ("XYZ", "knots", "levels")}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        """The inverse of `to_dict`."""
        return cls(**{key: np.array(value, float) for key, value in data.items()})
