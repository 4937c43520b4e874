"""Chan's implicit programming: treat the parts of the input as the constraints of a program.

The decision procedure is their violation test. Only a part that fails it is opened, in random
order, and only the functions found violated at the bottom are ever handed to a solver.

T. M. Chan, "An optimal randomized algorithm for maximum Tukey depth", SODA 2004.
"""

from dataclasses import replace
from typing import Generic

import numpy as np

from qcp.families import Family, Steps
from qcp.implicit import Implicit, Inputs
from qcp.program import Program
from qcp.solution import Status
from qcp.solvers.estimate import Estimate, Solver

_MEMORY = 4  # the latest members kept beside the basis, for each dimension


def chan(
    problem: Implicit[Inputs], solver: Solver, rng: np.random.Generator
) -> tuple[Program, Estimate]:
    """The few members that were kept, and their optimum, which is that of them all."""
    search = _Search(problem, solver, rng)
    search.settle(problem.inputs)
    estimate = replace(search.estimate, basis=search.estimate.basis[:0])
    if estimate.status is Status.OPTIMAL and not search.holds(problem.inputs):
        raise ValueError("decide rejects a point that all the parts accept: check the partition")
    return search.program, estimate


class _Search(Generic[Inputs]):
    def __init__(self, problem: Implicit[Inputs], solver: Solver, rng: np.random.Generator) -> None:
        self.problem, self.solver, self.rng = problem, solver, rng
        inputs = problem.inputs
        while len(parts := problem.partition(inputs)):
            inputs = parts[int(rng.integers(len(parts)))]
        self.kept = self._families(inputs)
        self.program = Program([*self.kept, *problem.constraints], problem.bounds, problem.start)
        self.estimate = solver(self.program)

    def holds(self, inputs: Inputs) -> bool:
        at = self.estimate
        return at.value == np.inf or self.problem.decide(inputs, at.allowance(False), at.x)

    def settle(self, inputs: Inputs) -> None:
        """Raise the estimate until these inputs accept it."""
        while not self.holds(inputs):
            before, parts = self.estimate, self.problem.partition(inputs)
            for index in self.rng.permutation(len(parts)):
                self.settle(parts[index])
            if not len(parts):
                self._take_in(self._families(inputs))
            if self.estimate is before or not self.estimate.has_point:
                return

    def _families(self, inputs: Inputs) -> list[Family]:
        families = list(self.problem.families(inputs))
        if any(family.constant or isinstance(family, Steps) for family in families):
            raise ValueError("the families of the inputs must be functions: see `constraints`")
        return families

    def _take_in(self, families: list[Family]) -> None:
        """Solve again, with the worst violators of each family."""
        at, count = self.estimate, self.program.freedom + 1
        for family in families:
            values = family.values(at.x)
            worst = np.argsort(values)[-count if at.has_point else 0 :]
            if len(worst := worst[values[worst] > at.allowance(False)]):
                self.kept.append(family.take(worst))
        if len(self.kept) + len(self.problem.constraints) == len(self.program.families):
            return
        self._adopt(at)
        self.estimate = self.solver(self.program)
        risen = self.estimate.value > at.allowance(False)  # so that forgetting cannot cycle
        if risen and self.estimate.status is Status.OPTIMAL:
            needed = {self.program.locate(member)[0] for member in self.estimate.basis}
            recent = len(self.kept) - _MEMORY * count
            self.kept = [f for i, f in enumerate(self.kept) if i in needed or i >= recent]
            self._adopt(self.estimate)

    def _adopt(self, at: Estimate) -> None:
        families = [*self.kept, *self.problem.constraints]
        self.program = self.program.with_families(families, at.x if at.has_point else None)
