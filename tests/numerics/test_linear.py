"""Batches of linear systems, against numpy's dense solve of each."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from workbench.numerics.arrays import picked
from workbench.numerics.linear import solve_linked, sums_by


@pytest.mark.parametrize("loops", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_a_batch_is_solved_as_each_system_alone(seed, loops):
    random = np.random.default_rng(seed)
    size, batch = random.integers(1, 12), 9
    linked, order = random.random((size, size)) < 0.4, random.permutation(size)
    rows, columns = (order[ends] for ends in np.nonzero(linked if loops else np.tril(linked)))
    values = random.random((batch, len(rows)))
    diagonal, right = size + random.random((batch, size)), random.lognormal(0, 5, (batch, size))
    diagonal[0, 0] = np.nan
    found = solve_linked(diagonal, rows, columns, values, right)
    assert np.isnan(found[0]).all()
    for one in range(1, batch):
        matrix = np.diag(diagonal[one])
        matrix[rows, columns] -= values[one]
        assert_allclose(found[one], np.linalg.solve(matrix, right[one]), rtol=1e-6)
        assert_allclose(
            diagonal[one] * found[one],
            right[one] + (np.diag(diagonal[one]) - matrix) @ found[one],
            rtol=1e-11,
        )


@pytest.mark.parametrize("batch", [3, 300])
def test_a_batch_is_summed_and_picked_alike_in_either_order_in_memory(batch):
    random = np.random.default_rng(batch)
    groups, values = random.integers(0, 6, 20), random.random((batch, 20))
    values[1, 4] = np.nan
    each_alone = [np.bincount(groups, row, 7) for row in values]

    for laid_out in (values, np.asfortranarray(values)):
        np.testing.assert_allclose(sums_by(groups, laid_out, 7), each_alone, rtol=1e-14)
        np.testing.assert_array_equal(picked(laid_out, groups), values[:, groups])
