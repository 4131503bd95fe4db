"""The two quantiles that end an interval, for many rows of draws at once."""

import math

import numpy as np

from graph_schema.columns import Floats, Indices

_SAMPLED = 8  # One value in this many is looked at first, to guess where the tails end.
_CAUTION = 4  # in standard deviations of that guess


def interval_ends(values: Floats, count: Indices, shares: Floats) -> Floats:
    """A low and a high quantile of each row, by the median-unbiased rule (R's type 8).

    A row has `count` numbers, and is otherwise NaN.
    """
    last = np.maximum(count - 1, 0)
    place = np.clip(shares[:, None] * (count + 1 / 3) - 2 / 3, 0, last)
    below = place.astype(np.intp)
    ranks = np.array([below, np.minimum(below + 1, last)])
    lower, upper = found = np.empty(ranks.shape)
    missed = _from_tails(values, last, ranks, found)
    found[..., missed] = np.sort(values[missed], axis=1)[np.arange(len(missed)), ranks[..., missed]]
    return np.asarray(lower + (place - below) * (upper - lower))


def _from_tails(values: Floats, last: Indices, ranks: Indices, found: Floats) -> Indices:
    """Find the values of these ranks by sorting the tails alone. Gives the rows where that fails.

    Sorting whole rows would take a third of an uncertainty analysis.
    """
    rows, size = np.arange(len(values)), values.shape[1]
    from_top = last - ranks[:, 1]
    depth = int(max(ranks[:, 0].max(), from_top.max()))
    expected = (depth + 1) / _SAMPLED
    margin = math.ceil(expected + _CAUTION * math.sqrt(expected))
    if 4 * margin * _SAMPLED > size:
        return rows
    sample = np.sort(values[:, : size // _SAMPLED], axis=1)
    low, high = sample[:, margin, None], sample[:, -1 - margin, None]
    cells = np.flatnonzero((values < low) | (values > high))
    lengths = np.diff(np.searchsorted(cells, size * np.arange(len(values) + 1)))
    # Filled up with a value between the tails, each row keeps its ranks from either end.
    tails = np.repeat(low, max(lengths.max(), depth + 1), axis=1)
    tails[np.arange(tails.shape[1]) < lengths[:, None]] = values.take(cells)
    tails.sort(axis=1)
    found[:, 0], found[:, 1] = tails[rows, ranks[:, 0]], tails[rows, -1 - from_top]
    return np.flatnonzero(~((found[1, 0] < low[:, 0]) & (found[0, 1] > high[:, 0])))
