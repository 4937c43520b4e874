"""A program with too many functions to write out, such as one for each pair of its inputs."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Generic, TypeVar

from numpy.typing import ArrayLike

from qcp.arrays import Array
from qcp.families import Family
from qcp.program import Bounds

Inputs = TypeVar("Inputs")


@dataclass(frozen=True, eq=False)
class Implicit(Generic[Inputs]):
    """Minimise the largest of the functions that the `inputs` stand for.

    `decide(inputs, level, x)` says whether all their functions are at most `level` at x.
    `partition(inputs)` gives smaller inputs that between them stand for the same functions, or
    none once they are few. Then `families(inputs)` writes the functions out.
    """

    inputs: Inputs
    _: KW_ONLY
    decide: Callable[[Inputs, float, Array], bool]
    partition: Callable[[Inputs], Sequence[Inputs]]
    families: Callable[[Inputs], Iterable[Family]]
    constraints: Sequence[Family] = ()
    bounds: Bounds | None = None
    start: ArrayLike | None = None
