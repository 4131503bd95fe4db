"""Linear systems shaped like a web: a diagonal, less one entry for each link.

Arrays may have one leading axis, for a batch of parameter sets.
"""

from typing import Any

import numpy as np

from graph_schema.columns import Floats, Indices
from workbench.numerics.arrays import picked

# Above this, a sparse solve is quicker than a dense one, scipy's import included.
_DENSE_NODES = 600
_DENSE_CELLS_AT_ONCE = 2**18
# A batch this large is solved a layer at a time, if it has no loops and only so many layers.
_LEAST_SUBSTITUTED, _MOST_LAYERS = 8, 64
# A batch this large is summed a link at a time, if the values of each link lie together.
_LEAST_ADDED = 200
# The share of its own terms by which a solved equation may be off.
RESIDUAL = 1e-12
# A loop this large fills a factorization; iterating is tried first.
_LARGE_LOOP = 1500
_MOST_SWEEPS = 5000


def sums_by(groups: Indices, values: Floats, size: int) -> Floats:
    """Sum the last axis of `values` into `size` groups."""
    if values.ndim == 1:
        return np.bincount(groups, values, size).astype(float, copy=False)
    batch = len(values)
    if batch >= _LEAST_ADDED and values.flags.f_contiguous:
        sums = np.zeros((size, batch))
        for group, row in zip(groups.tolist(), values.T, strict=True):
            sums[group] += row
        return sums.T
    cells = (groups + size * np.arange(batch)[:, None]).ravel()
    return (
        np.bincount(cells, values.ravel(), batch * size)
        .astype(float, copy=False)
        .reshape(batch, size)
    )


