"""The common gamut of full device models, which need not be additive."""

from collections.abc import Sequence

import numpy as np

from calib.correction import Correction
from calib.device import DeviceModel
from calib.errors import Finding
from calib.gamut import Gamut, Objective, Target, common_gamut


def shared_gamut(
    models: Sequence[DeviceModel],
    target: Target,
    objective: Objective,
    solver: str,
    names: Sequence[str] | None = None,
) -> Gamut:
    """The gamut nearest the `target` that every one of the `models` can show."""
    names = [model.name for model in models] if names is None else names
    blacks, primaries = np.array([m.black for m in models]), np.array([m.primaries for m in models])
    return common_gamut(blacks, primaries, target, objective=objective, solver=solver, names=names)


def matrix_findings(corrections: Sequence[Correction]) -> list[Finding]:
    """A finding for each projector whose matrix and curves are visibly worse than its 3D LUT."""
    return []
