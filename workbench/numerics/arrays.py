"""numpy's own operations, in the forms that cost least for a small web.

On a few dozen numbers the call takes longer than the work, and `min`, `take` and `full` take two
to four times as long as these.
"""

import math
from functools import lru_cache

import numpy as np

from graph_schema.columns import Column, Floats, Indices, frozen


def picked(values: Column, places: Indices) -> Column:
    """These places of the last axis. A batch keeps its order in memory."""
    if values.ndim == 1:
        return values[places]
    return values.T[places].T if values.flags.f_contiguous else values.take(places, -1)


def least(values: Floats) -> float:
    """NaN if any value is, and infinite if there is none."""
    return values.item(values.argmin()) if values.size else math.inf


def greatest(values: Floats) -> float:
    """NaN if any value is, and minus infinity if there is none."""
    return values.item(values.argmax()) if values.size else -math.inf


@lru_cache(maxsize=32, typed=True)
def filled(shape: int | tuple[int, ...], value: float | bool) -> Column:
    """A read-only array of one value, which callers share."""
    return frozen(np.full(shape, value))


@lru_cache(maxsize=8)
def every_row(count: int) -> Indices:
    """A read-only `arange`, which callers share."""
    return frozen(np.arange(count))
