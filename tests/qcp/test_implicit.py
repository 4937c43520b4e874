"""Chan's technique, on the smallest ball around the midpoints of all pairs of sites."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import qcp

SITES = np.random.default_rng(0).normal(size=(60, 2))


def midpoints(sites):
    return qcp.Norms(np.eye(2), [(p + q) / 2 for p, q in combinations(sites, 2)])


def thirds_left_out(sites):
    return [np.delete(sites, np.s_[i::3], axis=0) for i in range(3) if len(sites) > 4]


def decide(sites, level, x):
    distances = np.linalg.norm((sites[:, None] + sites) / 2 - x, axis=2)
    return np.triu(distances, 1).max() <= level


PAIRS = qcp.Implicit(
    SITES, decide=decide, partition=thirds_left_out, families=lambda sites: [midpoints(sites)]
)


@pytest.mark.parametrize("solver", qcp.SOLVERS)
@pytest.mark.parametrize("constraints", [[], [qcp.Halfspaces([1, 1], -2)]], ids=len)
def test_the_value_is_that_of_the_program_written_out(solver, constraints):
    written = []

    def families(sites):
        written.append(midpoints(sites))
        return written[-1:]

    solution = qcp.solve(replace(PAIRS, families=families, constraints=constraints), solver)
    expected = qcp.solve(qcp.Program([midpoints(SITES), *constraints]))
    assert solution.status == "optimal"
    assert solution.value == pytest.approx(expected.value, rel=1e-6)
    assert solution.lower_bound <= expected.value
    assert sum(family.size for family in written) < midpoints(SITES).size / 4


def test_constraints_in_conflict_are_infeasible():
    apart = qcp.Halfspaces([[1, 0], [-1, 0]], [0, -1])
    assert qcp.solve(replace(PAIRS, constraints=[apart])).status == "infeasible"


def test_a_partition_that_loses_functions_is_refused():
    def halves(sites):
        return [sites[::2], sites[1::2]] if len(sites) > 4 else []

    with pytest.raises(ValueError, match="check the partition"):
        qcp.solve(replace(PAIRS, partition=halves))
