"""Quasiconvex programming: minimise the largest of many quasiconvex functions.

After David Eppstein's survey "Quasiconvex Programming".
"""

from qcp import problems
from qcp.families import (
    Affine,
    Constraint,
    Equalities,
    Family,
    Function,
    Functions,
    Halfspaces,
    Nested,
    Norms,
    Ratios,
    Steps,
)
from qcp.implicit import Implicit
from qcp.program import Program
from qcp.solution import Solution, Status
from qcp.solving import SOLVERS, solve

__all__ = [
    "SOLVERS",
    "Affine",
    "Constraint",
    "Equalities",
    "Family",
    "Function",
    "Functions",
    "Halfspaces",
    "Implicit",
    "Nested",
    "Norms",
    "Program",
    "Ratios",
    "Solution",
    "Status",
    "Steps",
    "problems",
    "solve",
]
