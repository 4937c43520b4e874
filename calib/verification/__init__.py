"""Whether a wall, measured through its LUTs, matches, and if not, why."""

from calib.tolerances import Tolerances
from calib.verification.result import Figures, Measured, Miss, Verification
from calib.verification.stored import read_verification, verification_bytes
from calib.verification.verdict import verify

__all__ = [
    "Figures",
    "Measured",
    "Miss",
    "Tolerances",
    "Verification",
    "read_verification",
    "verification_bytes",
    "verify",
]
