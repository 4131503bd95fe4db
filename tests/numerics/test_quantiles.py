import numpy as np
import pytest

from workbench.numerics.quantiles import interval_ends


def awkward_rows(random, size):
    normal = random.normal(size=(8, size))
    return np.vstack(
        [
            normal,
            random.lognormal(0, 4, (8, size)),
            random.integers(0, 3, (4, size)),
            normal.round(1),
            np.sort(normal[:2]),
            -np.sort(normal[:2]),
            np.full((1, size), 7.0),
            np.where(
                random.random((8, size)) < np.linspace(0.001, 0.9, 8)[:, None], np.nan, normal
            ),
        ]
    )


@pytest.mark.parametrize("size", [30, 200, 1000, 5001])
@pytest.mark.parametrize("level", [0.5, 0.9, 0.95, 0.9999])
def test_the_ends_are_numpys_whatever_the_ties_order_and_gaps(size, level):
    values = awkward_rows(np.random.default_rng(size), size)
    before, shares = values.copy(), np.array([1 - level, 1 + level]) / 2

    found = interval_ends(values, np.isfinite(values).sum(axis=1), shares)

    expected = np.nanquantile(values, shares, axis=1, method="median_unbiased")
    np.testing.assert_allclose(found, expected, rtol=1e-10, atol=1e-12)
    np.testing.assert_array_equal(values, before)


def test_a_row_without_numbers_has_no_ends():
    values = np.vstack([np.full(1000, np.nan), np.arange(1000.0)])

    found = interval_ends(values, np.array([0, 1000]), np.array([0.025, 0.975]))

    assert np.isnan(found).tolist() == [[True, False]] * 2
