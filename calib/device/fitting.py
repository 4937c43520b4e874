"""From measurements to a device model."""

import numpy as np

from calib.colorimetry import Array, delta_E
from calib.device import checks
from calib.device.additive import ASSUMED_GAMMA, AdditiveProblem
from calib.device.least_squares import minimise
from calib.device.model import DeviceModel, FitError
from calib.device.noise import whitening
from calib.device.patches import Patches
from calib.measurements import Measurements

TRIAL_GAMMAS = (1.0, 1.4, 1.8, 2.2, 2.6, 3.2)
ROUGH_STEPS = 3
DARK_SHARE = 0.01  # of the largest reading; darker patches get no more weight in the first guess


def fit(m: Measurements) -> DeviceModel:
    """Black, three primaries and three tone curves, fitted to all patches in CIEDE2000.

    Raises InputError if the patches are too few, or the primaries flat or dependent.
    """
    patches = Patches.averaged(m.rgb, m.xyz)
    checks.require_coverage(m, patches)
    colours, gamma = _first_guess(patches)
    checks.require_primaries(m, colours[0], colours[1:])

    problem = AdditiveProblem(patches, colours, gamma)
    black, primaries, tone = problem.unpack(_solve(problem))
    checks.require_primaries(m, black, primaries)

    predicted = black + tone.linear(m.rgb) @ primaries
    errors = delta_E(predicted, m.xyz, white=black + primaries.sum(axis=0))
    error = FitError.of(np.sort(errors))  # sorted, so that not even rounding depends on row order
    findings = (
        *checks.coverage_findings(m.name, patches),
        *checks.error_findings(m, error, worst_row=int(errors.argmax())),
    )
    return DeviceModel(m.name, black, primaries, tone, error, findings)


def _solve(problem: AdditiveProblem) -> Array:
    """Fit roughly in CIEDE2000, then finish with the weights that the residuals call for."""
    if not problem.penalties:  # no mid-tones: too few residuals to tell noise from misfit
        return minimise(problem, problem.prior)
    rough = minimise(problem, problem.prior, max_steps=ROUGH_STEPS)
    matrices = whitening(problem.residuals(rough).reshape(-1, 3), problem.sensitivity)
    return minimise(problem if matrices is None else problem.reweighted(matrices), rough)


def _first_guess(patches: Patches) -> tuple[Array, float]:
    """Black and the primaries (4, 3), by linear least squares, under the best trial gamma."""
    size = np.abs(patches.XYZ).max(axis=1, keepdims=True)
    weights = 1 / np.sqrt(DARK_SHARE + size / (size.max() or 1))
    free = patches.has_mid_tones

    def attempt(gamma: float) -> tuple[float, Array, float]:
        linear = patches.rgb ** np.where(free, gamma, ASSUMED_GAMMA)
        shares = np.column_stack([np.ones(len(linear)), linear])
        colours = np.linalg.lstsq(weights * shares, weights * patches.XYZ, rcond=None)[0]
        return float(np.linalg.norm(weights * (shares @ colours - patches.XYZ))), colours, gamma

    trials = TRIAL_GAMMAS if free.any() else (ASSUMED_GAMMA,)
    _, colours, gamma = min(map(attempt, trials), key=lambda result: result[0])
    colours[0] = np.maximum(colours[0], 0)
    return colours, gamma
