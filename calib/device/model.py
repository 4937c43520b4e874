"""The additive model of a projector: XYZ = black + tone(drive) @ primaries."""

from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from calib.colorimetry import Array
from calib.device.tone import ToneCurves
from calib.errors import Finding


@dataclass(frozen=True)
class FitError:
    """How far the model is from the readings that it was fitted to, in CIEDE2000."""

    patches: int
    mean: float
    p95: float
    worst: float

    def __post_init__(self) -> None:
        if not all(0 <= value < np.inf for value in (self.mean, self.p95, self.worst)):
            raise ValueError("a fit error must be finite, and not negative")
        if not isinstance(self.patches, int) or self.patches < 0:
            raise ValueError("the number of patches must be a whole number")

    @classmethod
    def of(cls, errors: Array) -> Self:
        """The summary of one colour difference a patch."""
        p95 = float(np.percentile(errors, 95))
        return cls(len(errors), float(errors.mean()), p95, float(errors.max()))


@dataclass(frozen=True, eq=False)
class DeviceModel:
    """What one projector shows for each drive, in the units of its measurements."""

    name: str
    black: Array  # (3,) XYZ
    primaries: Array  # (3, 3) XYZ, black subtracted, one primary a row
    tone: ToneCurves
    error: FitError
    findings: tuple[Finding, ...] = ()

    def __post_init__(self) -> None:
        if not isinstance(self.name, str):
            raise ValueError("the name must be text")
        if self.black.shape != (3,) or not np.all(np.isfinite(self.black) & (self.black >= 0)):
            raise ValueError("black must be three numbers, none negative")
        if self.primaries.shape != (3, 3) or not np.isfinite(self.primaries).all():
            raise ValueError("the primaries must be three rows of three numbers")
        if np.linalg.matrix_rank(self.primaries) < 3:
            raise ValueError("the primaries must be independent")

    @property
    def white(self) -> Array:
        """XYZ at full drive."""
        return np.asarray(self.black + self.primaries.sum(axis=0))

    def predict(self, rgb: ArrayLike) -> Array:
        """The XYZ shown for drives in 0..1, over the last axis."""
        return self.black + self.tone.linear(rgb) @ self.primaries

    def invert(self, XYZ: ArrayLike) -> Array:
        """The drives that show `XYZ`. Outside the gamut, each channel is clipped to 0..1."""
        light = np.asarray(XYZ, float) - self.black
        return self.tone.drive(light @ np.linalg.inv(self.primaries))

    def to_dict(self) -> dict[str, Any]:
        """The model as plain JSON values, which `from_dict` restores exactly."""
        return {
            "name": self.name,
            "black": self.black.tolist(),
            "primaries": self.primaries.tolist(),
            "tone": self.tone.to_dict(),
            "error": asdict(self.error),
            "findings": [asdict(finding) for finding in self.findings],
        }

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        """The model that `to_dict` described. Anything else raises ValueError."""
        try:
            return cls(
                data["name"],
                np.array(data["black"], float),
                np.array(data["primaries"], float),
                ToneCurves.from_dict(data["tone"]),
                FitError(**data["error"]),
                tuple(Finding(**finding) for finding in data["findings"]),
            )
        except KeyError as error:
            raise ValueError(f"malformed device model: {error} is missing") from error
        except (AttributeError, OverflowError, TypeError, ValueError) as error:
            raise ValueError(f"malformed device model: {error}") from error
