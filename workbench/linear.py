"""Linear systems shaped like a web: a diagonal, less one entry for each link."""

import numpy as np

from graph_schema.columns import Floats, Indices

# Above this, a sparse solve is quicker than a dense one, scipy's import included.
DENSE_NODES = 600


def linked_matrix(diagonal: Floats, rows: Indices, columns: Indices, values: Floats) -> Floats:
    """``diag(diagonal) − M``, dense, where M holds `values` at distinct (`rows`, `columns`)."""
    size = len(diagonal)
    matrix = np.zeros((size, size))
    matrix[rows, columns] = -values
    matrix.reshape(-1)[:: size + 1] += diagonal
    return matrix


def solve_linked(
    diagonal: Floats, rows: Indices, columns: Indices, values: Floats, right: Floats
) -> Floats:
    """Solve ``(diag(diagonal) − M) x = right``. A singular system gives NaN."""
    if len(diagonal) > DENSE_NODES:
        return _solve_sparse(diagonal, rows, columns, values, right)
    try:
        matrix = linked_matrix(diagonal, rows, columns, values)
        return np.asarray(np.linalg.solve(matrix, right), dtype=float)
    except np.linalg.LinAlgError:
        return np.full(len(diagonal), np.nan)


def _solve_sparse(
    diagonal: Floats, rows: Indices, columns: Indices, values: Floats, right: Floats
) -> Floats:
    """In the order of the loops (strong components) the matrix is block triangular.

    Factorized in that order and without pivoting, which an M-matrix does not need, it fills in
    only next to loops. A general ordering fills a feed-forward web almost completely.
    """
    from scipy.sparse import csc_array, diags_array
    from scipy.sparse.csgraph import connected_components
    from scipy.sparse.linalg import splu

    size = len(diagonal)
    links = csc_array((values, (rows, columns)), shape=(size, size))
    _, loops = connected_components(links, directed=True, connection="strong")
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
