"""Quasiconvex programming: minimise the largest of many quasiconvex functions.

After David Eppstein's survey "Quasiconvex Programming".
"""

from importlib import import_module
from typing import TYPE_CHECKING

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

if TYPE_CHECKING:
    from qcp import problems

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


def __getattr__(name: str) -> object:
    """`problems` loads on first use, so that a program which only solves does not wait for it."""
    if name != "problems":
        raise AttributeError(f"module 'qcp' has no attribute {name!r}")
    return import_module("qcp.problems")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
