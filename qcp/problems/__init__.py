"""Applications of quasiconvex programming, one a module, each solved through `qcp.solve`.

Each takes `solver=`, raises ValueError for input that makes no sense, and raises Unsolved rather
than return an answer that the solver cannot vouch for.
"""

from qcp.problems.common import Unsolved

__all__ = ["Unsolved"]
