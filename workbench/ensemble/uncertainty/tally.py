"""Means, intervals and correlations of any number of draws, in bounded memory."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from graph_schema.columns import Floats
from graph_schema.errors import LimitError
from workbench.numerics.quantiles import interval_ends

_USUAL_VALUES = 20_000_000  # held at once: 160 MB
_MOST_VALUES = 120_000_000
_DRAWS_IN_TAIL = 25  # of a block, so that its quantiles are all but unbiased
_MOST_CORRELATIONS = 10_000_000


@dataclass
class Statistics:
    """For each quantity. Missing values are left out, and `count` says how many remain."""

    count: Floats
    mean: Floats
    sd: Floats
    low: Floats
    high: Floats
    correlation: Floats  # a row for each of the leading quantities, a column for each parameter
    blocks: int


class Tally:
    """Takes draws in order, a column each: first the parameters, then the results.

    Draws are held in blocks. The interval is exact if one block holds them all, and otherwise the
    mean of the blocks' own (the method of batch quantiles); all else is exact.
    """

    def __init__(self, draws: int, level: float, parameters: int, results: int, leading: int):
        width = parameters + results
        self._tails = np.array([(1 - level) / 2, (1 + level) / 2])
        least = math.ceil(2 * _DRAWS_IN_TAIL / self._tails[0])
        self._blocks = math.ceil(draws / max(_USUAL_VALUES // width, least))
        size = math.ceil(draws / self._blocks)
        if size * width > _MOST_VALUES:
            raise LimitError(
                f"Each draw has {width:,} numbers, too many to keep {size:,} draws of them in "
                f"memory. Ask for fewer output times, or at most {_MOST_VALUES // width:,} draws."
            )
        self._parameters, self._draws = parameters, draws
        self._leading = min(leading, max(_MOST_CORRELATIONS // parameters, 1))
        self._shape = width, size
        self._filled = self._closed = 0
        self._origin: Floats | None = None
        self._count, self._sum, self._squares = np.zeros((3, width))
        self._bounds = np.zeros((2, width))
        self._products = np.zeros((self._leading, parameters))

    def add(self, draws: Floats) -> None:
        """This may use `draws` up."""
        if draws.shape == self._shape and self._blocks == 1:  # They need not be gathered.
            self._close(draws)
            return
        while draws.shape[1]:
            done = self._draws * self._closed // self._blocks
            size = self._draws * (self._closed + 1) // self._blocks - done
            taken = min(size - self._filled, draws.shape[1])
            self._block[:, self._filled : self._filled + taken] = draws[:, :taken]
            self._filled, draws = self._filled + taken, draws[:, taken:]
            if self._filled == size:
                self._close(self._block[:, :size])
                self._filled, self._closed = 0, self._closed + 1

    @np.errstate(invalid="ignore", divide="ignore")
    def statistics(self) -> Statistics:
        assert self._origin is not None
        shift = self._sum / self._count
        spread = np.sqrt(np.maximum(self._squares - self._sum * shift, 0.0))
        # What is left of a constant is rounding, which would correlate with anything.
        spread[spread <= 1e-13 * abs(self._origin) * np.sqrt(self._count)] = 0.0
        drawn, leading = slice(self._parameters), self._leading_rows
        products = self._products - np.outer(self._sum[leading], shift[drawn])
        correlation = (products / np.outer(spread[leading], spread[drawn])).clip(-1, 1)
        correlation[(self._count[leading] < self._draws) | (spread[leading] == 0)] = np.nan
        low, high = self._bounds / self._count
        sd = np.where(self._count > 1, spread / np.sqrt(self._count - 1), np.nan)
        mean = self._origin + shift
        return Statistics(self._count, mean, sd, low, high, correlation, self._blocks)

    @cached_property
    def _block(self) -> Floats:
        return np.empty(self._shape)

    @property
    def _leading_rows(self) -> slice:
        return slice(self._parameters, self._parameters + self._leading)

    @np.errstate(invalid="ignore", over="ignore")
    def _close(self, block: Floats) -> None:
        """Uses `block` up. It is taken in pieces that stay in the processor's cache."""
        if self._origin is None:
            # Sums about a value near the mean lose no digits when they are squared.
            self._origin = np.nan_to_num(block[:, 0], nan=0.0, posinf=0.0, neginf=0.0)
        drawn, leading = (
            block[rows] - self._origin[rows, None]
            for rows in (slice(self._parameters), self._leading_rows)
        )
        self._products += np.nan_to_num(leading @ drawn.T)
        step = max(1, 2**17 // block.shape[1])
        for rows in (slice(start, start + step) for start in range(0, len(block), step)):
            part = block[rows]
            count = np.full(len(part), part.shape[1])
            if not np.isfinite(part.sum()):
                part[np.isinf(part)] = np.nan
                count -= np.isnan(part).sum(axis=1)
            ends = interval_ends(part, count, self._tails)
            self._bounds[:, rows] += np.where(count > 0, ends, 0.0) * count
            part -= self._origin[rows, None]
            if count.min() < part.shape[1]:
                np.nan_to_num(part, copy=False)
            self._count[rows] += count
            self._sum[rows] += part.sum(axis=1)
            self._squares[rows] += np.einsum("ij,ij->i", part, part)