def solve_linked(
    diagonal: Floats, rows: Indices, columns: Indices, values: Floats, right: Floats
) -> Floats:
    """Solve ``(diag(diagonal) − M) x = right``, where M holds `values` at (`rows`, `columns`).

    Each entry of x is accurate on its own scale, however small. A singular system gives NaN.
    """
    size = diagonal.shape[-1]
    if diagonal.ndim == values.ndim == right.ndim == 1:
        if size <= _DENSE_NODES:
            solution, is_exact = _solve_refined(diagonal, rows, columns, values, right)
            if np.count_nonzero(is_exact) == size:
                return solution
        return _solve_sparse(diagonal, rows, columns, values, right)

    batch = max(len(array) for array in (diagonal, values, right) if array.ndim == 2)
    diagonal, values, right = (
        np.broadcast_to(array, (batch, array.shape[-1])) for array in (diagonal, values, right)
    )
    if batch >= _LEAST_SUBSTITUTED and (layers := _layers(rows, columns, size)) is not None:
        return _substituted(diagonal, rows, columns, values, right, layers)
    solution, inexact = np.empty((batch, size)), np.ones(batch, bool)
    if size <= _DENSE_NODES:
        step = max(1, _DENSE_CELLS_AT_ONCE // size**2)
        for part in (slice(start, start + step) for start in range(0, batch, step)):
            solution[part], is_exact = _solve_refined(
                diagonal[part], rows, columns, values[part], right[part]
            )
            inexact[part] = ~is_exact.all(axis=-1)
    for one in np.flatnonzero(inexact):
        known = np.isfinite(diagonal[one].sum() + values[one].sum() + right[one].sum())
        system = (diagonal[one], rows, columns, values[one], right[one])
        solution[one] = _solve_sparse(*system) if known else np.nan
    return solution


def loop_labels(rows: Indices, columns: Indices, size: int) -> Indices:
    """A label for each node, shared by the nodes that loops join (strong components)."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    graph = csr_array((np.ones(len(rows)), (rows, columns)), shape=(size, size))
    return np.asarray(connected_components(graph, connection="strong")[1], dtype=np.intp)


def solve_dense(
    diagonal: Floats, rows: Indices, columns: Indices, values: Floats, right: Floats
) -> Floats:
    """`solve_linked` for a small system whose answers are all of much the same size.

    If there is a batch, `values` has its axis.
    """
    batch, size = values.shape[:-1], diagonal.shape[-1]
    cells = np.zeros((*batch, size * size))
    cells.T[rows * size + columns] = -values.T
    on_diagonal = cells[..., :: size + 1]
    on_diagonal += diagonal
    try:
        matrix: Any = cells.reshape(*batch, size, size)
        if right.ndim == 1:
            return np.linalg.solve(matrix, right)
        return np.linalg.solve(matrix, right[..., None])[..., 0]
    except np.linalg.LinAlgError:
        return np.full((*batch, size), np.nan)


def _layers(rows: Indices, columns: Indices, size: int) -> Indices | None:
    """For each unknown, the longest chain of others that it waits for; None if there is a loop."""
    others, layers = rows != columns, np.zeros(size, np.intp)
    rows, columns = rows[others], columns[others]
    for _ in range(min(size, _MOST_LAYERS)):
        early = layers[rows] <= layers[columns]
        if not np.count_nonzero(early):
            return layers
        layers[rows[early]] += 1
    return None


@np.errstate(all="ignore")
def _substituted(
    diagonal: Floats,
    rows: Indices,
    columns: Indices,
    values: Floats,
    right: Floats,
    layers: Indices,
) -> Floats:
    """Each unknown from those before it, in all systems at once. Nothing large is subtracted."""
    own, diagonal, solution = rows == columns, diagonal.T.copy(), right.T.copy()
    diagonal[rows[own]] -= values.T[own]
    order = np.flatnonzero(~own)
    order = order[np.argsort(rows[order], kind="stable")]
    solution[layers == 0] /= diagonal[layers == 0]
    for layer in range(1, layers.max() + 1):
        links = order[layers[rows[order]] == layer]
        unknowns, starts = np.unique(rows[links], return_index=True)
        taken = np.add.reduceat(values.T[links] * solution[columns[links]], starts)
        solution[unknowns] = (solution[unknowns] + taken) / diagonal[unknowns]
    solution[:, ~np.isfinite(solution.sum(axis=0))] = np.nan
    return solution.T


@np.errstate(invalid="ignore", over="ignore")
def _solve_refined(
    diagonal: Floats, rows: Indices, columns: Indices, values: Floats, right: Floats
) -> tuple[Floats, Any]:
    """Pivoting can drown small entries in the rounding of large ones; one more solve mostly mends
    that. Also gives, for each equation, whether it holds."""
    solution = solve_dense(diagonal, rows, columns, values, right)
    for is_last in (False, True):
        own = diagonal * solution
        left = right - own + sums_by(rows, values * picked(solution, columns), own.shape[-1])
        is_exact = abs(left) <= RESIDUAL * (abs(own) + abs(right))
        if is_last or np.count_nonzero(is_exact) == own.size:
            break
        again = ~is_exact.all(axis=-1)
        solution[again] += solve_dense(diagonal[again], rows, columns, values[again], left[again])
    return solution, is_exact


def _solve_sparse(
    diagonal: Floats, rows: Indices, columns: Indices, values: Floats, right: Floats
) -> Floats:
    """In the order of its loops the matrix is block triangular.

    Factorized in that order and without pivoting, which an M-matrix does not need, it fills in
    only next to loops. A general ordering fills a feed-forward web almost completely.
    """
    from scipy.sparse import csc_array, csr_array, diags_array
    from scipy.sparse.linalg import splu

    size = len(diagonal)
    links = csr_array((values, (rows, columns)), shape=(size, size))
    loops = loop_labels(rows, columns, size)
    if np.bincount(loops).max() > _LARGE_LOOP:
        swept = _sweep(diagonal, links, right)
        if swept is not None:
            return swept
    # scipy numbers components as it finishes them, which is a topological order. Were it not,
    # the answer would still be right, only slower.
    order = np.argsort(-loops, kind="stable")
    matrix = csc_array((diags_array(diagonal) - links).tocsr()[order][:, order])
    try:
        factors = splu(matrix, permc_spec="NATURAL", diag_pivot_thresh=0.0)
    except RuntimeError:
        return np.full(size, np.nan)
    solution = np.empty(size)
    solution[order] = factors.solve(right[order])
    return solution


@np.errstate(all="ignore")
def _sweep(diagonal: Floats, links: Any, right: Floats) -> Floats | None:
    """Jacobi's iteration, which settles if the system is an M-matrix. None if it is too slow."""
    solution = right / diagonal
    for _ in range(_MOST_SWEEPS):
        previous, solution = solution, (right + links @ solution) / diagonal
        if not np.isfinite(solution).all():
            return np.full(len(diagonal), np.nan)
        if (abs(solution - previous) <= 1e-15 * abs(solution)).all():
            return np.asarray(solution)
    return None
