"""What the readings say of each device, and named checks on it. docs/checks.md lists them."""

from calib.inspection.check import Check
from calib.inspection.device import Inspection, inspect
from calib.inspection.neighbours import compare

__all__ = ["Check", "Inspection", "compare", "inspect"]
